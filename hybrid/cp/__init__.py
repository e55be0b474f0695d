"""The constraint store and its propagation queue."""
