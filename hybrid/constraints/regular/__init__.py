"""The regular constraint."""
