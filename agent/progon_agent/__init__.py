"""The agent that runs a stand."""
