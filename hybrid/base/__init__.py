"""Errors, exact numbers and files: what every layer may use."""
