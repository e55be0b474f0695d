"""Writing files: atomically, and so that a user's text stays text."""

from __future__ import annotations

import io
import os
from collections.abc import Iterable, Sequence

from problems.errors import InputError


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse now what could not be written after a long run. Nothing is created."""
    from hybrid.base import files  # `dbs check` and `--help` load no solver

    try:
        files.check_writable(path)
    except OSError as error:
        raise InputError(f"cannot write here: {error.strerror}", os.fspath(path)) from None


def extension(path: str | os.PathLike[str]) -> str:
    """In lower case, and without the .gz that may follow it."""
    return os.path.splitext(os.fspath(path).lower().removesuffix(".gz"))[1]


def write_text(path: str | os.PathLike[str], content: str) -> None:
    """Write UTF-8, gzipped if the name ends in .gz. On any failure an existing file is left as it was."""
    write_bytes(path, content.encode("utf-8", "replace"))


def write_bytes(path: str | os.PathLike[str], data: bytes) -> None:
    from hybrid.base import files

    if os.fspath(path).lower().endswith(".gz"):
        import gzip

        data = gzip.compress(data, compresslevel=6, mtime=0)  # no date, so that one seed gives one file
    files.write(path, [data])


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    """Rows as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    import csv

    def inert(cell: object) -> object:
        return "'" + cell if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@")) else cell

    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows([inert(cell) for cell in row] for row in rows)
    content = buffer.getvalue()
    return content if content.isascii() else "\ufeff" + content  # Excel needs the mark to see UTF-8


def printable(text: object) -> str:
    """One line without the control characters that would steer a terminal."""
    return "".join(character if character.isprintable() else " " for character in str(text))


def show_number(value: float | None) -> str:
    if value is None:
        return "-"
    return str(value) if isinstance(value, int) else f"{value + 0.0:.12g}"


def show_gap(gap: float | None) -> str:
    if gap is None:
        return "-"
    return "<0.01%" if 0 < gap < 1e-4 else f"{gap:.2%}"
