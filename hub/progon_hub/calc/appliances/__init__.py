"""The calculations of GOST 17446-86, for household appliances."""
