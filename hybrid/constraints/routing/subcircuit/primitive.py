"""`Circuit(optional=...)` as the solvers see it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from hybrid.constraints.routing.subcircuit.propagator import SubcircuitPropagator
from hybrid.flat import records
from hybrid.flat.forms import Form
from hybrid.flat.model import FlatModel, Lookup, Values
from hybrid.ports.constraint import FlatConstraint

if TYPE_CHECKING:
    from hybrid.cp.store import Store
    from hybrid.lp.relaxation import Relaxation
    from hybrid.ports.translation import Translation


def is_subcircuit(successors: Sequence[int]) -> bool:
    visited = [city for city, after in enumerate(successors) if after != city]
    if sorted(successors) != list(range(len(successors))):
        return False
    length, city = 1, successors[visited[0]] if visited else 0
    while visited and city != visited[0]:
        length, city = length + 1, successors[city]
    return not visited or length == len(visited)


@dataclass(eq=False)
class FlatSubcircuit(FlatConstraint):
    """The cities that do not follow themselves form one tour, or there are none.

    The successors' domains must lie within the cities. An alldifferent on them gives the LP its degree rows.
    """

    kind = "subcircuit"
    has_labels = certifiable = True
    certified_rules = ("reach",)
    successors: Sequence[int]

    def scope(self) -> Sequence[int]:
        return self.successors

    def holds(self, values: Values) -> bool:
        return is_subcircuit([int(values[variable]) for variable in self.successors])

    def post(self, store: Store) -> None:
        SubcircuitPropagator(store, self.successors)

    def lookups(self) -> Sequence[Lookup]:
        return [Lookup(variable, city, np.ones(1, np.int64)) for city, variable in enumerate(self.successors)]

    def relax(self, relaxation: Relaxation, number: int) -> None:
        from hybrid.constraints.routing.subcircuit.separation import ReachSeparator

        if len(set(self.successors)) == len(self.successors):
            relaxation.separators.append(ReachSeparator(relaxation, number, self.successors))

    def to_scip(self, translation: Translation) -> None:
        """Positions rise along the tour, except into the one city that is its head (Miller, Tucker and Zemlin)."""
        count = len(self.successors)
        positions = [translation.new_variable(0, count - 1) for _ in range(count)]
        heads = translation.one_of(count)
        for city in range(count):
            entering = Form.total([translation.equals(variable, city) for variable in self.successors])
            translation.require(entering, 1, 1)
        for tail, variable in enumerate(self.successors):
            for head in translation.domain(variable):
                if head != tail and 0 <= head < count:
                    is_free = 1 - translation.equals(variable, head) + heads[head].form()
                    translation.require(
                        Form({positions[head]: 1, positions[tail]: -1}) + is_free * count, lower=1
                    )

    def check_stored(self, model: FlatModel) -> None:
        super().check_stored(model)
        count = len(self.successors)
        inside = all(model.lower[v] >= 0 and model.upper[v] < count for v in self.successors)
        records.expect(inside and count > 0, "a circuit's successors must lie within its cities")

    def to_data(self) -> dict[str, Any]:
        return {"successors": list(self.successors)}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        return cls(records.integers(data["successors"]))
