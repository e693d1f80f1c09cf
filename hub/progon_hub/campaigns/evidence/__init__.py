"""From what the stands recorded and people entered to what the units earned: runs, failures and doubts."""
