"""The standards' rules and mathematics, as pure functions: from runs and failures to a verdict, and beyond it."""
