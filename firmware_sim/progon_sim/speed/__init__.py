"""`progon-sim bench`: the hub against a bare loop and the usual design, and how the verdict grows with its data."""
