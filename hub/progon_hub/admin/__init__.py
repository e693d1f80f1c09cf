"""What an administrator looks after: access, alerts, backups, upgrades and checks of the records."""
