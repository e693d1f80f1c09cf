"""The calculations and forms of GOST 27.505."""
