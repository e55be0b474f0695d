"""Expressions that are not linear, and how each is flattened."""
