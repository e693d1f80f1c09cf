"""The parts of the agent that need CPython and an operating system."""
