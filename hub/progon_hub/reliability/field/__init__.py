"""GOST 27.505: what burn-in and warranty repairs tell of reliability."""
