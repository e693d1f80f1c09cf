"""Cyclograms as data: the standard's presets, its tolerances, and test conditions."""
