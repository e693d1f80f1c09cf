"""Looks a hub over, running or not, and says what to do about each trouble."""
