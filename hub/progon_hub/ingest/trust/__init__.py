"""Who the hub is and who its stands are: certificates and credentials. See docs/administrator/security.md."""
