"""The terminal: its state, events, dispatch and re-planning. Internal."""
