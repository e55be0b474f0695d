"""`Cumulative` and `NoOverlap`. A task runs from its start up to, but not including, start plus duration."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any, Self

from hybrid.base.errors import ModelError
from hybrid.constraints.base import Constraint, Global
from hybrid.constraints.cumulative.disjunctive import post_disjunctive
from hybrid.constraints.cumulative.overload import MOST_TASKS, Overload
from hybrid.constraints.cumulative.propagator import TimeTable
from hybrid.flat import records
from hybrid.flat.forms import Form
from hybrid.flat.model import Values
from hybrid.modelling import expressions as logic
from hybrid.modelling import rows
from hybrid.modelling.expressions import Expression, Operand, as_expression, expression_list
from hybrid.modelling.expressions.arguments import check_aligned
from hybrid.ports.constraint import FlatConstraint

if TYPE_CHECKING:
    from hybrid.cp.store import Store
    from hybrid.modelling.flatten import Flattener
    from hybrid.ports.translation import Translation

MOST_ORDERED_PAIRS = 2000
"""Up to this many pairs of tasks that cannot overlap get a Boolean for their order."""


class Cumulative(Global):
    """At all times, the demands of the running tasks add up to at most the capacity.

    Each argument may hold expressions, and one number may stand for all durations or all demands. Durations,
    demands and the capacity are not negative. `present` has a Boolean for each task. A task that is absent, or of
    duration zero, uses nothing.
    """

    def __init__(
        self, starts: Iterable[Any], durations: Any, demands: Any, capacity: Operand, *, present: Any = None
    ) -> None:
        name = type(self).__name__
        check_aligned(name, starts, durations, demands, present)
        tasks_differ = any(isinstance(each, Iterable) for each in (durations, demands, present))
        self.starts = expression_list(starts, ordered=f"{name}'s starts" if tasks_differ else None)
        self.durations, self.demands = self._amounts(durations, "duration"), self._amounts(demands, "demand")
        self.capacity = as_expression(capacity)
        if present is not None:
            self.demands = [
                d * p for d, p in zip(self.demands, self._amounts(present, "presence"), strict=True)
            ]
        super().__init__([*self.starts, *self.durations, *self.demands, self.capacity])

    def _amounts(self, given: Any, role: str) -> list[Expression]:
        name, count = type(self).__name__, len(self.starts)
        if isinstance(given, Iterable):
            amounts = expression_list(given, ordered=f"{name}'s {role}s")
        else:
            amounts = [as_expression(given)] * count
        if len(amounts) != count:
            raise ModelError(f"{name} has {count} starts but {len(amounts)} {role}s")
        for amount in amounts:
            if amount.model is None and amount.upper < 0:
                raise ModelError(f"{name} got the negative {role} {amount!r}")
        return amounts

    def test(self, values: list[int]) -> bool:
        count = len(self.starts)
        starts, durations, demands = (values[k * count : (k + 1) * count] for k in range(3))
        tasks = list(zip(starts, durations, demands, strict=True))
        return min(values[count:]) >= 0 and all(
            sum(demand for start, duration, demand in tasks if start <= time < start + duration) <= values[-1]
            for time in set(starts)
        )

    def flatten(self, flattener: Flattener) -> None:
        starts, durations, demands, [capacity] = (
            [flattener.variable(expression) for expression in group]
            for group in (self.starts, self.durations, self.demands, [self.capacity])
        )
        for variable in (*durations, *demands, capacity):
            flattener.restrict(variable, 0, math.inf)
        flattener.post(FlatCumulative(starts, durations, demands, capacity))
        self._order_pairs(flattener, durations, demands, capacity)

    def _order_pairs(
        self, flattener: Flattener, durations: list[int], demands: list[int], capacity: int
    ) -> None:
        """Deciding which of two tasks goes first proves far more than trying start times does."""
        lower, room = flattener.flat.lower, flattener.flat.upper[capacity]
        tasks = [task for task, duration in enumerate(durations) if lower[duration] > 0]
        pairs = []
        for first, second in combinations(tasks, 2):
            if lower[demands[first]] + lower[demands[second]] > room:
                pairs.append((first, second))
                if len(pairs) > MOST_ORDERED_PAIRS:
                    return
        starts: list[Form] = [flattener.form(start) for start in self.starts]
        ends = [start + flattener.form(length) for start, length in zip(starts, self.durations, strict=True)]
        for first, second in pairs:
            before = flattener.new_literal()
            rows.post(flattener, ends[first] - starts[second], "<=", before)
            rows.post(flattener, ends[second] - starts[first], "<=", before.negated())

    def decompose(self) -> Constraint:
        tasks = list(zip(self.starts, self.durations, self.demands, strict=True))
        loads = [
            sum(((start <= time) & (time < start + duration)) * demand for start, duration, demand in tasks)
            for time in self.starts
        ]
        amounts = self.expressions[len(tasks) :]
        return logic.All([amount >= 0 for amount in amounts], [load <= self.capacity for load in loads])


class NoOverlap(Cumulative):
    """No two tasks run at the same time. A task of duration zero may lie anywhere."""

    def __init__(self, starts: Iterable[Any], durations: Any, *, present: Any = None) -> None:
        super().__init__(starts, durations, 1, 1, present=present)


@dataclass(slots=True, eq=False)
class FlatCumulative(FlatConstraint):
    """`Cumulative` over variables, of which only the starts may be negative."""

    kind = "cumulative"
    certifiable = True
    starts: list[int]
    durations: list[int]
    demands: list[int]
    capacity: int

    def scope(self) -> Sequence[int]:
        return [*self.starts, *self.durations, *self.demands, self.capacity]

    def holds(self, values: Values) -> bool:
        if any(values[variable] < 0 for variable in (*self.durations, *self.demands, self.capacity)):
            return False
        changes = []
        for start, duration, demand in zip(self.starts, self.durations, self.demands, strict=True):
            changes += [(values[start], values[demand]), (values[start] + values[duration], -values[demand])]
        load: float = 0
        for _, change in sorted(changes):
            load += change
            if load > values[self.capacity]:
                return False
        return True

    def post(self, store: Store) -> None:
        variables = self.starts, self.durations, self.demands, self.capacity
        is_plain = store.certifying or store.explaining
        if is_plain or not post_disjunctive(store, *variables):
            TimeTable(store, *variables)
            if not is_plain and len(self.starts) <= MOST_TASKS:
                Overload(store, *variables)

    def to_scip(self, translation: Translation) -> None:
        """The load can only rise when a task starts, so there is one row for each start."""
        lower, upper = translation.flat.lower, translation.flat.upper
        for variable in (*self.durations, *self.demands, self.capacity):
            translation.require(Form({variable: 1}), lower=0)
        for moment in self.starts:
            load = Form({self.capacity: -1})
            for start, duration, demand in zip(self.starts, self.durations, self.demands, strict=True):
                waiting, running, done = translation.one_of(3)
                lead = Form({start: 1}) - Form({moment: 1})
                translation.require(lead, lower=1, condition=waiting)
                translation.require(lead + Form({duration: 1}), upper=0, condition=done)
                if lower[demand] == upper[demand]:
                    load.add(running.form(), int(lower[demand]))
                else:
                    use = translation.new_variable(0, max(upper[demand], 0))
                    translation.require(Form({use: 1, demand: -1}), lower=0, condition=running)
                    load.add_term(use, 1)
            translation.require(load, upper=0)

    def to_data(self) -> dict[str, Any]:
        return {
            "starts": self.starts,
            "durations": self.durations,
            "demands": self.demands,
            "capacity": self.capacity,
        }

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        starts, durations, demands = (
            records.integers(data[key]) for key in ("starts", "durations", "demands")
        )
        if not len(starts) == len(durations) == len(demands):
            raise ValueError("a cumulative needs a duration and a demand for each start")
        return cls(starts, durations, demands, records.integer(data["capacity"]))
