"""Decomposition Based Search."""
