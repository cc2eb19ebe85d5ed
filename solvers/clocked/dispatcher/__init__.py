"""What to do next within the rules, and where that leads."""
