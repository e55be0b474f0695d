"""Limits on the differences of variables with wide ranges, whose bounds would creep along in tiny steps."""

from __future__ import annotations

import math
from itertools import permutations

from hybrid.base.exact import Value
from hybrid.kernel.extremum.constraint import FlatExtremum
from hybrid.presolve.rows import Row
from hybrid.presolve.workspace import Infeasible, Workspace

_WIDE = 10**5
_MOST_VARIABLES = 40
"""The closure takes cubic time."""
_MOST_ROUNDS = 4


def bound_differences(space: Workspace, limit: float) -> None:
    """A cycle of negative length is infeasible. What follows for a maximum or a minimum becomes a row."""
    wide = [x for x, integer in enumerate(space.integer) if integer and space.span(x) > _WIDE]
    if not 1 < len(wide) <= _MOST_VARIABLES or space.is_over(limit - len(wide) ** 3):
        return
    # most[x][y] is the most that x - y can be.
    most: dict[int, dict[int, Value]] = {x: {y: 0 if x == y else math.inf for y in wide} for x in wide}
    for row in {row for x in wide for row in space.columns[x] if row.condition is None and not row.is_real}:
        ends = sorted((c, x) for x, c in row.terms.items() if x in most)
        if [c for c, _ in ends] == [-1, 1]:
            (_, y), (_, x) = ends
            low, high = space.activity({z: c for z, c in row.terms.items() if z not in most})
            most[x][y], most[y][x] = min(most[x][y], row.upper - low), min(most[y][x], high - row.lower)
    extrema = [
        each
        for each in space.others.values()
        if isinstance(each, FlatExtremum) and most.keys() >= {*each.scope()}
    ]
    for _ in range(_MOST_ROUNDS if extrema else 1):
        for each in extrema:
            _follow_extremum(most, each)
        space.work += len(wide) ** 3
        for middle in wide:
            for x in (x for x in wide if most[x][middle] < math.inf):
                most[x] = {y: min(gap, most[x][middle] + most[middle][y]) for y, gap in most[x].items()}
        if any(most[x][x] < 0 for x in wide):
            raise Infeasible
    results = {each.result for each in extrema}
    for x, y in permutations(wide, 2):
        if results & {x, y} and -_WIDE < most[x][y] < _WIDE:
            space.add_row(Row({x: 1, y: -1}, -math.inf, most[x][y]))


def _follow_extremum(most: dict[int, dict[int, Value]], extremum: FlatExtremum) -> None:
    """A maximum is at least each term, and exceeds another variable by no more than some term does."""
    result, terms = extremum.result, list(zip(extremum.variables, extremum.offsets, strict=True))
    for other in most:
        if extremum.sign > 0:
            most[result][other] = min(
                most[result][other], max(most[x][other] + offset for x, offset in terms)
            )
        else:
            most[other][result] = min(
                most[other][result], max(most[other][x] - offset for x, offset in terms)
            )
    for x, offset in terms:
        low, high = (x, result) if extremum.sign > 0 else (result, x)
        most[low][high] = min(most[low][high], -extremum.sign * offset)
