"""Complete searches by propagation, which take turns with the tree and can prove."""
