"""Projects: jobs with precedences share renewable resources."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import TYPE_CHECKING

import hybrid
from hybrid.modelling.expressions import ExpressionArray
from problems.problem import Presentation, Problem, require
from problems.schedules import limits
from problems.schedules.gantt import Bar, draw_gantt

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Project(Problem[list[int]]):
    """A solution is each job's start. Jobs count from 0, and all numbers are whole.

    Job j ends before any of `successors[j]` starts, and while it runs it holds `demands[j][r]` of resource r.
    A resource listed in `consumed` is not given back, so its capacity limits the sum of all demands.
    """

    def __init__(
        self,
        durations: Iterable[int],
        successors: Iterable[Iterable[int]],
        demands: Iterable[Iterable[int]],
        capacities: Iterable[int],
        *,
        consumed: Iterable[int] = (),
        name: str = "project",
    ) -> None:
        self.name = name
        self.durations = [limits.amount(duration, "a duration") for duration in durations]
        self.successors = [[limits.amount(job, "a successor") for job in row] for row in successors]
        self.demands = [[limits.amount(demand, "a demand") for demand in row] for row in demands]
        self.capacities = [limits.amount(capacity, "a capacity") for capacity in capacities]
        self.consumed = sorted(consumed)
        count = len(self.durations)
        limits.check_count(count, "jobs", limits.MAX_PROJECT_JOBS)
        limits.check_count(max(len(self.capacities), 1), "resources", limits.MAX_RESOURCES)
        limits.check_count(max(sum(map(len, self.successors)), 1), "precedences", limits.MAX_PRECEDENCES)
        limits.check_horizon(sum(self.durations))
        if len(self.successors) != count or any(job >= count for row in self.successors for job in row):
            raise ValueError(f"each job needs a list of successors, from 0 to {count - 1}")
        if list(map(len, self.demands)) != [len(self.capacities)] * count:
            raise ValueError("each job needs one demand for each capacity")

    @property
    def model(self) -> hybrid.Model:
        return self._built[0]

    @property
    def starts(self) -> ExpressionArray:
        """The model's variables: job j starts at `starts[j]`."""
        return self._built[1]

    @cached_property
    def _built(self) -> tuple[hybrid.Model, ExpressionArray]:
        model = hybrid.Model()
        starts = model.int_vars(len(self.durations), 0, sum(self.durations), name="start")
        ends = [start + duration for start, duration in zip(starts, self.durations, strict=True)]
        model.add(ends[job] <= starts[later] for job, row in enumerate(self.successors) for later in row)
        # Propagation would go round a short cycle once for each unit of the horizon.
        if self._has_cycle():
            model.add(False, name="the precedences have a cycle")
        for resource, capacity in enumerate(self.capacities):
            demands = [row[resource] for row in self.demands]
            if resource in self.consumed:
                model.add(sum(demands) <= capacity, name=f"resource {resource + 1}")
            else:
                usage = hybrid.Cumulative(starts, self.durations, demands, capacity)
                model.add(usage, name=f"resource {resource + 1}")
        last = [end for end, row in zip(ends, self.successors, strict=True) if not row]
        model.minimize(hybrid.Max(last or ends))
        return model, starts

    def _has_cycle(self) -> bool:
        try:
            TopologicalSorter(dict(enumerate(self.successors))).prepare()
        except CycleError:
            return True
        return False

    @cached_property
    def presentation(self) -> ProjectPresentation:
        return ProjectPresentation(self.name, self.durations)

    def verify(self, solution: list[int]) -> int:
        require(
            len(solution) == len(self.durations) and all(limits.is_whole(t) and t >= 0 for t in solution),
            f"each of the {len(self.durations)} jobs needs a whole start of 0 or more",
        )
        require(not self._has_cycle(), "the precedences have a cycle")
        ends = [start + duration for start, duration in zip(solution, self.durations, strict=True)]
        for job, row in enumerate(self.successors):
            for later in row:
                require(ends[job] <= solution[later], f"job {later + 1} starts before job {job + 1} ends")
        for resource, capacity in enumerate(self.capacities):
            changes = [(start, row[resource]) for start, row in zip(solution, self.demands, strict=True)]
            if resource not in self.consumed:
                changes += [(end, -row[resource]) for end, row in zip(ends, self.demands, strict=True)]
            load = 0
            for time, change in sorted(changes):
                load += change
                require(load <= capacity, f"resource {resource + 1} is over its capacity at {time}")
        return max(ends)

    def instance_text(self) -> str:
        """The instance as a PSPLIB file that `problems.read` takes."""
        kinds = " ".join(f"  {'RN'[r in self.consumed]} {r + 1}" for r in range(len(self.capacities)))
        jobs = range(len(self.durations))

        def line(*numbers: int) -> str:
            return "".join(f" {number:>5}" for number in numbers)

        parts = [
            [
                f"jobs (incl. supersource/sink ):  {len(jobs)}",
                f"horizon                       :  {sum(self.durations)}",
                "RESOURCES",
                f"  - renewable                 :  {len(self.capacities) - len(self.consumed)}   R",
                f"  - nonrenewable              :  {len(self.consumed)}   N",
                "  - doubly constrained        :  0   D",
            ],
            ["PRECEDENCE RELATIONS:", "jobnr. #modes #successors successors"]
            + [line(j + 1, 1, len(row), *(k + 1 for k in row)) for j, row in enumerate(self.successors)],
            ["REQUESTS/DURATIONS:", f"jobnr. mode duration {kinds}", "-" * 72]
            + [line(j + 1, 1, self.durations[j], *self.demands[j]) for j in jobs],
            ["RESOURCEAVAILABILITIES:", kinds, line(*self.capacities)],
        ]
        rule = "*" * 72 + "\n"
        return rule + "".join("\n".join(part) + "\n" + rule for part in parts)


@dataclass(frozen=True)
class ProjectPresentation(Presentation[list[int]]):
    """It numbers the jobs from 1, as the files do."""

    format = "psplib"

    durations: list[int]

    def solution(self, values: Sequence[float]) -> list[int]:
        return [int(start) for start in values[: len(self.durations)]]

    def describe(self, solution: list[int]) -> str:
        starting: dict[int, list[str]] = {start: [] for start in sorted(solution)}
        for job, start in enumerate(solution, 1):
            starting[start].append(str(job))
        listing = [f"{start}: {' '.join(jobs)}" for start, jobs in starting.items()]
        return "\n".join(["time: the jobs that start then", *listing])

    def rows(self, solution: list[int]) -> list[Sequence[object]]:
        rows = [(job + 1, start, start + self.durations[job]) for job, start in enumerate(solution)]
        return [("job", "start", "end"), *rows]

    def draw(self, solution: list[int], axes: Axes) -> None:
        bars = [Bar(job, start, start + self.durations[job], 0) for job, start in enumerate(solution)]
        draw_gantt(axes, bars, range(1, len(bars) + 1), "job")
