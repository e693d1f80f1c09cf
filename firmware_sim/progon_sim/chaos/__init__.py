"""`progon-sim chaos`: a campaign under every fault at once, checked against what the stands' cards hold."""
