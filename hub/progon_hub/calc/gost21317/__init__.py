"""The calculations of GOST 21317-87 beside its plans."""
