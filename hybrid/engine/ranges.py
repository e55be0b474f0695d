"""Cuts a domain into a few ranges, around its LP value."""

from __future__ import annotations

import math

from branching import InRange
from hybrid.cp.store import UNBOUNDED, Store


def ranges_of(store: Store, variable: int, lp_value: float | None) -> list[InRange]:
    """Two or more in increasing order, each with a value, for a variable that is not fixed.

    A fractional LP value lies between two of them. A whole one stands alone, and the middle of the domain is a cut
    as well, so that a wrong LP costs few steps a side.
    """
    low, high = store.lower[variable], store.upper[variable]
    cuts = {_middle(low, high)}
    if lp_value is not None and abs(lp_value) < 2**53 and low <= lp_value <= high:
        if is_fractional(lp_value):
            cuts = {math.floor(lp_value)}
        elif store.contains(variable, value := round(lp_value)):
            cuts |= {value - 1, value}
    ends = sorted({store.previous_value(variable, cut) for cut in cuts if low <= cut < high})
    starts = [store.next_value(variable, end + 1) for end in ends]
    return [InRange(variable, *sides) for sides in zip([None, *starts], [*ends, None], strict=True)]


def samples_of(ranges: list[InRange], lp_value: float | None) -> list[int]:
    """A value from each range: the end that is nearer to the LP value, or else the end that is not open."""
    ends = ([end for end in (each.lower, each.upper) if end is not None] for each in ranges)
    return [min(pair, key=lambda end: abs(end - (lp_value or 0))) for pair in ends]


def is_fractional(value: float) -> bool:
    """Strict, since a tiny fraction matters under a large big-M."""
    return abs(value - round(value)) > 1e-10


def _middle(low: int, high: int) -> int:
    """Where to cut a range. An open end is approached by doubling."""
    if low <= -UNBOUNDED and high >= UNBOUNDED:
        return -1
    if high >= UNBOUNDED:
        return min(low + max(abs(low), 16), high - 1)
    if low <= -UNBOUNDED:
        return max(high - max(abs(high), 16), low)
    return (low + high) // 2
