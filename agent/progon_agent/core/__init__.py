"""The stand's logic in the MicroPython subset. Pins, storage and the time are passed in."""
