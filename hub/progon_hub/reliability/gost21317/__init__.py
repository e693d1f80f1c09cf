"""The lesser calculations of GOST 21317-87: repairability, measurement error, and the protocol's periods."""
