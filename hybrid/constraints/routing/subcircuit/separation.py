"""Generalised subtour cuts: the tour leaves a set of cities if it visits one inside and one outside (Balas 1989)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hybrid.constraints.routing.arcs.packing import members
from hybrid.lp.columns import INDICATOR
from hybrid.lp.relaxation import Relaxation
from hybrid.lp.rows import Row
from relaxations.flows import FlowNetwork

_LEAST_VIOLATION = 0.02


class ReachSeparator:
    """One maximum flow from each city to the one that the LP visits most."""

    def __init__(self, relaxation: Relaxation, number: int, successors: Sequence[int]) -> None:
        self.relaxation, self.number, self.count = relaxation, number, len(successors)
        self.city_of = np.full(relaxation.store.count, -1)
        self.city_of[list(successors)] = np.arange(self.count)
        for variable in successors:  # asking for one indicator brings them all
            relaxation.indicator_column(variable, relaxation.domain(variable)[0])

    def separate(self, depth: int, integral: bool) -> None:
        relaxation, count = self.relaxation, self.count
        if (
            relaxation.mode == "assignment"
            or (relaxation.mode == "root-cuts" and depth)
            or relaxation.has_queue
        ):
            return
        kinds, variables, heads = relaxation.columns.table[:, :3].T
        columns = np.flatnonzero(
            (kinds == INDICATOR) & (self.city_of[variables] >= 0) & (heads >= 0) & (heads < count)
        )
        tails, heads = self.city_of[variables[columns]], heads[columns]
        values, is_loop = np.asarray(relaxation.lp.values)[columns], tails == heads
        visits = 1 - np.bincount(tails[is_loop], values[is_loop], count)
        used = ~is_loop & (values > 1e-7)
        network = FlowNetwork(count, tails[used], heads[used], values[used])
        hub, *others = np.argsort(-visits, kind="stable").tolist()
        is_cut_off, none = np.zeros(count, bool), np.zeros(count, np.uint8)
        for city in others:
            wanted = visits[city] + visits[hub] - 1 - _LEAST_VIOLATION
            if not is_cut_off[city] and (cities := network.cut_below(city, hub, wanted, none)) is not None:
                inside = members(cities, count)
                is_cut_off |= inside
                if 2 * len(cities) > count:  # the other side says the same with fewer arcs
                    inside = ~inside
                within, beyond = (city, hub) if inside[city] else (hub, city)
                weights = 1.0 * (inside[tails] & inside[heads]) - (
                    is_loop & ((tails == within) | (tails == beyond))
                )
                witness = "reach", self.number, np.flatnonzero(inside), within, beyond
                row = Row(
                    columns[weights != 0],
                    weights[weights != 0],
                    -np.inf,
                    int(inside.sum()) - 1,
                    witness,
                    True,
                )
                relaxation.add_row(row)
                relaxation.charge(30 + 0.01 * len(columns))
        relaxation.charge(60 + 2 * count + 0.003 * network.steps)
