"""The judge of plans, in plain Python. It shares no code with the search."""
