"""How often each value is taken."""
