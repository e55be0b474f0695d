"""Time windows along a circuit."""
