"""The container of a checkpoint: gzip-compressed lines of JSON, written atomically.

The first line names the format and its version, and gives the size and SHA-256 of the lines after it.
"""

from __future__ import annotations

import glob
import gzip
import hashlib
import json
import os
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from hybrid.base import files
from hybrid.base.errors import CheckpointError
from hybrid.base.files import FilePath

# Version 2 has more kinds of constraints, settings and plug-ins. All of version 1 is valid in it.
VERSION = 2
_FORMAT = "hybrid-dbs checkpoint"
_LONGEST_HEADER = 1000
_MOST_BYTES = 2**32
_CHUNK_BYTES = 2**24


def to_line(data: object) -> bytes:
    return json.dumps(data, separators=(",", ":"), allow_nan=False).encode()


class Writer:
    """Writes one file again and again. Its first line after the header never changes, and is compressed once."""

    def __init__(self, path: FilePath, constant: bytes) -> None:
        self.path = Path(os.path.realpath(path))
        constant += b"\n"
        self._size, self._digest = len(constant), hashlib.sha256(constant)
        self._compressed = _compress(constant)
        for stale in self.path.parent.glob(glob.escape(self._draft_prefix) + "?" * 12 + ".draft"):
            with suppress(OSError):  # left by a run that was killed as it wrote
                stale.unlink()

    @property
    def _draft_prefix(self) -> str:
        return f".dbs-{zlib.crc32(os.fsencode(self.path.name)):08x}-"

    def write(self, lines: Iterable[bytes]) -> None:
        """After any failure the earlier file is as it was."""
        body, digest = b"\n".join([*lines, b""]), self._digest.copy()
        digest.update(body)
        size = self._size + len(body)
        header = {"format": _FORMAT, "version": VERSION, "size": size, "sha256": digest.hexdigest()}
        pieces = [_compress(to_line(header) + b"\n"), self._compressed, _compress(body)]
        files.write(self.path, pieces, draft_prefix=self._draft_prefix)


def check_writable(path: FilePath) -> None:
    """Refuse now what could not be written hours later. Nothing is created."""
    try:
        files.check_writable(path)
        if files.is_stream(path):
            raise CheckpointError(path, "cannot write a checkpoint here: it is not a regular file")
    except OSError as error:
        raise CheckpointError(path, f"cannot write a checkpoint here: {error.strerror}") from None


def read_lines(path: FilePath) -> list[bytes]:
    """The lines after the header, once they have passed its checksum."""
    try:
        with open(path, "rb") as file, gzip.open(file) as stream:
            if file.peek(2)[:2] != b"\x1f\x8b":
                raise CheckpointError(path, "this is not a checkpoint")
            header = _read_header(path, stream.readline(_LONGEST_HEADER))
            chunks = [stream.read(_CHUNK_BYTES) for _ in range(header["size"] // _CHUNK_BYTES + 1)]
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        reason = "it is cut short" if isinstance(error, EOFError) else "it cannot be decompressed"
        raise CheckpointError(path, f"the checkpoint is damaged: {reason}") from None
    except OSError as error:
        raise CheckpointError(path, f"cannot read the checkpoint: {error.strerror}") from None
    body = b"".join(chunks)
    if len(body) != header["size"] or hashlib.sha256(body).hexdigest() != header.get("sha256"):
        raise CheckpointError(path, "the checkpoint is damaged: its checksum is wrong")
    return body.splitlines()


def _read_header(path: FilePath, line: bytes) -> dict[str, Any]:
    try:
        header = json.loads(line)
    except (ValueError, RecursionError):
        header = None
    if not isinstance(header, dict) or header.get("format") != _FORMAT:
        raise CheckpointError(path, "this is not a checkpoint")
    if header.get("version") not in range(1, VERSION + 1):
        found = f"{header.get('version')!r:.20}"
        raise CheckpointError(
            path, f"the checkpoint has version {found}; this release reads versions up to {VERSION}"
        )
    if type(header.get("size")) is not int or not 0 <= header["size"] <= _MOST_BYTES:
        raise CheckpointError(path, "the checkpoint is damaged, or holds more than 4 GiB")
    return header


def _compress(data: bytes) -> bytes:
    return gzip.compress(data, compresslevel=1, mtime=0)
