"""What is read from a campaign and its evidence. Nothing here changes either."""
