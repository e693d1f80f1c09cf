"""Campaigns: what people do to them, and what the stands' data says of them."""
