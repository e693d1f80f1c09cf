"""GOST 21317-87 as pure functions: no clock, file or database."""
