"""The agent's host on MicroPython."""
