"""Writing a file so that a failure or a kill leaves the earlier one as it was."""

from __future__ import annotations

import errno
import os
from collections.abc import Iterable
from pathlib import Path

FilePath = str | os.PathLike[str]


def is_stream(path: FilePath) -> bool:
    """A terminal, a pipe or /dev/stdout is written to, never replaced."""
    given = Path(path)
    return given.exists() and (not given.is_file() or given.parent.as_posix() in ("/dev", "/dev/fd"))


def check_writable(path: FilePath) -> None:
    """Raise now the OSError that writing would raise after a long run. Nothing is created."""
    name = os.fspath(path)
    if os.path.isdir(name) or name.endswith(os.sep):
        raise IsADirectoryError(errno.EISDIR, "it is a folder", name)
    if os.path.exists(name) and not os.access(name, os.W_OK):
        raise PermissionError(errno.EACCES, "the file is read-only", name)
    try:
        if not is_stream(name):
            import tempfile

            tempfile.TemporaryFile(dir=Path(os.path.realpath(name)).parent).close()
    except OSError as error:
        raise OSError(error.errno, error.strerror, name) from None


def write(path: FilePath, pieces: Iterable[bytes], *, draft_prefix: str = ".dbs-") -> None:
    """Fill a draft beside the file, and then rename it. A symbolic link and the file's mode are kept."""
    if is_stream(path):
        with open(path, "ab") as stream:
            stream.writelines(pieces)
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f"{draft_prefix}{os.urandom(6).hex()}.draft")
    try:
        with open(draft, "xb") as stream:
            stream.writelines(pieces)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
