"""A linear sum that must avoid one value."""
