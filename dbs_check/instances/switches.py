"""Booleans for the choices in a program: semi-continuous columns and special ordered sets.

Each switch is a function of the columns, so every solution of the file satisfies the rows that are made here.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

from dbs_check.instances.program import Column, Program, Row
from dbs_check.instances.text import expect
from dbs_check.reading import Bound


def hull(column: Column) -> tuple[Bound, Bound]:
    lower, upper = column.bounds()
    return (min(lower, 0), max(upper, 0)) if column.semicontinuous else (lower, upper)


class Switches:
    """They are numbered after the columns.

    Attributes:
        gaps: The switch of each semi-continuous column whose bounds leave out zero. It is 0 just if the column is.
        windows: Each set's size, members and switches. Switch k is 1 just if the members up to place k are zero.
        cliques: The sets of size 1 over binary columns, which are rows and need no switch.
    """

    def __init__(self, program: Program, poll: Callable[[], None]) -> None:
        self.columns, self.poll = program.columns, poll
        self.names: list[str] = []
        self.rows: list[Row] = []
        self.gaps: dict[int, int] = {}
        self.windows: list[tuple[int, list[int], list[int]]] = []
        self.cliques: list[Row] = []
        for x in {row.condition[0] for row in program.rows if row.condition is not None}:
            expect(self.columns[x].is_binary(), f"the indicator {self.columns[x].name!a} is not binary")
        for x, column in enumerate(self.columns):
            if hull(column) != column.bounds():
                self._add_gap(x)
        for each in program.sets:
            members = each.members()
            if each.size == 1 and all(self.columns[x].is_binary() for x in members):
                self.cliques.append(Row(dict.fromkeys(members, 1), upper=1))
            elif len(members) > each.size:
                self._add_window(each.size, members)
        self.rows += self.cliques

    def _new(self, x: int) -> int:
        self.poll()
        self.names.append(f"the switch of {self.columns[x].name!a}")
        return len(self.columns) + len(self.names) - 1

    def _add_gap(self, x: int) -> None:
        self.gaps[x] = switch = self._new(x)
        self._zero_unless(x, self.columns[x].bounds(), {switch: 1}, 0)

    def _add_window(self, size: int, members: list[int]) -> None:
        past = [self._new(x) for x in members[:-size]]
        self.windows.append((size, members, past))
        self.rows += [Row({earlier: 1, later: -1}, lower=0) for earlier, later in pairwise(past)]
        for place, x in enumerate(members):
            # A nonzero member is not passed, and all that lie `size` or more places before it are zero.
            weights = {past[k]: sign for k, sign in ((place - size, 1), (place, -1)) if 0 <= k < len(past)}
            lower, upper = self.columns[x].bounds()
            self._zero_unless(x, (min(lower, 0), max(upper, 0)), weights, int(place < size))

    def _zero_unless(
        self, x: int, bounds: tuple[Bound, Bound], weights: dict[int, int], constant: int
    ) -> None:
        """A sum of switches is 0 or 1. At 1 the column lies within the bounds, and otherwise it is zero."""
        self.rows += [Row({x: 1}, 0, 0, (switch, int(weight < 0))) for switch, weight in weights.items()]
        for sign, end in zip((-1, 1), bounds, strict=True):
            if end != sign * math.inf:
                terms = {switch: -sign * end * weight for switch, weight in weights.items()}
                self.rows.append(Row({x: sign, **terms}, upper=sign * end * constant))

    def chosen_bounds(self, solution: Sequence[Any]) -> list[tuple[Bound, Bound]]:
        """Bounds within which no column is in its gap and every set holds, whatever the switches' values."""
        bounds = [column.bounds() for column in self.columns]
        for x, switch in self.gaps.items():
            bounds[x] = bounds[x] if solution[switch] else (0, 0)
        for size, members, past in self.windows:
            start = sum(bool(solution[switch]) for switch in past)
            for x in members[:start] + members[start + size :]:
                bounds[x] = max(bounds[x][0], 0), min(bounds[x][1], 0)
        return bounds
