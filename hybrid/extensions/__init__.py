"""Separators, lazy constraints and primal heuristics that users write in plain Python."""
