"""The terminal's data in Redis."""
