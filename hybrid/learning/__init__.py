"""Lazy clause generation: a search that learns a nogood from each failure, and how it works with the tree."""
