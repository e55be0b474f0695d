"""A circuit that may skip cities."""
