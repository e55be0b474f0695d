"""Precedences between the cities of a circuit, as the solvers see them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from hybrid.constraints.routing.precedences.propagator import OrderPropagator
from hybrid.flat import records
from hybrid.flat.forms import Form
from hybrid.flat.model import FlatModel, Values
from hybrid.ports.constraint import FlatConstraint
from relaxations.arrays import Flags

if TYPE_CHECKING:
    from hybrid.cp.store import Store
    from hybrid.lp.relaxation import Relaxation
    from hybrid.ports.dual import BoundingStep, Dual
    from hybrid.ports.heuristic import Heuristic
    from hybrid.ports.translation import Translation

MOST_CITIES = 2049


@dataclass(eq=False)
class FlatPrecedences(FlatConstraint):
    """On one tour from the `origin`, which is in no pair, the first city of each pair comes before the second.

    The successors' domains must lie within the cities. It adds cuts to the LP of their circuit.
    """

    kind = "precedences"
    has_labels = certifiable = True
    certified_rules = ("between",)
    successors: Sequence[int]
    origin: int
    pairs: Sequence[tuple[int, int]]

    @cached_property
    def before(self) -> Flags:
        """Whether one city must come before another, directly or not."""
        before = np.zeros((len(self.successors),) * 2, bool)
        before[tuple(np.array(self.pairs, np.int64).reshape(-1, 2).T)] = True
        packed = np.packbits(before, axis=1)
        for middle in range(len(before)):
            packed[packed[:, middle >> 3] & (128 >> (middle & 7)) > 0] |= packed[middle]
        return np.ascontiguousarray(np.unpackbits(packed, axis=1, count=len(before)))

    @cached_property
    def direct(self) -> Flags:
        """The precedences that do not follow from two others."""
        weights = self.before.astype(np.float32)
        return np.asarray(self.before & (weights @ weights == 0), np.uint8)

    def scope(self) -> Sequence[int]:
        return self.successors

    def holds(self, values: Values) -> bool:
        position: dict[int, int] = {}
        city, count = self.origin, len(self.successors)
        while 0 <= city < count and city not in position:
            position[city], city = len(position), int(values[self.successors[city]])
        is_tour = city == self.origin and len(position) == count > 1
        return is_tour and all(position[first] < position[second] for first, second in self.pairs)

    def post(self, store: Store) -> None:
        OrderPropagator(store, self.successors, self.origin, self.before, self.direct)

    def relax(self, relaxation: Relaxation, number: int) -> None:
        from hybrid.constraints.routing.arcs.tour_lp import TourLP
        from hybrid.constraints.routing.precedences.separation import OrderSeparator

        owner = relaxation.owner_of.get(self.successors[0])
        if type(owner) is TourLP and list(owner.successors) == list(self.successors):
            relaxation.separators.append(OrderSeparator(owner, self, number))

    def attach(self, dual: Dual, number: int) -> Iterable[Heuristic | BoundingStep]:
        from hybrid.constraints.routing.precedences.dynamic import OrderProgram
        from hybrid.constraints.routing.precedences.heuristic import OrderHeuristic

        primal = dual.primal
        if primal.settings.heuristics and len(set(self.successors)) == len(self.successors) > 3:
            yield OrderHeuristic(primal, self)
            if self._has_all_costs(primal.model):
                yield OrderProgram(dual, self)

    def _has_all_costs(self, model: FlatModel) -> bool:
        """And they are whole and small enough for doubles to add exactly."""
        if model.objective is None or not model.objective.integral or model.objective.total.variables:
            return False
        lookups, successors = model.objective.total.lookups, set(self.successors)
        return all(
            each.variable in successors and np.abs(each.table).max(initial=0) * len(successors) ** 2 < 2**48
            for each in lookups
        )

    def to_scip(self, translation: Translation) -> None:
        """Positions rise along the tour (Miller, Tucker and Zemlin)."""
        count = len(self.successors)
        positions = [translation.new_variable(0, count - 1) for _ in range(count)]
        for tail, variable in enumerate(self.successors):
            for head in translation.domain(variable):
                if 0 <= head < count and head != self.origin:
                    rise = Form({positions[head]: 1}) - Form({positions[tail]: 1})
                    translation.require(rise + (1 - translation.equals(variable, head)) * count, lower=1)
        for first, second in self.pairs:
            translation.require(Form({positions[second]: 1}) - Form({positions[first]: 1}), lower=1)

    def check_stored(self, model: FlatModel) -> None:
        super().check_stored(model)
        count = len(self.successors)
        inside = all(model.lower[v] >= 0 and model.upper[v] < count for v in self.successors)
        records.expect(
            inside and 0 <= self.origin < count <= MOST_CITIES, "a tour must stay within its cities"
        )
        are_cities = all(0 <= city < count and city != self.origin for pair in self.pairs for city in pair)
        records.expect(are_cities, "a precedence needs two cities other than the origin")

    def to_data(self) -> dict[str, Any]:
        return {
            "successors": list(self.successors),
            "origin": self.origin,
            "pairs": [list(pair) for pair in self.pairs],
        }

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        pairs = [(first, second) for first, second in map(records.integers, records.items(data["pairs"]))]
        return cls(records.integers(data["successors"]), records.integer(data["origin"]), pairs)
