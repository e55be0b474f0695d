"""AllDifferent: its propagators and its LP rows."""
