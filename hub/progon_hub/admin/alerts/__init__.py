"""Tells people of a failure, a silent stand and a verdict."""
