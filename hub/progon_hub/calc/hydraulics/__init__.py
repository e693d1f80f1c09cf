"""The calculations of GOST 22976-78, for hydraulic, pneumatic and lubrication equipment."""
