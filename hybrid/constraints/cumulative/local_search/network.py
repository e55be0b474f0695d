"""The precedences between a model's times, as a graph without cycles."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

import numpy as np

from hybrid.constraints.cumulative.primitive import FlatCumulative
from hybrid.flat.model import FlatModel, Values
from hybrid.kernel.extremum.constraint import FlatExtremum
from hybrid.kernel.linear.constraint import FlatLinear
from relaxations.arrays import Ints

Arc = tuple[int, int, int]
"""x, y and d, for x + d <= y."""

_LATEST = 2**40


@dataclass(frozen=True)
class Network:
    """A node is a time, and variables that are tied by equations share one.

    Attributes:
        arcs: Rows of an `Arc` between nodes.
        tasks: Rows of a node, a resource, the start's offset from the node, the duration and the demand.
        sink: The node to make early.
        places: For each start and for the `goal`, the variable to minimise, its node and its offset from it.
    """

    releases: Ints
    arcs: Ints
    tasks: Ints
    capacities: Ints
    sink: int
    goal: int
    places: dict[int, tuple[int, int]]

    @property
    def is_shop(self) -> bool:
        """Whether each node has at most one task, and no two tasks of a resource can overlap."""
        nodes, resources, offsets, _, demands = self.tasks.T
        is_unary = (2 * demands > self.capacities[resources]).all()
        return bool(is_unary and not offsets.any() and len(np.unique(nodes)) == len(nodes))

    def length(self, values: Values) -> int:
        return int(values[self.goal]) - self.places[self.goal][1]

    def times(self, values: Values) -> Ints:
        """A solution's, for the nodes that have a start."""
        times = self.releases.copy()
        for variable, (node, offset) in self.places.items():
            times[node] = values[variable] - offset
        return times


class Timing:
    """Tells a model's times from its *choices*, such as machines and durations, which keep a solution's values."""

    def __init__(self, model: FlatModel, resources: Sequence[FlatCumulative], goal: int) -> None:
        self.model, self.resources, self.goal = model, resources, goal
        amounts = {x for each in resources for x in (*each.durations, *each.demands, each.capacity)}
        self.starts = {start for each in resources for start in each.starts}
        self.is_time = [
            integer and x not in amounts and (high - low > 1 or x in self.starts) and low > -math.inf
            for x, (integer, low, high) in enumerate(
                zip(model.integer, model.lower, model.upper, strict=True)
            )
        ]
        rows = [each for each in model.constraints if isinstance(each, FlatLinear) and each.is_row]
        for variable in {lookup.variable for row in rows for lookup in row.total.lookups}:
            self.is_time[variable] = False
        self.rows = [row for row in rows if self._time_weights(row) == [-1, 1]]
        used = amounts.union(*(row.scope() for row in self.rows))
        self.choices = sorted(x for x in used if not self.is_time[x] and model.lower[x] < model.upper[x])

    def _time_weights(self, row: FlatLinear) -> list[float]:
        terms = zip(row.total.variables, row.total.coefficients, strict=True)
        return sorted(weight for x, weight in terms if self.is_time[x])

    def network(self, values: Values) -> Network | None:
        """None if the times are not of this shape. Other constraints are left out, and may reject its schedules."""
        if not all(self.is_time[x] for x in (*self.starts, self.goal)):
            return None
        arcs = list(self._arcs(values))
        running = [
            (start, resource, int(values[duration]), int(values[demand]))
            for resource, each in enumerate(self.resources)
            for start, duration, demand in each.tasks()
            if values[duration] > 0 and values[demand] > 0
        ]
        places = _tied([*(task[0] for task in running), *sorted(self.starts), self.goal], arcs)
        releases = np.full(max(node for node, _ in places.values()) + 1, -_LATEST, np.int64)
        for variable, (node, offset) in places.items():
            releases[node] = max(releases[node], self.model.lower[variable] - offset)
        between = [(places[x][0], places[y][0], places[x][1] + lag - places[y][1]) for x, y, lag in arcs]
        between = [arc for arc in between if arc[0] != arc[1]]
        if _has_cycle(between):
            between = [arc for arc in between if arc[2] >= 0]
        tasks = [(places[start][0], resource, places[start][1], *rest) for start, resource, *rest in running]
        capacities = np.array([values[each.capacity] for each in self.resources], np.int64)
        reach = sum(abs(arc[2]) for arc in between) + sum(task[3] for task in tasks) + np.abs(releases).max()
        if (
            not tasks
            or reach >= _LATEST
            or _has_cycle(between)
            or any(t[4] > capacities[t[1]] for t in tasks)
        ):
            return None
        return Network(
            releases,
            np.array(between, np.int64).reshape(-1, 3),
            np.array(tasks, np.int64),
            capacities,
            places[self.goal][0],
            self.goal,
            {start: places[start] for start in (*self.starts, self.goal)},
        )

    def _arcs(self, values: Values) -> Iterator[Arc]:
        for row in self.rows:
            if row.condition is None or values[row.condition.variable] == row.condition.value:
                terms = list(zip(row.total.variables, row.total.coefficients, strict=True))
                (_, minus), (_, plus) = sorted((weight, x) for x, weight in terms if self.is_time[x])
                rest = sum(weight * values[x] for x, weight in terms if not self.is_time[x])
                rest += sum(lookup.at(values[lookup.variable]) for lookup in row.total.lookups)
                if row.upper < math.inf:
                    yield plus, minus, math.ceil(rest - row.upper)
                if row.lower > -math.inf:
                    yield minus, plus, math.ceil(row.lower - rest)
        for each in self.model.constraints:
            if isinstance(each, FlatExtremum) and each.sign > 0 and self.is_time[each.result]:
                terms_of_maximum = zip(each.variables, each.offsets, strict=True)
                yield from ((x, each.result, offset) for x, offset in terms_of_maximum if self.is_time[x])


def _tied(first: list[int], arcs: list[Arc]) -> dict[int, tuple[int, int]]:
    """Each variable's node and offset. The first variable of a node has offset zero."""
    known = set(arcs)
    ties: dict[int, list[tuple[int, int]]] = {}
    for x, y, lag in arcs:
        if (y, x, -lag) in known:
            ties.setdefault(x, []).append((y, lag))
    places: dict[int, tuple[int, int]] = {}
    count = 0
    for root in [*first, *(x for arc in arcs for x in arc[:2])]:
        stack = [] if root in places else [(root, 0)]
        count += len(stack)
        while stack:
            variable, offset = stack.pop()
            if variable not in places:
                places[variable] = count - 1, offset
                stack += [(other, offset + lag) for other, lag in ties.get(variable, ())]
    return places


def _has_cycle(arcs: list[Arc]) -> bool:
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for tail, head, _ in arcs:
        sorter.add(head, tail)
    try:
        sorter.prepare()
    except CycleError:
        return True
    return False


def grouped(keys: Ints, count: int, *columns: Ints) -> tuple[Ints, ...]:
    """Where each key's rows begin, and the columns sorted by key."""
    order = np.argsort(keys, kind="stable")
    return np.searchsorted(keys[order], np.arange(count + 1)), *(column[order] for column in columns)
