"""The event-driven kernel for everything that has a clock: its rules, its dispatcher and its search."""
