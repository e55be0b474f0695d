"""Hybrid CP/LP branch and bound."""
