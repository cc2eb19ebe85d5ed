"""What a terminal knows, and how each event and the passing of time change it."""
