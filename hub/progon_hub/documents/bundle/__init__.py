"""The evidence bundle: all that a verdict rests on, in one file that anyone can check with no hub."""
