"""The hub: it merges the stands' journals, counts failures and gives the verdict."""
