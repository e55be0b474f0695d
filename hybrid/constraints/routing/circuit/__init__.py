"""The circuit constraint, and all that makes tours fast."""
