"""Statistics beyond the standards. What a verdict carries needs neither numpy nor scipy, which are slow to import."""
