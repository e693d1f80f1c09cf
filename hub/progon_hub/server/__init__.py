"""The running hub: its start and stop, its API, its console and its doctor."""
