"""Cuts that follow from earlier rows and the root's domains. Both rules are given the cut, and confirm it.

A column is a variable, `(x,)`, or the truth of `x == value`, `(x, value)`.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from dbs_check.domains import Domains
from dbs_check.reading import Bound, Exact, index, integer, integers, items, number, require
from dbs_check.rows import Row
from dbs_check.sums import LARGEST_LOOKUP_DOMAIN, Sum

Column = tuple[int, ...]
Entries = dict[Column, Any]
_LARGEST_COVER = 1024


def cover(rows: list[Row], root: Domains, cut: Any, upper: Any, source: Any, sign: Any) -> Row:
    """Each choice of the cut's 0/1 columns that breaks the cut also breaks `sign * row <= sign * side`."""
    row, stated = _source(rows, source), _read_entries(cut, root)
    require(integer(sign) in (1, -1), "the sign must be 1 or -1")
    weights = {column: sign * entry for column, entry in _numerators(row).items()}
    capacity = sign * (row.upper if sign > 0 else row.lower) * row.total.denominator
    # Start from the choice with the least value of the cut. Each item switches one column, for a profit.
    needed, choices = math.floor(number(upper)) + 1, []
    for column, entry in stated.items():
        low, high = _bounds(column, root)
        require(root.integer[column[0]] and low >= 0 and high <= 1, "a column is not 0 or 1")
        weight = weights.pop(column, 0)
        if integer(entry) < 0:
            needed, capacity, weight = needed - entry, capacity - weight, -weight
        choices.append((abs(entry), weight))
    require(0 < needed <= _LARGEST_COVER, "the cut's right side is out of range")
    # least[p] is the least weight of items whose profits add up to p or more.
    least: list[Bound] = [0] + [math.inf] * needed
    for profit, weight in choices:
        root.poll()
        least = [min(old, least[max(p - profit, 0)] + weight) for p, old in enumerate(least)]
    others = -_most({column: -weight for column, weight in weights.items()}, root)
    require(least[needed] + others > capacity, "the row allows a point that breaks the cut")
    return _as_row(stated, upper)


def rounding(rows: list[Row], root: Domains, cut: Any, upper: Any, sources: Any, shifts: Any) -> Row:
    """Mixed-integer rounding of the equation `sum of multiplier * (row - activity) = 0`.

    Each column and activity is `origin + direction * z` with z >= 0, which gives `sum of a * z = b`.
    """
    used = [(_source(rows, row), number(m), way, whole) for row, m, way, whole in items(sources)]
    shifted = {_read_column(column, root): (number(origin), way) for column, origin, way in items(shifts)}
    combined = _combine([(row, multiplier) for row, multiplier, _, _ in used], root)
    # Each quantity is its coefficient in the equation, its origin, its direction, and whether z is an integer.
    quantities = []
    for column, coefficient in combined.items():
        (origin, way), (low, high) = shifted.get(column, (0, 1)), _bounds(column, root)
        require(origin <= low if way == 1 else origin >= high, "an origin is not a bound of its column")
        quantities.append((coefficient, origin, way, root.integer[column[0]] and origin.denominator == 1))
    for row, multiplier, way, whole in used:
        origin = row.lower if way == 1 else row.upper
        require(type(origin) is not float, "a row has no such side")
        require(not whole or (origin.denominator == 1 and _is_whole(row, root)), "an activity is not whole")
        quantities.append((-multiplier, origin, way, whole))
    b = -sum(coefficient * origin for coefficient, origin, _, _ in quantities)
    side, excess = math.floor(b), Fraction(b % 1)
    rounded = []
    for coefficient, origin, way, whole in quantities:
        require(integer(way) in (1, -1), "a direction must be 1 or -1")
        a = coefficient * way
        g = math.floor(a) + max(a % 1 - excess, 0) / (1 - excess) if whole else min(a, 0) / (1 - excess)
        rounded.append(g * way)
        side += g * way * origin
    # Now `rounded @ quantities <= side`. The stated cut may differ from that by what the bounds allow.
    stated = _read_entries(cut, root)
    difference = _combine(
        [(row, -g) for (row, *_), g in zip(used, rounded[len(combined) :], strict=True)], root
    )
    for column, g in zip(combined, rounded, strict=False):
        difference[column] -= g
    for column, entry in stated.items():
        difference[column] = difference.get(column, 0) + entry
    require(side + _most(difference, root) <= number(upper), "the cut is stronger than the rounding")
    return _as_row(stated, upper)


def _source(rows: list[Row], data: Any) -> Row:
    row = rows[index(data, len(rows), "row")]
    require(row.condition is None and row.circuit is None, "a cut needs plain rows")
    return row


def _read_column(data: Any, root: Domains) -> Column:
    require(len(integers(data)) in (1, 2), "a column is malformed")
    index(data[0], len(root.lower), "variable")
    is_small = root.integer[data[0]] and root.size(data[0]) <= LARGEST_LOOKUP_DOMAIN
    require(len(data) == 1 or is_small, "an indicator needs a small domain")
    return tuple(data)


def _read_entries(data: Any, root: Domains) -> Entries:
    return {_read_column(column, root): number(entry) for column, entry in items(data)}


def _numerators(row: Row) -> Entries:
    entries: Entries = defaultdict(int)
    for x, coefficient in row.total.terms:
        entries[x,] += coefficient
    for x, first, table in row.total.lookups:
        for value, entry in enumerate(table, first):
            if entry:
                entries[x, value] += entry
    return entries


def _combine(multiples: list[tuple[Row, Exact]], root: Domains) -> Entries:
    """The sum of multiples of rows, added up in integers over a common denominator."""
    factors = [Fraction(multiplier, row.total.denominator) for row, multiplier in multiples]
    common = math.lcm(*{factor.denominator for factor in factors})
    entries: Entries = defaultdict(int)
    for (row, _), factor in zip(multiples, factors, strict=True):
        root.poll()
        weight = factor.numerator * (common // factor.denominator)
        for column, entry in _numerators(row).items():
            entries[column] += weight * entry
    return {column: Fraction(entry, common) for column, entry in entries.items()}


def _bounds(column: Column, root: Domains) -> tuple[Bound, Bound]:
    if len(column) == 1:
        return root.lower[column[0]], root.upper[column[0]]
    possible = root.contains(*column)
    return int(possible and root.is_fixed(column[0])), int(possible)


def _most(entries: Entries, root: Domains) -> Bound:
    ends = [(entry, _bounds(column, root)[entry > 0]) for column, entry in entries.items() if entry]
    return math.inf if any(type(end) is float for _, end in ends) else sum(a * end for a, end in ends if end)


def _is_whole(row: Row, root: Domains) -> bool:
    return all(
        (root.integer[column[0]] and entry % row.total.denominator == 0) or _bounds(column, root) == (0, 0)
        for column, entry in _numerators(row).items()
        if entry
    )


def _as_row(entries: Entries, upper: Exact) -> Row:
    terms = [(column[0], entry) for column, entry in entries.items() if len(column) == 1]
    lookups = [(column[0], column[1], [entry]) for column, entry in entries.items() if len(column) == 2]
    return Row(Sum.of(terms, lookups), -math.inf, upper)


CUTS: dict[str, Callable[..., Row]] = {"cover": cover, "rounding": rounding}
