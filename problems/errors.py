"""What readers and verifiers raise."""

from __future__ import annotations


def locate(cause: str, file: str | None, line: int | None) -> str:
    if file is None:
        return cause
    return f"{file}: {cause}" if line is None else f"{file}, line {line}: {cause}"


def quote(word: str) -> str:
    """A piece of the user's file, short and safe to show on a terminal."""
    return repr(word if len(word) <= 40 else word[:37] + "...")


class InputError(ValueError):
    """A file that cannot be used. `line` counts from 1, and is None where no one line is at fault."""

    def __init__(self, cause: str, file: str | None = None, line: int | None = None) -> None:
        super().__init__(cause, file, line)
        self.cause = cause
        self.file = file
        self.line = line

    def __str__(self) -> str:
        return locate(self.cause, self.file, self.line)


class InputWarning(UserWarning):
    """The file was read by a convention that its author may not have meant."""


class InvalidSolution(ValueError):
    """A solution that breaks a rule of its problem."""
