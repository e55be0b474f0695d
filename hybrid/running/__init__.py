"""Puts an engine together with its heuristics and proof log, drives it in slices, and watches it."""
