"""The `progon` command. Each command imports what it needs only when it runs, so that the others start fast."""
