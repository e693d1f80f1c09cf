"""Results as people and scripts receive them: JSON, terminal reports, forms, the protocol and the evidence bundle."""
