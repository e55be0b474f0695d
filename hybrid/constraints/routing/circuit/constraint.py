"""The circuit constraint: successors that form one tour through all cities."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from hybrid.base.errors import ModelError
from hybrid.constraints.base import Constraint, Global
from hybrid.constraints.routing.circuit.propagator import ConnectivityPropagator, PathPropagator
from hybrid.cp.store import Store
from hybrid.flat.forms import Form
from hybrid.flat.model import SMALL_DOMAIN, Primitive, Values
from hybrid.modelling.expressions import All
from hybrid.modelling.expressions.arguments import permutation_list
from hybrid.modelling.functions.element import Element

if TYPE_CHECKING:
    from hybrid.engine.engine import Engine
    from hybrid.lp.relaxation import Relaxation
    from hybrid.modelling.flatten import Flattener
    from hybrid.scip.translation import Translation

MOST_CITIES = SMALL_DOMAIN
_MOST_CITIES_TO_MATCH = 1000


class Circuit(Global):
    """`successors[i]` is the city after city i, counted from 0, on one tour through all of them.

    No city follows itself, so there is no circuit of one city. It takes at most 8,192 cities.
    """

    def __init__(self, successors: Any) -> None:
        super().__init__(permutation_list(successors, "Circuit's successors"))
        if len(self.expressions) > MOST_CITIES:
            raise ModelError(f"Circuit takes at most {MOST_CITIES:,} cities, not {len(self.expressions):,}")

    def test(self, values: list[int]) -> bool:
        return _is_tour(values)

    def flatten(self, flattener: Flattener) -> None:
        successors = [flattener.variable(expression) for expression in self.expressions]
        for variable in successors:
            flattener.restrict(variable, 0, len(successors) - 1)
        # Time windows imply their circuit, which the user may have added too.
        if successors and (key := ("circuit", *successors)) not in flattener.shared:
            flattener.shared[key] = Form()
            flattener.post(FlatCircuit(successors))

    def decompose(self) -> Constraint:
        """The walk from city 0 comes back after exactly as many steps as there are cities."""
        walk = self.expressions[:1]
        for _ in self.expressions[1:]:
            walk.append(Element(self.expressions, walk[-1]))
        return All(len(walk) != 1, [city != 0 for city in walk[:-1]], [city == 0 for city in walk[-1:]])


def _is_tour(successors: Sequence[int]) -> bool:
    city = 0
    for step in range(1, len(successors) + 1):
        if not 0 <= successors[city] < len(successors) or successors[city] == city:
            return False
        city = successors[city]
        if city == 0:
            return step == len(successors)
    return not successors


@dataclass(eq=False)
class FlatCircuit(Primitive):
    """The successors' domains must lie within the cities."""

    kind = "circuit"
    owns_columns = True
    successors: Sequence[int]

    def scope(self) -> Sequence[int]:
        return self.successors

    def holds(self, values: Values) -> bool:
        return _is_tour([int(values[variable]) for variable in self.successors])

    def post(self, store: Store) -> None:
        PathPropagator(store, self.successors)

    def relax(self, relaxation: Relaxation, number: int) -> None:
        from hybrid.constraints.routing.arcs.separation import TourSeparator
        from hybrid.constraints.routing.arcs.tour_lp import TourLP

        distinct = set(self.successors)
        if len(distinct) == len(self.successors) > 2 and not distinct & relaxation.owner_of.keys():
            relaxation.separators.append(TourSeparator(TourLP(relaxation, number, self.successors)))

    def attach(self, engine: Engine, number: int) -> None:
        from hybrid.constraints.alldifferent.constraint import FlatAllDifferent
        from hybrid.constraints.routing.arcs.costs import ArcCosts
        from hybrid.constraints.routing.arcs.symmetry import is_symmetric
        from hybrid.constraints.routing.arcs.tour_lp import TourLP
        from hybrid.constraints.routing.circuit.heuristic import TourHeuristic

        count = len(self.successors)
        owner = engine.relaxation.owners.get(number) if engine.relaxation else None
        tour_lp = owner if isinstance(owner, TourLP) else None
        # An LP with cuts at every node finds all that these two would.
        lp_suffices = tour_lp is not None and engine.settings.relaxation == "auto" and engine.lp_is_exact
        if not lp_suffices and not engine.store.certifying and count <= _MOST_CITIES_TO_MATCH:
            FlatAllDifferent(list(self.successors), [0] * count).post(engine.store)
            ConnectivityPropagator(engine.store, self.successors)
        if engine.settings.heuristics and engine.model.objective and len(set(self.successors)) == count >= 8:
            if tour_lp is None:
                costs = ArcCosts(
                    engine.model, self.successors, is_symmetric(engine.model, number), engine.poll
                )
            else:
                costs = tour_lp.costs
            engine.heuristics.append(TourHeuristic(engine, self.successors, costs, tour_lp))

    def to_scip(self, translation: Translation) -> None:
        translation.add_circuit(self)

    def to_data(self) -> dict[str, Any]:
        return {"successors": list(self.successors)}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        return cls(data["successors"])
