"""The decision rules beyond GOST 21317's own plans: each one's mathematics, and how a campaign is judged by it."""
