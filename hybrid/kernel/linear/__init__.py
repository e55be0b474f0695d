"""Linear rows, perhaps under a condition."""
