"""Tells people of a failure, a silent stand and a verdict."""

SILENT_AFTER_MS = 60_000
