"""The table primitive and its propagator."""
