"""`Circuit` as the solvers see it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from branching import Edge
from hybrid.constraints.routing.circuit.propagator import ConnectivityPropagator, PathPropagator
from hybrid.cp.store import Store
from hybrid.flat import records
from hybrid.flat.model import SMALL_DOMAIN, FlatModel, Values
from hybrid.ports.constraint import FlatConstraint
from hybrid.ports.dual import Dual
from hybrid.ports.heuristic import Heuristic
from hybrid.ports.translation import Encoding

if TYPE_CHECKING:
    from hybrid.lp.relaxation import Relaxation
    from hybrid.ports.translation import Translation

MOST_CITIES = SMALL_DOMAIN
# Matching and connectivity each pass over all arcs, which on more cities would take over every node.
_MOST_CITIES_TO_MATCH = 1000


def is_tour(successors: Sequence[int]) -> bool:
    city = 0
    for step in range(1, len(successors) + 1):
        if not 0 <= successors[city] < len(successors) or successors[city] == city:
            return False
        city = successors[city]
        if city == 0:
            return step == len(successors)
    return not successors


@dataclass(eq=False)
class FlatCircuit(FlatConstraint):
    """The successors' domains must lie within the cities."""

    kind = "circuit"
    has_labels = True
    certifiable = lp_is_exact = owns_columns = True
    certified_rules = ("leave", "enter", "degree", "subtour", "comb")
    successors: Sequence[int]

    def scope(self) -> Sequence[int]:
        return self.successors

    def holds(self, values: Values) -> bool:
        return is_tour([int(values[variable]) for variable in self.successors])

    def post(self, store: Store) -> None:
        PathPropagator(store, self.successors)
        if store.explaining:
            self._post_matching(store)

    def _post_matching(self, store: Store) -> None:
        from hybrid.constraints.alldifferent.constraint import FlatAllDifferent

        if not store.certifying and len(self.successors) <= _MOST_CITIES_TO_MATCH:
            FlatAllDifferent(list(self.successors), [0] * len(self.successors)).post(store)
            ConnectivityPropagator(store, self.successors)

    def relax(self, relaxation: Relaxation, number: int) -> None:
        from hybrid.constraints.routing.arcs.separation import TourSeparator
        from hybrid.constraints.routing.arcs.tour_lp import TourLP

        distinct = set(self.successors)
        if len(distinct) == len(self.successors) > 2 and not distinct & relaxation.owner_of.keys():
            relaxation.separators.append(TourSeparator(TourLP(relaxation, number, self.successors)))

    def attach(self, dual: Dual, number: int) -> Iterable[Heuristic]:
        from hybrid.constraints.routing.arcs.costs import ArcCosts
        from hybrid.constraints.routing.arcs.symmetry import is_symmetric
        from hybrid.constraints.routing.arcs.tour_lp import TourLP
        from hybrid.constraints.routing.circuit.heuristic import TourHeuristic

        primal, count = dual.primal, len(self.successors)
        owner = primal.relaxation.owners.get(number) if primal.relaxation else None
        tour_lp = owner if isinstance(owner, TourLP) else None
        # An LP with cuts at every node finds all that these two would.
        lp_suffices = tour_lp is not None and primal.settings.relaxation == "auto" and primal.lp_is_exact
        if not lp_suffices:
            self._post_matching(dual.store)
        if primal.settings.heuristics and primal.model.objective and len(set(self.successors)) == count >= 8:
            if tour_lp is None:
                costs = ArcCosts(
                    primal.model, self.successors, is_symmetric(primal.model, number), primal.budget.poll
                )
            else:
                costs = tour_lp.costs
            yield TourHeuristic(primal, self.successors, costs, tour_lp)

    def scip_encoding(self, translation: Translation, number: int) -> Encoding | None:
        from hybrid.constraints.routing.circuit.scip import undirected_tour

        return undirected_tour(translation, number)

    def to_scip(self, translation: Translation) -> None:
        from hybrid.constraints.routing.circuit.scip import add_circuit

        add_circuit(translation, self)

    def check_stored(self, model: FlatModel) -> None:
        super().check_stored(model)
        cities = len(self.successors)
        inside = all(model.lower[v] >= 0 and model.upper[v] < cities for v in self.successors)
        records.expect(
            inside and 0 < cities <= MOST_CITIES, "a circuit's successors must lie within its cities"
        )

    def can_apply(self, decision: Edge) -> bool:
        cities = range(len(self.successors))
        return decision.first in cities and decision.second in cities and decision.first != decision.second

    def to_data(self) -> dict[str, Any]:
        return {"successors": list(self.successors)}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        return cls(records.integers(data["successors"]))
