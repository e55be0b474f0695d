"""Primal heuristics for any model: rounding, diving, and searches of restricted copies."""
