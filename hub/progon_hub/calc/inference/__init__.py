"""Statistics beyond the standards."""
