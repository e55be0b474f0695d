"""The values that variables may still take, with a trail that undoes changes."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

from dbs_check.budget import polled
from dbs_check.reading import Bound, index, items, require

_LARGEST_BOUND = 2**1000
_PRECISION = 96


class Empty(Exception):
    """No solution of interest lies within the domains."""


class Domains:
    """A domain is two bounds, and for an integer variable also the gaps between them.

    `gaps[x]` is an increasing tuple (a, b, c, d, ...): x is none of a to b - 1, c to d - 1, and so on.
    `mates[circuit, city]` lists the cities known to be next to this one on the tour, either way round.
    Rules call `poll` in their long loops, and it may raise.
    """

    def __init__(self, lower: list[Bound], upper: list[Bound], integer: list[bool]) -> None:
        self.lower, self.upper, self.integer = list(lower), list(upper), list(integer)
        self.gaps: list[tuple[int, ...]] = [()] * len(lower)
        self.mates: dict[tuple[int, int], tuple[int, ...]] = {}
        self.changes = 0
        self.poll: Callable[[], None] = lambda: None
        self._levels: list[dict[Any, Any]] = []
        self._missing: dict[int, tuple[tuple[int, ...], int]] = {}

    def variable(self, data: Any) -> int:
        """The number of an integer variable, as read from the file."""
        require(self.integer[index(data, len(self.lower), "variable")], "expected an integer variable")
        return int(data)

    def variables(self, data: Any) -> list[int]:
        return [self.variable(entry) for entry in polled(items(data), self.poll)]

    def add_integer(self) -> None:
        """One more variable, without bounds."""
        self.lower.append(-math.inf)
        self.upper.append(math.inf)
        self.integer.append(True)
        self.gaps.append(())

    def is_fixed(self, variable: int) -> bool:
        return bool(self.lower[variable] == self.upper[variable])

    def contains(self, variable: int, value: int) -> bool:
        inside = self.lower[variable] <= value <= self.upper[variable]
        return inside and not bisect_right(self.gaps[variable], value) % 2

    def meets(self, variable: int, low: Bound, high: Bound) -> bool:
        """Whether the variable has a value from `low` to `high`."""
        low, high = _inwards(
            self.gaps[variable], max(low, self.lower[variable]), min(high, self.upper[variable])
        )
        return bool(low <= high)

    def size(self, variable: int) -> Bound:
        gaps = self.gaps[variable]
        counted, missing = self._missing.get(variable, ((), 0))
        if counted is not gaps:
            missing = sum(gaps[1::2]) - sum(gaps[::2])
            self._missing[variable] = gaps, missing
        return self.upper[variable] - self.lower[variable] + 1 - missing

    def values(self, variable: int) -> Sequence[int]:
        """For a domain that is known to be small."""
        low, high, gaps = self.lower[variable], self.upper[variable], self.gaps[variable]
        if not gaps:
            return range(low, high + 1)
        ends = iter((low, *gaps, high + 1))
        return [value for start in ends for value in range(start, next(ends))]

    # Narrowing. Each method raises Empty if it leaves no value.

    def narrow(self, variable: int, low: Bound = -math.inf, high: Bound = math.inf) -> None:
        """Keep the values from `low` to `high`, which for an integer variable are integers."""
        old_low, old_high = self.lower[variable], self.upper[variable]
        if low > old_high or high < old_low or low > high:
            raise Empty
        # Rounding outwards and ignoring huge bounds keep numbers from growing without end.
        low = _round_down(low) if old_low < low and abs(low) < _LARGEST_BOUND else old_low
        high = -_round_down(-high) if high < old_high and abs(high) < _LARGEST_BOUND else old_high
        if low > old_low or high < old_high:
            self._set(variable, max(low, old_low), min(high, old_high), self.gaps[variable])

    def clip(self, variable: int, low: Bound, high: Bound) -> None:
        """`narrow` for an integer variable and bounds that the file states, which need no rounding."""
        old_low, old_high = self.lower[variable], self.upper[variable]
        if low > old_high or high < old_low:
            raise Empty
        if low > old_low or high < old_high:
            low, high = (low if low > old_low else old_low), (high if high < old_high else old_high)
            self._set(variable, low, high, self.gaps[variable])

    def remove_range(self, variable: int, low: Bound, high: Bound) -> None:
        if low <= self.lower[variable] and high >= self.upper[variable]:
            raise Empty
        if low <= self.lower[variable]:
            self.narrow(variable, low=high + 1)
        elif high >= self.upper[variable]:
            self.narrow(variable, high=low - 1)
        elif self.meets(variable, low, high):
            gaps = self.gaps[variable]
            left, right = bisect_left(gaps, low), bisect_right(gaps, high + 1)
            ends = (() if left % 2 else (low,)) + (() if right % 2 else (high + 1,))
            self._set(variable, self.lower[variable], self.upper[variable], gaps[:left] + ends + gaps[right:])

    def remove(self, variable: int, value: int) -> None:
        if self.contains(variable, value):
            self.remove_range(variable, value, value)

    def remove_all(self, variable: int, values: Collection[int]) -> None:
        if self.upper[variable] - self.lower[variable] <= 8 * len(values):
            self.replace(variable, sorted(set(self.values(variable)).difference(values)))
        else:
            for value in polled(values, self.poll):
                self.remove(variable, value)

    def keep(self, variable: int, values: Iterable[int]) -> None:
        self.replace(variable, sorted({value for value in values if self.contains(variable, value)}))

    def replace(self, variable: int, kept: list[int]) -> None:
        """Keep these values of the domain, given in increasing order."""
        self.poll()
        if not kept:
            raise Empty
        if len(kept) < self.size(variable):
            gaps = [end for low, high in pairwise(kept) if high > low + 1 for end in (low + 1, high)]
            self._set(variable, kept[0], kept[-1], tuple(gaps))

    def add_mate(self, circuit: int, city: int, mate: int) -> None:
        mates = self.mates.get((circuit, city), ())
        if mate not in mates:
            if len(mates) == 2:
                raise Empty
            if self._levels:
                self._levels[-1].setdefault((circuit, city), mates)
            self.mates[circuit, city] = (*mates, mate)
            self.changes += 1

    def _set(self, variable: int, low: Bound, high: Bound, gaps: tuple[int, ...]) -> None:
        if gaps:
            low, high = _inwards(gaps, low, high)
            if low > high:
                raise Empty
            gaps = gaps[bisect_right(gaps, low) : bisect_right(gaps, high)]
        if self._levels and variable not in self._levels[-1]:
            self._levels[-1][variable] = self.lower[variable], self.upper[variable], self.gaps[variable]
        self.lower[variable], self.upper[variable], self.gaps[variable] = low, high, gaps
        self.changes += 1

    # The trail

    def root(self) -> Domains:
        """A copy of the variables' domains as they are with every level undone."""
        copy = Domains(self.lower, self.upper, self.integer)
        copy.gaps, copy._levels, copy.poll = list(self.gaps), list(self._levels), self.poll
        for _ in self._levels:
            copy.pop()
        return copy

    def push(self) -> None:
        self._levels.append({})

    def pop(self) -> None:
        """Undo the changes since the matching `push`."""
        for key, old in self._levels.pop().items():
            if isinstance(key, tuple):
                self.mates[key] = old
            else:
                self.lower[key], self.upper[key], self.gaps[key] = old


def _inwards(gaps: tuple[int, ...], low: Bound, high: Bound) -> tuple[Bound, Bound]:
    """Move two bounds out of the gaps that they lie in, towards each other."""
    left, right = bisect_right(gaps, low), bisect_right(gaps, high)
    return gaps[left] if left % 2 else low, gaps[right - 1] - 1 if right % 2 else high


def _round_down(value: Bound) -> Bound:
    if type(value) is int or value.denominator.bit_length() <= _PRECISION:
        return value
    exponent = value.numerator.bit_length() - value.denominator.bit_length()
    scale = 1 << min(max(_PRECISION - exponent, 0), 1200)
    return Fraction(math.floor(value * scale), scale)
