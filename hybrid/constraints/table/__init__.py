"""A list of allowed tuples."""
