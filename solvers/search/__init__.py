"""The compiled search: one evaluator, and the methods that drive it."""
