"""Streams of numbers that wrap anywhere, and decimals as exact integers."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from problems.errors import InputError, quote
from problems.text import Text

MAX_EXACT = 2**53
MAX_DECIMALS = 9
NO_ROAD_FROM = 10**18
"""A distance this large, such as 2^63 - 1, stands for no road."""
NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")

# `float` also takes "nan", "1_000" and the digits of other scripts.
_FOREIGN = re.compile(r"[^0-9eE+\-.\s]")
_SPACE = re.compile(r"\s")
_LONG_WORD = re.compile(r"\S{17,}|(?<!\S)\S{1,12}[eE]-[0-9]{3,}")
_BLOCK = 1 << 20


class Numbers:
    """All the numbers on a run of lines, of which the first is line `first_line` of the file."""

    def __init__(self, text: Text, lines: Sequence[str], first_line: int = 1) -> None:
        self._text = text
        self._lines = lines
        self._first_line = first_line
        try:
            parts = [_convert(block) for block in _blocks("\n".join(lines))]
        except ValueError:
            raise self._first_word() from None
        self.values: NDArray[np.float64] = np.concatenate(parts) if parts else np.empty(0)
        self.require(np.isfinite(self.values), 0, "the number {} is too large")

    @classmethod
    def of_file(cls, text: Text) -> Numbers:
        """The numbers of a file in which `#` starts a comment."""
        return cls(text, [line.partition("#")[0] for line in text.lines])

    def __len__(self) -> int:
        return len(self.values)

    def error(self, position: int, cause: str) -> InputError:
        return self._text.error(cause, self.line_of(position))

    def line_of(self, position: int) -> int:
        """The line of the number at `position`; past the end, the last line with any."""
        found = self._first_line
        for number, line in enumerate(self._lines, self._first_line):
            if count := len(line.split()):
                found = number
                position -= count
                if position < 0:
                    break
        return found

    def require(self, holds: NDArray[np.bool_], start: int, cause: str) -> None:
        """Refuse the first number from `start` on of which `holds` is false. `{}` in `cause` shows it."""
        if not holds.all():
            position = start + int(np.argmin(holds.ravel()))
            raise self.error(position, cause.format(f"{self.values[position]:.15g}"))

    def expect(self, count: int, what: str) -> None:
        """Refuse any other length than `count`."""
        if len(self) != count:
            fault = "cut short" if len(self) < count else "too many numbers"
            raise self.error(count, f"{fault}: {what} takes {count:,} numbers, but there are {len(self):,}")

    def integers(self, start: int, stop: int, what: str) -> NDArray[np.int64]:
        if stop > len(self):
            raise self.error(stop, f"cut short: {what} is missing")
        part = self.values[start:stop]
        self.require(part == np.rint(part), start, what + " must be a whole number, not {}")
        self.require(np.abs(part) < MAX_EXACT, start, what + " is too large: {}")
        return part.astype(np.int64)

    def size(self, position: int, what: str, limit: int) -> int:
        size = int(self.integers(position, position + 1, what)[0])
        if not 1 <= size <= limit:
            raise self.error(position, f"{what} must be from 1 to {limit:,}, not {size:,}")
        return size

    def require_amounts(self, where: NDArray[np.bool_] | bool = True) -> None:
        """Refuse a number that could not be added exactly as a demand or a time."""
        values = np.where(where, self.values, 0)
        self.require(values >= 0, 0, "expected a number of at least 0, not {}")
        self.require(values < MAX_EXACT, 0, "the number {} is too large")
        fits = np.logical_or.reduce([has_decimals(values, decimals) for decimals in range(MAX_DECIMALS + 1)])
        self.require(fits, 0, f"{{}} has more than {MAX_DECIMALS} decimals: round it")

    def warn_if_rounded(self) -> None:
        """Name the first decimal that has more digits than a double holds, unless it stands for no road."""
        for number, line in enumerate(self._lines, self._first_line):
            is_decimal = "." in line or "e" in line or "E" in line
            for word in _LONG_WORD.findall(line) if is_decimal else ():
                nearest = float(word)
                if abs(nearest) < NO_ROAD_FROM and _differs(word, nearest):
                    self._text.warn(f"a double cannot hold {quote(word)}: it is taken as {nearest!r}", number)
                    return

    def _first_word(self) -> InputError:
        for number, line in enumerate(self._lines, self._first_line):
            for word in line.split():
                if not NUMBER.fullmatch(word):
                    advice = " (write decimals with a point, and spaces between numbers)" * ("," in word)
                    return self._text.error(f"expected a number, found {quote(word)}{advice}", number)
        raise AssertionError("a block failed although each of its words is a number")


def _differs(word: str, nearest: float) -> bool:
    if not nearest:  # the exponent may be beyond a Decimal's
        return bool(word.lower().partition("e")[0].strip("+-.0"))
    return Decimal(word) != Decimal(repr(nearest))


def _blocks(body: str) -> Iterator[str]:
    """Pieces that end between words, so that a large matrix is never held as one string a number."""
    start = 0
    while start < len(body):
        gap = _SPACE.search(body, start + _BLOCK)
        stop = gap.end() if gap else len(body)
        yield body[start:stop]
        start = stop


def _convert(block: str) -> NDArray[np.float64]:
    if _FOREIGN.search(block):
        raise ValueError(block)
    return np.array(block.split(), dtype=np.float64)


def exact_array(values: ArrayLike, what: str) -> NDArray[Any]:
    """A new array: int64 if all values are whole, otherwise float64."""
    array = np.asarray(values)
    if array.dtype.kind not in "biu":
        array = np.asarray(array, dtype=np.float64)
        if not np.isfinite(array).all():
            raise ValueError(f"{what} must be finite")
    if magnitude(array) >= MAX_EXACT:
        raise ValueError(f"{what} must lie within ±2^53")
    whole = array.dtype.kind != "f" or bool((array == np.rint(array)).all())
    return array.astype(np.int64 if whole else np.float64, order="C")


def magnitude(array: NDArray[Any]) -> float:
    return max(float(array.max(initial=0)), -float(array.min(initial=0)))


def has_decimals(values: NDArray[Any], decimals: int) -> NDArray[np.bool_]:
    """Which values are what one gets by reading a number with at most that many decimals."""
    scale = 10.0**decimals
    fits: NDArray[np.bool_] = np.rint(values * scale) / scale == values
    return fits


def decimal_scale(*arrays: NDArray[Any]) -> int:
    """The least power of ten that makes all values whole."""
    for decimals in range(MAX_DECIMALS + 1):
        if all(has_decimals(array, decimals).all() for array in arrays):
            return int(10**decimals)
    raise ValueError(f"numbers may have at most {MAX_DECIMALS} decimals: round them")
