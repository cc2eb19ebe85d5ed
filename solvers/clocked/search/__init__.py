"""Better policies for the dispatcher, within a budget."""
