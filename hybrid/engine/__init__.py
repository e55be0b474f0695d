"""The engine, which couples propagation, the LP and the search."""
