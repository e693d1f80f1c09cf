"""The decision rules. Each is a subclass of `interface.DecisionRule` in a file of this folder, found by `registry`."""
