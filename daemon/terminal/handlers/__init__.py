"""What each event, and the passing of time, does to the terminal."""
