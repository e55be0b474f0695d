"""The LP relaxation derived from a flat model."""
