"""Who may use the hub: accounts, sessions and API tokens."""
