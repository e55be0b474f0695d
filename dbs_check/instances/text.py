"""An instance file as lines, and its words as exact numbers."""

from __future__ import annotations

import gzip
import io
import math
import os
import re
import zlib
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import lru_cache

from dbs_check.budget import Budget
from dbs_check.reading import LARGEST_EXPANSION, MOST_DIGITS, Bound, simplest

MOST_BYTES = 2**29
MOST_LINES = 20_000_000
_FREE_BYTES = 2**25

DECIMAL = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_NUMBER = re.compile(f"[+-]?{DECIMAL}")
_WORD = re.compile(r"\S+")
_SPELLINGS = {
    **dict.fromkeys(["\r\r\n", "\r\n", "\r", "\x85", "\u2028", "\u2029"], "\n"),
    **dict.fromkeys("\ufeff\u200b", ""),
    "\u2212": "-",
}


class BadInstance(Exception):
    """The instance file is malformed, ambiguous, too large or in a format that the checker does not read."""


def expect(holds: object, complaint: str) -> None:
    if not holds:
        raise BadInstance(complaint)


class Text:
    """Iterating gives the lines and watches the clock. `line` is the number of the last one given, or 0."""

    def __init__(self, budget: Budget) -> None:
        self.budget, self.poll = budget, budget.poll
        self.content = ""
        self.line = 0

    def load(self, path: str | os.PathLike[str], encoding: str | None) -> None:
        with open(path, "rb") as file:
            expect(os.fstat(file.fileno()).st_size <= MOST_BYTES, f"it is larger than {MOST_BYTES >> 20} MB")
            raw = self._read(file.read, MOST_BYTES)
        self.budget.bytes_read += len(raw)
        if raw.startswith(b"\x1f\x8b"):
            most = min(MOST_BYTES, max(_FREE_BYTES, 2 * LARGEST_EXPANSION * len(raw)))
            try:
                raw = self._read(gzip.GzipFile(fileobj=io.BytesIO(raw)).read, most)
            except (OSError, EOFError, zlib.error):
                raise BadInstance("the gzip data is damaged or cut short") from None
        self.budget.reserve(len(raw))
        content = _decoded(raw, encoding)
        for odd, plain in _SPELLINGS.items():
            self.poll()
            content = content.replace(odd, plain)
        self.content = content.rstrip("\x1a\0").rstrip() + "\n"
        expect(self.content != "\n", "the file is empty")
        expect(self.content.count("\n") <= MOST_LINES, f"it has more than {MOST_LINES:,} lines")

    def _read(self, read: Callable[[int], bytes], most: int) -> bytearray:
        raw = bytearray()
        while piece := read(2**20):
            self.poll()
            raw += piece
            expect(len(raw) <= most, f"its text is larger than the limit of {most >> 20} MB")
        return raw

    def __iter__(self) -> Iterator[str]:
        start = self.line = 0
        while start < len(self.content):
            self.poll()
            end = self.content.index("\n", start)
            self.line += 1
            yield self.content[start:end]
            start = end + 1

    def words(self, line: str) -> Iterator[str]:
        """One at a time, since a line may hold a whole matrix."""
        for count, word in enumerate(_WORD.finditer(line)):
            if not count % 4096:
                self.poll()
            yield word[0]


def _decoded(raw: bytearray, encoding: str | None) -> str:
    even, odd = raw[:4096:2].count(0), raw[1:4096:2].count(0)
    if raw.startswith((b"\xff\xfe\0\0", b"\0\0\xfe\xff")):
        encoding = "utf-32"
    elif raw.startswith((b"\xff\xfe", b"\xfe\xff")):
        encoding = "utf-16"
    elif raw.startswith(b"\xef\xbb\xbf"):
        encoding = "utf-8"
    elif encoding is None and abs(even - odd) * 8 > min(len(raw), 4096):  # ASCII has a zero byte in UTF-16
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    try:
        return raw.decode(encoding or "utf-8")
    except (LookupError, UnicodeError):
        expect(encoding is None, f"the text cannot be read as {encoding}")
    # Windows-1252, with the five bytes that it leaves undefined kept distinct.
    return raw.decode("cp1252", "surrogateescape")


@lru_cache(maxsize=4096)
def number(word: str) -> Bound:
    """A decimal's exact value, or infinity if the word says so."""
    if word.isascii() and word.isdigit() and len(word) <= MOST_DIGITS:
        return int(word)
    if re.fullmatch("[+-]?inf(inity)?", word.lower()):
        return -math.inf if word[0] == "-" else math.inf
    expect(len(word) <= MOST_DIGITS, f"a number has more than {MOST_DIGITS} digits")
    expect(_NUMBER.fullmatch(word), f"expected a number, found {word[:40]!a}")
    exponent = int(word.lower().partition("e")[2] or 0)
    expect(abs(exponent) <= MOST_DIGITS, f"an exponent is beyond {MOST_DIGITS}")
    return simplest(Fraction(word))
