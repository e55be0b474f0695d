"""The constraint for several vehicles, and the expressions that go with it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any

from hybrid.base.errors import ModelError
from hybrid.constraints.base import Constraint, Global
from hybrid.constraints.routing.arcs.numbers import arc_table
from hybrid.constraints.routing.vehicles.fleet import MOST_STOPS, Fleet, whole_loads, whole_times
from hybrid.constraints.routing.vehicles.primitive import FlatRoutes, routes_of
from hybrid.modelling.expressions import All, Expression, as_expression
from hybrid.modelling.expressions.arguments import (
    check_aligned,
    check_labels,
    expression_list,
    permutation_list,
)
from hybrid.modelling.functions.element import Element
from hybrid.modelling.functions.extremum import Max

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from hybrid.modelling.flatten import Flattener
    from hybrid.modelling.result import Solution


class Routes(Global):
    """Vehicles leave the depot, stop 0, serve each other stop once, and return. It takes at most 2,048 stops.

    `successors[i]` is the stop after stop i, or 0 for the return. A route begins at each customer that follows no
    other, and `successors[0]` is always 0. Decimals are exact.

    Args:
        vehicles: At most this many routes.
        demands, capacity: The demands on a route add up to at most the capacity. The depot's is ignored.
        travel: The time from each stop to each other.
        earliest, latest: Service starts within this window, and an early vehicle waits. Vehicles leave at
            `earliest[0]`, and are back by `latest[0]`.
        service: The time spent at each stop, or one number for all customers.
        loads, starts, firsts: Integer expressions, one a stop, for side constraints. They equal the demand served
            up to and including the stop, the start of its service, and the first customer of its route. The
            depot's equal 0, `earliest[0]` and 0. Demands or times must then be whole numbers.
    """

    def __init__(
        self,
        successors: Any,
        *,
        vehicles: int | None = None,
        demands: ArrayLike | None = None,
        capacity: float | None = None,
        travel: ArrayLike | None = None,
        earliest: ArrayLike | None = None,
        latest: ArrayLike | None = None,
        service: ArrayLike | None = None,
        loads: Any = None,
        starts: Any = None,
        firsts: Any = None,
    ) -> None:
        self.successors = permutation_list(successors, "Routes' successors")
        count = len(self.successors)
        if not 1 <= count <= MOST_STOPS:
            raise ModelError(f"Routes takes from 1 to {MOST_STOPS:,} stops with the depot, not {count:,}")
        if vehicles is not None and (not isinstance(vehicles, Integral) or vehicles < 0):
            raise ModelError(f"vehicles must be a whole number that is not negative, not {vehicles!r}")
        by_stop = successors, demands, earliest, latest, service, loads, starts, firsts
        check_aligned("Routes", *by_stop)
        for axis in getattr(travel, "axes", ()):
            for other in (travel, *by_stop):
                check_labels("Routes", axis, getattr(other, "axes", [axis])[0])
        amounts, room, load_scale = whole_loads(count, demands, capacity)
        matrix, opens, closes, time_scale = whole_times(count, travel, earliest, latest, service)
        limit = count - 1 if vehicles is None else min(int(vehicles), count - 1)
        self.fleet = Fleet(limit, amounts, room, matrix, opens, closes)
        self.loads = _tracked("loads", loads, count, "demands", demands, load_scale)
        self.starts = _tracked("starts", starts, count, "travel times", travel, time_scale)
        self.firsts = _tracked("firsts", firsts, count, "successors", successors, 1)
        super().__init__([*self.successors, *self.loads, *self.starts, *self.firsts])

    def cost(self, costs: ArrayLike) -> Expression:
        """The sum of a square matrix over all arcs that the vehicles drive, those of the depot included.

        It is written as a round trip for each customer, less Clarke and Wright's savings on the arcs between them.
        That needs no variable for the arcs that leave the depot.
        """
        table, unit = arc_table(costs, self.fleet.count)
        savings = (table[:, :1] + table[0]) - table
        trips = sum(table[0].tolist()) + sum(table[:, 0].tolist())
        saved = sum(Element(savings[stop], self.successors[stop]) for stop in range(1, self.fleet.count))
        return as_expression((trips - saved) * unit)

    @property
    def count(self) -> Expression:
        """The number of routes."""
        joins = [0] + [1] * (self.fleet.count - 1)
        return as_expression(sum(1 - Element(joins, successor) for successor in self.successors[1:]))

    def arc(self, tail: int, head: int) -> Constraint:
        """Whether a vehicle drives straight from one stop to the other. Either may be the depot."""
        for stop in (tail, head):
            if not isinstance(stop, Integral) or not 0 <= stop < self.fleet.count:
                raise ModelError(
                    f"the stops are numbered from 0 to {self.fleet.count - 1}, and {stop!r} is none"
                )
        if tail or not head:
            return All(self.successors[tail] == (head if tail else -1))
        return All(as_expression(sum(successor == head for successor in self.successors[1:])) == 0)

    def read(self, solution: Solution) -> list[list[int]]:
        """The customers of each route in order. The routes are sorted by their first customers."""
        return self.from_successors(solution[self.successors].tolist())

    @staticmethod
    def from_successors(successors: Sequence[int]) -> list[list[int]]:
        """`read`, from the values of the successors."""
        routes = routes_of([int(successor) for successor in successors])
        if routes is None:
            raise ModelError("these successors do not form routes")
        return routes

    def test(self, values: list[int]) -> bool:
        fleet, count = self.fleet, self.fleet.count
        if not FlatRoutes(range(count), fleet).holds(values):
            return False
        loads, starts, firsts = [0] * count, [int(fleet.earliest[0])] * count, [0] * count
        for route in self.from_successors(values[:count]):
            for tail, head in zip([0, *route], route, strict=False):
                loads[head] = loads[tail] + int(fleet.demands[head])
                starts[head] = max(starts[tail] + int(fleet.travel[tail, head]), int(fleet.earliest[head]))
                firsts[head] = route[0]
        tracked = loads * bool(self.loads) + starts * bool(self.starts) + firsts * bool(self.firsts)
        return values[count:] == tracked

    def flatten(self, flattener: Flattener) -> None:
        successors = [flattener.variable(expression) for expression in self.successors]
        for stop, variable in enumerate(successors):
            flattener.restrict(variable, 0, len(successors) - 1 if stop else 0)
        flattener.post(FlatRoutes(successors, self.fleet))
        for definition in self._definitions():
            flattener.require(definition)

    def _definitions(self) -> Iterator[Constraint]:
        """Each tracked quantity at a stop's successor, and at a stop that begins a route."""
        fleet, loads, starts, firsts = self.fleet, self.loads, self.starts, self.firsts
        demands, opens = fleet.demands.tolist(), fleet.earliest.tolist()
        yield from (each[0] == at for each, at in ((loads, 0), (starts, opens[0]), (firsts, 0)) if each)
        for stop in range(1, fleet.count) if loads or starts or firsts else ():
            after = self.successors[stop]
            returns, follows = after == 0, ~self.arc(0, stop)
            if loads:
                yield (loads[stop] >= demands[stop]) & (loads[stop] <= fleet.capacity)
                yield follows | (loads[stop] == demands[stop])
                yield returns | (Element(loads, after) == loads[stop] + Element(fleet.demands, after))
            if starts:
                yield (starts[stop] >= int(fleet.first[stop])) & (starts[stop] <= int(fleet.last[stop]))
                yield follows | (starts[stop] == max(opens[0] + int(fleet.travel[0, stop]), opens[stop]))
                arrival = starts[stop] + Element(fleet.travel[stop], after)
                yield returns | (Element(starts, after) == Max([arrival, Element(fleet.earliest, after)]))
            if firsts:
                yield (firsts[stop] >= 1) & (firsts[stop] < fleet.count)
                yield follows == (firsts[stop] != stop)
                yield returns | (Element(firsts, after) == firsts[stop])


def _tracked(name: str, items: Any, count: int, source: str, data: Any, scale: int) -> list[Expression]:
    if items is None:
        return []
    expressions = expression_list(items, ordered=f"Routes' {name}")
    if len(expressions) != count:
        raise ModelError(f"{count} stops need {count} {name}, not {len(expressions)}")
    if data is None:
        raise ModelError(f"Routes' {name} need {source}")
    if scale > 1:
        raise ModelError(f"{name} are integers, so the {source} must be too: multiply them by {scale}")
    return expressions
