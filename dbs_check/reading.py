"""The lines of a certificate as JSON values with exact numbers, and tests of those values' shapes."""

from __future__ import annotations

import gzip
import json
import math
import re
import zlib
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, BinaryIO

from dbs_check.budget import Budget

Exact = int | Fraction
Bound = Any
"""An exact number or ±math.inf. Infinity is the only float in the checker."""

LONGEST_LINE = 2**28
MOST_DIGITS = 400
FREE_BYTES = 2**21
LARGEST_EXPANSION = 100
"""Beyond `FREE_BYTES`, the text may be this many times as long as the compressed bytes read so far."""

_DIGITS_TO_ZERO = bytes.maketrans(b"123456789", b"0" * 9)


class Rejected(Exception):
    """The certificate does not prove its claim."""


def require(holds: object, complaint: str) -> None:
    if not holds:
        raise Rejected(complaint)


class _Counted:
    """Counts the bytes read, which a pipe cannot tell."""

    def __init__(self, file: BinaryIO, budget: Budget) -> None:
        self.file, self.budget = file, budget

    def read(self, size: int) -> bytes:
        data = self.file.read(size)
        self.budget.bytes_read += len(data)
        self.budget.poll()
        return data


def records(file: BinaryIO, budget: Budget) -> Iterator[Any]:
    source: Any = _Counted(file, budget)
    decoder = _decoder(budget.poll)
    expanded = 0
    with gzip.GzipFile(fileobj=source, mode="rb") as stream:
        line = bytearray()
        while piece := _read_piece(stream):
            expanded += len(piece)
            require(
                expanded <= FREE_BYTES + LARGEST_EXPANSION * budget.bytes_read, "the file expands too far"
            )
            line += piece
            require(len(line) <= LONGEST_LINE, "the line is too long")
            if piece.endswith(b"\n"):
                if len(line) > 2**20:
                    budget.reserve(_parsed_size(line))
                yield parse(line, decoder)
                line.clear()
        require(not line, "the file is cut off")


def _read_piece(stream: gzip.GzipFile) -> bytes:
    try:
        return stream.readline(2**20)
    except EOFError:
        raise Rejected("the file is cut off") from None
    except (gzip.BadGzipFile, zlib.error):
        raise Rejected("the file is damaged, or is no certificate") from None


def _parsed_size(line: bytearray) -> int:
    """About the least memory that parsing takes. Only decimals poll on the way."""
    return len(line) + 8 * line.count(b",") + 64 * (line.count(b"[") + line.count(b"{"))


def parse(line: bytes | bytearray, decoder: json.JSONDecoder | None = None) -> Any:
    require(b"0" * (MOST_DIGITS + 1) not in line.translate(_DIGITS_TO_ZERO), "a number has too many digits")
    return (decoder or _decoder(lambda: None)).decode(line.decode("ascii"))


def _decimal(text: str) -> Exact:
    require(abs(int(text.lower().partition("e")[2] or 0)) <= MOST_DIGITS, "an exponent is too large")
    return simplest(Fraction(text))


def _no_constant(text: str) -> None:
    raise Rejected(f"{text} is not a number")


def _decoder(poll: Callable[[], None]) -> json.JSONDecoder:
    def decimal(text: str) -> Exact:
        poll()
        return _decimal(text)

    return json.JSONDecoder(parse_float=decimal, parse_constant=_no_constant)


def simplest(value: Fraction) -> Exact:
    return value.numerator if value.denominator == 1 else value


def integer(data: Any) -> int:
    if type(data) is not int:
        raise Rejected("expected an integer")
    return data


def index(data: Any, count: int, what: str) -> int:
    if not 0 <= integer(data) < count:
        raise Rejected(f"there is no {what} {data}")
    return int(data)


def number(data: Any) -> Exact:
    if not isinstance(data, Fraction):
        return integer(data)
    return data


def limit(data: Any, sign: int) -> Bound:
    """A number, or null for infinity with this sign."""
    return sign * math.inf if data is None else number(data)


def fraction(data: Any) -> Fraction:
    require(type(data) is str and re.fullmatch(r"-?[0-9]+(/[0-9]+)?", data), "expected a fraction, as text")
    return Fraction(data)


def items(data: Any) -> list[Any]:
    if type(data) is not list:
        raise Rejected("expected a list")
    return data


def integers(data: Any) -> list[int]:
    require(set(map(type, items(data))) <= {int}, "expected a list of integers")
    return items(data)


def indices(data: Any, count: int, what: str) -> list[int]:
    if integers(data):
        index(min(data), count, what)
        index(max(data), count, what)
    return items(data)
