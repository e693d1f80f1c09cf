"""Finds what was altered in the hub's database, or removed from it."""
