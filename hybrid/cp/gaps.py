"""The holes of a large domain, as a sorted list of ranges."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import pairwise

Gaps = list[int]
"""Start and end of each gap in turn; the start is missing from the domain and the end is not."""

Undo = tuple[slice, list[int]]
"""A part of the list, and what stood there before."""


def between(values: Sequence[int]) -> Gaps:
    """The gaps between increasing values."""
    return [end for low, high in pairwise(values) if high > low + 1 for end in (low + 1, high)]


def next_value(gaps: Gaps, value: int) -> int:
    position = bisect_right(gaps, value)
    return gaps[position] if position % 2 else value


def previous_value(gaps: Gaps, value: int) -> int:
    position = bisect_right(gaps, value)
    return gaps[position - 1] - 1 if position % 2 else value


def add(gaps: Gaps, low: int, high: int) -> Undo:
    """Also leave out `low` to `high`, merging the gaps that this touches."""
    left, right = bisect_left(gaps, low), bisect_right(gaps, high + 1)
    old = gaps[left:right]
    new = ([] if left % 2 else [low]) + ([] if right % 2 else [high + 1])
    gaps[left:right] = new
    return slice(left, left + len(new)), old


def size(gaps: Gaps, low: int, high: int) -> int:
    """The number of values from `low` to `high` that lie in no gap."""
    low, high = next_value(gaps, low), previous_value(gaps, high)
    if low > high:
        return 0
    inner = gaps[bisect_right(gaps, low) : bisect_right(gaps, high)]
    return high - low + 1 - sum(inner[1::2]) + sum(inner[::2])
