"""The library's own exceptions."""


class ModelError(ValueError):
    """A model that cannot mean anything, or that is past a stated limit."""
