"""The steps of a certificate so far, in a file beside the checkpoint.

The file only grows. A checkpoint records how much of it is good, and a resumed run cuts off the rest, which
speaks of work that the checkpoint does not know of.
"""

from __future__ import annotations

import os
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_CHUNK_BYTES = 2**20


class Mark(NamedTuple):
    """The length and the CRC-32 of a journal's beginning."""

    size: int = 0
    checksum: int = 0

    def after(self, more: bytes) -> Mark:
        return Mark(self.size + len(more), zlib.crc32(more, self.checksum))


class Journal:
    """Segments that cannot be written, as on a full disk, wait in memory."""

    def __init__(self, checkpoint: str | os.PathLike[str], written: Mark | None = None) -> None:
        self.path = Path(os.path.realpath(checkpoint) + ".steps")
        self._written = written or Mark()
        self._waiting: list[bytes] = []

    def add(self, segment: bytes) -> None:
        self._waiting.append(segment)
        with suppress(OSError):  # the next checkpoint tries again, and reports it
            self._write(durably=False)

    def mark(self) -> Mark:
        """Put everything on the disk. Raises OSError."""
        if self._waiting or self._written.size:
            self._write(durably=True)
        return self._written

    def is_intact(self) -> bool:
        found = Mark()
        with suppress(OSError):
            for chunk in self._chunks():
                found = found.after(chunk)
        return found == self._written

    def __iter__(self) -> Iterator[bytes]:
        yield from self._chunks()
        yield from self._waiting

    def _chunks(self) -> Iterator[bytes]:
        if left := self._written.size:
            with open(self.path, "rb") as file:
                while chunk := file.read(min(left, _CHUNK_BYTES)):
                    left -= len(chunk)
                    yield chunk

    def _write(self, *, durably: bool) -> None:
        written = self._written
        with open(self.path, "ab") as file:
            file.truncate(written.size)
            for segment in self._waiting:
                file.write(segment)
                written = written.after(segment)
            file.flush()
            if durably:
                os.fsync(file.fileno())
        self._written, self._waiting = written, []
