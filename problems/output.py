"""Writing files: atomically, and so that a user's text stays text."""

from __future__ import annotations

import io
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from problems.errors import InputError


def _is_stream(path: Path) -> bool:
    """A terminal, a pipe or /dev/stdout is written to, never replaced."""
    return path.exists() and (not path.is_file() or path.parent.as_posix() in ("/dev", "/dev/fd"))


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse now what could not be written after a long run. Nothing is created."""
    given = Path(path)
    folder = Path(os.path.realpath(given)).parent
    try:
        if given.is_dir() or os.fspath(path).endswith(os.sep):
            raise InputError("cannot write here: it is a folder", os.fspath(path))
        if given.exists() and not os.access(given, os.W_OK):
            raise InputError("cannot write here: the file is read-only", os.fspath(path))
        if not _is_stream(given):
            import tempfile

            tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"cannot write here: {error.strerror}", os.fspath(path)) from None


def write_text(path: str | os.PathLike[str], content: str) -> None:
    """Write UTF-8. On any failure an existing file is left as it was."""
    data = content.encode("utf-8", "replace")
    if _is_stream(Path(path)):
        with open(path, "ab") as stream:
            stream.write(data)
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".dbs-{os.urandom(6).hex()}.tmp")
    try:
        with open(draft, "xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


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
