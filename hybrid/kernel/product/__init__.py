"""Products, quotients and remainders."""
