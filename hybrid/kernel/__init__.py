"""The primitives that operators build, each with its propagator."""
