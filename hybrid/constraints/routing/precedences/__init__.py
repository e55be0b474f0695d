"""An order among the cities of a circuit."""
