"""The shift report: what the stored log says of a night, and what that night was worth."""
