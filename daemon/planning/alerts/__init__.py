"""What staff should know, and what would put it right."""
