"""`Cumulative` and `NoOverlap` as the solvers see them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from hybrid.constraints.cumulative.disjunctive import post_disjunctive
from hybrid.constraints.cumulative.overload import MOST_TASKS, Overload
from hybrid.constraints.cumulative.propagator import TimeTable
from hybrid.flat import records
from hybrid.flat.forms import Form
from hybrid.flat.model import FlatModel, Values
from hybrid.ports.constraint import FlatConstraint, Neighbourhood

if TYPE_CHECKING:
    from hybrid.cp.chooser import Chooser
    from hybrid.cp.store import Store
    from hybrid.ports.heuristic import Heuristic
    from hybrid.ports.primal import Primal
    from hybrid.ports.translation import Translation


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
        if not post_disjunctive(store, *variables):
            TimeTable(store, *variables)
            if len(self.starts) <= MOST_TASKS:
                Overload(store, *variables)

    @classmethod
    def heuristics(cls, constraints: Sequence[Self], primal: Primal) -> Iterable[Heuristic]:
        from hybrid.constraints.cumulative.local_search.heuristic import ScheduleSearch

        total = primal.model.objective.total if primal.model.objective else None
        if total and not total.lookups and len(total.variables) == 1 and total.coefficients[0] > 0:
            yield ScheduleSearch(primal, constraints, total.variables[0])

    @classmethod
    def choosers(cls, constraints: Sequence[Self], store: Store) -> Iterable[Chooser]:
        from hybrid.constraints.cumulative.dispatching import Dispatcher

        return [Dispatcher(store, [each.tasks() for each in constraints])]

    @classmethod
    def neighbourhoods(cls, constraints: Sequence[Self], model: FlatModel) -> Iterable[Neighbourhood]:
        from hybrid.constraints.cumulative.neighbourhoods import TaskOrders

        return TaskOrders(model, [each.tasks() for each in constraints]).listed()

    def tasks(self) -> list[tuple[int, int, int]]:
        return list(zip(self.starts, self.durations, self.demands, strict=True))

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
