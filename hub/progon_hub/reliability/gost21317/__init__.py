"""The lesser calculations of GOST 21317-87: repairability, measurement error, and what a protocol covers."""
