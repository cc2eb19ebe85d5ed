"""What a terminal should do: dispatch, the forecast, and the search beside the loop."""
