"""The one place where files become lines: compression, workbooks, encodings and line ends."""

from __future__ import annotations

import codecs
import io
import os
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePath

from problems.errors import InputError, InputWarning, locate

MAX_BYTES = 512 << 20
MAX_LINES = 20_000_000
# Instances shrink some tenfold under gzip. One that unpacks to far more is a bomb or a mistake.
_FREE_UNPACKED_BYTES = 32 << 20
_MAX_UNPACKING_RATIO = 200

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark starts this one
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ZIP = b"PK\x03\x04"
_CONTAINERS = {
    b"\xd0\xcf\x11\xe0": "an .xls workbook, or one with a password: save it as plain .xlsx or as CSV",
    b"BZh9": "compressed with bzip2: unpack it, or use gzip",
    b"\xfd7zXZ": "compressed with xz: unpack it, or use gzip",
}
_REPLACEMENTS = {
    "\r\r\n": "\n",
    "\r\n": "\n",
    "\r": "\n",
    "\x85": "\n",
    "\u2028": "\n",
    "\u2029": "\n",
    "\ufeff": "",
    "\u200b": "",
    "\u2212": "-",
}


class Figure(str):
    """A cell that a workbook holds as a number. It has a decimal point, whatever the cells of text have."""

    __slots__ = ()


@dataclass(frozen=True, slots=True)
class Text:
    """The lines of a file, without their ends. Of a workbook, they are a sheet's rows as CSV."""

    file: str
    lines: list[str]
    cells: list[list[str]] | None = None
    """Of a workbook: the cells of each line."""

    @property
    def stem(self) -> str:
        """The file's name without folder and extension."""
        path = PurePath(self.file.removesuffix(".gz"))
        return path.stem if path.suffix[1:].isalpha() else path.name

    @property
    def last_line(self) -> int:
        return len(self.lines)

    def filled(self, comment: str | None = None) -> Iterator[tuple[int, str]]:
        """The number and stripped text of each line that is neither blank nor a comment."""
        for number, line in enumerate(self.lines, 1):
            stripped = line.strip()
            if stripped and not (comment and stripped.startswith(comment)):
                yield number, stripped

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(cause, self.file, line)

    def warn(self, cause: str, line: int | None = None) -> None:
        warnings.warn(locate(cause, self.file, line), InputWarning, stacklevel=2)


def read_text(path: str | os.PathLike[str], encoding: str | None = None, sheet: str | None = None) -> Text:
    file = os.fspath(path)
    raw = _read_bytes(file)
    if raw.startswith(_ZIP):
        return _sheet_text(raw, file, sheet)
    if sheet is not None:
        raise InputError("--sheet is for workbooks, and this file is none", file)
    content = _decode(raw, file, encoding)
    del raw
    for odd, plain in _REPLACEMENTS.items():
        content = content.replace(odd, plain)
    content = content.rstrip("\x1a\0").rstrip(" \n")  # DOS ends a file with Ctrl-Z; a tab ends a cell
    if "\0" in content:
        line = content.count("\n", 0, content.index("\0")) + 1
        raise InputError("this is not a text file: it holds a zero byte", file, line)
    if not content or content.isspace():
        raise InputError("the file is empty", file, 1)
    if content.count("\n") >= MAX_LINES:
        raise InputError(f"the file has more than {MAX_LINES:,} lines", file)
    return Text(file, content.split("\n"))


def _sheet_text(raw: bytes, file: str, sheet: str | None) -> Text:
    import csv

    from problems.workbook import read_cells

    cells = read_cells(raw, file, sheet)
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(cells)
    return Text(file, buffer.getvalue().split("\n")[:-1], cells)


def _read_bytes(file: str) -> bytes:
    too_large = InputError(f"the file is larger than {MAX_BYTES >> 20} MB", file)
    try:
        with open(file, "rb") as stream:
            if os.fstat(stream.fileno()).st_size > MAX_BYTES:
                raise too_large
            raw = stream.read(MAX_BYTES + 1)  # a pipe states no size
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}", file) from None
    if len(raw) > MAX_BYTES:
        raise too_large
    if raw.startswith(b"\x1f\x8b"):
        raw = _gunzip(raw, file)
    for signature, kind in _CONTAINERS.items():
        if raw.startswith(signature):
            raise InputError(f"the file is {kind}", file)
    return raw


def _gunzip(packed: bytes, file: str) -> bytes:
    import gzip
    import zlib

    limit = min(MAX_BYTES, max(_FREE_UNPACKED_BYTES, _MAX_UNPACKING_RATIO * len(packed)))
    try:
        raw = gzip.GzipFile(fileobj=io.BytesIO(packed)).read(limit + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError("the gzip data is damaged or cut short", file) from None
    if len(raw) > limit:
        raise InputError(
            f"the file unpacks to more than {limit >> 20} MB, the limit for a gzip file of its size", file
        )
    return raw


def _decode(raw: bytes, file: str, encoding: str | None) -> str:
    marked = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(raw)
    try:
        return raw.decode(known or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}", file) from None
    except UnicodeError as error:
        if known:
            before = raw[: getattr(error, "start", 0)]
            raise InputError(f"the text is not valid {known}", file, before.count(b"\n") + 1) from None
    # Western text seldom has two such bytes in a row; other scripts and damaged UTF-8 do.
    if odd := re.search(rb"[\x80-\xff]{2}", raw):
        cause = "the text is not UTF-8, so it is read as Windows-1252; if names look wrong, use --encoding"
        Text(file, []).warn(cause, raw.count(b"\n", 0, odd.start()) + 1)
    # Windows passes on the five bytes that its code page leaves undefined; Python's codec refuses them.
    table = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
    return codecs.charmap_decode(raw, "strict", table)[0]


def _unmarked_utf16(raw: bytes) -> str | None:
    """Digits, separators and line ends put a zero in every other byte."""
    sample = raw[:4096].rstrip(b"\0")
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) * 8 <= len(sample) or min(even, odd) * 4 > max(even, odd):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"
