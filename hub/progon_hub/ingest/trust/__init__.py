"""Who the hub is and who its stands are: certificates and credentials. See docs/security.md."""
