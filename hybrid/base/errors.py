"""The library's own exceptions."""

import os


class ModelError(ValueError):
    """A model or an option that cannot mean anything, or that is past a stated limit."""


class CheckpointError(ModelError):
    """A checkpoint that cannot be read, written or resumed. The message begins with the file's name."""

    def __init__(self, path: str | os.PathLike[str], complaint: str) -> None:
        super().__init__(os.fspath(path), complaint)

    def __str__(self) -> str:
        return ": ".join(self.args)


class WorkerError(RuntimeError):
    """Workers die again and again, or the cluster is out of reach. A checkpoint keeps the work done so far."""
