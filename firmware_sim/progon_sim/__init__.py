"""A simulated lab around the real agent core and the real hub."""
