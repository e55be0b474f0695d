"""Shops: each job is a chain of operations, and a machine does one operation at a time."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import hybrid
from problems.output import printable, show_number
from problems.problem import Presentation, Problem, require
from problems.schedules import limits
from problems.schedules.gantt import Bar, draw_gantt

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Machine = int | str
Option = tuple[Machine, int]
"""A machine that can do an operation, and how long it takes there."""


class Shop(Problem[list[list[Any]]]):
    """`jobs[j][k]` lists the options of job j's operation k. One of duration zero needs no time on its machine.

    Durations, and the model's times, are in units of `1 / scale` of those given.
    """

    names_machines: bool
    """Whether a solution gives each operation's machine beside its start."""

    def __init__(
        self, jobs: list[list[list[tuple[Any, Any]]]], job_names: Iterable[Machine] | None, name: str
    ) -> None:
        operations = [options for job in jobs for options in job]
        limits.check_count(len(operations), "operations", limits.MAX_OPERATIONS)
        limits.check_count(sum(map(len, operations)), "options", limits.MAX_OPTIONS)
        if not all(jobs) or not all(operations):
            raise ValueError("each job needs an operation, and each operation a machine")
        self.name = name
        self.job_names = list(map(_label, range(1, len(jobs) + 1) if job_names is None else job_names))
        if len(self.job_names) != len(jobs):
            raise ValueError(f"there are {len(jobs)} jobs but {len(self.job_names)} names")
        exact = {duration: _decimal(duration) for options in operations for _, duration in options}
        self.scale: int = 10 ** max(max(-int(each.as_tuple().exponent), 0) for each in exact.values())
        self.jobs: list[list[list[Option]]] = [
            [[(_label(machine), int(exact[time] * self.scale)) for machine, time in each] for each in job]
            for job in jobs
        ]
        self.horizon = sum(max(time for _, time in options) for job in self.jobs for options in job)
        limits.check_horizon(self.horizon)

    @property
    def model(self) -> hybrid.Model:
        return self._built[0]

    @property
    def starts(self) -> list[list[Any]]:
        """The model's variables: operation k of job j starts at `starts[j][k]`."""
        return self._built[1]

    @property
    def ends(self) -> list[list[Any]]:
        """Expressions for the times at which the operations end."""
        return self._built[2]

    @cached_property
    def _built(self) -> tuple[hybrid.Model, list[list[Any]], list[list[Any]]]:
        model = hybrid.Model()
        starts = [
            list(model.int_vars(len(job), 0, self.horizon, name=f"start[{number}]"))
            for number, job in enumerate(self.jobs)
        ]
        ends: list[list[Any]] = []
        tasks = defaultdict(list)
        for number, job in enumerate(self.jobs):
            ends.append([])
            for step, (options, start) in enumerate(zip(job, starts[number], strict=True)):
                durations = [duration for _, duration in options]
                present: list[Any] = [True]
                length: Any = durations[0]
                if len(options) > 1:
                    choice = model.int_var(0, len(options) - 1, name=f"option[{number}][{step}]")
                    present = [choice == position for position in range(len(options))]
                    length = hybrid.Element(durations, choice) if len(set(durations)) > 1 else length
                ends[number].append(start + length)
                for (machine, duration), is_chosen in zip(options, present, strict=True):
                    tasks[machine].append((start, duration, is_chosen))
            model.add(end <= start for end, start in zip(ends[number], starts[number][1:], strict=False))
        for rows in tasks.values():
            begins, durations, present = map(list, zip(*rows, strict=True))
            model.add(hybrid.NoOverlap(begins, durations, present=present))
        makespan = hybrid.Max([job[-1] for job in ends])
        model.minimize(makespan if self.scale == 1 else makespan * Fraction(1, self.scale))
        return model, starts, ends

    @cached_property
    def presentation(self) -> ShopPresentation:
        jobs = [[[list(option) for option in options] for options in job] for job in self.jobs]
        return ShopPresentation(self.name, jobs, self.job_names, self.scale, self.names_machines)

    def verify(self, solution: list[list[Any]]) -> float:
        require(list(map(len, solution)) == list(map(len, self.jobs)), "each operation needs one entry")
        runs = defaultdict(list)
        makespan = 0
        for name, job, entries in zip(self.job_names, self.jobs, solution, strict=True):
            ready = 0
            for step, (options, entry) in enumerate(zip(job, entries, strict=True), 1):
                operation = f"operation {step} of job {name}"
                machine, time = entry if self.names_machines else (options[0][0], entry)
                durations = [duration for candidate, duration in options if candidate == machine]
                require(durations, f"machine {machine} cannot do {operation}")
                start = round(time * self.scale)
                require(start / self.scale == time, f"{operation} starts between two units of time")
                require(start >= ready, f"{operation} starts too early")
                ready = start + min(durations)
                if ready > start:
                    runs[machine].append((start, ready))
            makespan = max(makespan, ready)
        for machine, spans in runs.items():
            for (_, end), (start, _) in pairwise(sorted(spans)):
                require(end <= start, f"machine {machine} has two operations at {start / self.scale:g}")
        return makespan if self.scale == 1 else makespan / self.scale

    def _machine_numbers(self, first: int) -> dict[Machine, int]:
        """For a file, which holds neither names nor decimals."""
        if self.scale != 1:
            raise ValueError("the file format has no decimals")
        machines = _in_order(machine for job in self.jobs for options in job for machine, _ in options)
        if all(isinstance(machine, int) and machine >= first for machine in machines):
            return {machine: int(machine) for machine in machines}
        return {machine: number for number, machine in enumerate(machines, first)}


class JobShop(Shop):
    """Each job is a list of `(machine, duration)`. A solution is a list a job, of its operations' starts.

    A machine is a number or a name. Durations may have up to six decimals.
    """

    names_machines = False

    def __init__(
        self,
        jobs: Iterable[Iterable[tuple[Machine, float]]],
        *,
        job_names: Iterable[Machine] | None = None,
        name: str = "job shop",
    ) -> None:
        super().__init__([[[(machine, time)] for machine, time in job] for job in jobs], job_names, name)

    def instance_text(self) -> str:
        """The instance as a file that `problems.read` takes."""
        numbers = self._machine_numbers(0)
        count = max(numbers.values()) + 1
        closing = "" if all(len(job) == count for job in self.jobs) else "  -1 -1"
        lines = ["  ".join(f"{numbers[machine]} {time}" for [(machine, time)] in job) for job in self.jobs]
        return f"{len(lines)} {count}\n" + "".join(f"{line}{closing}\n" for line in lines)


class FlexibleShop(Shop):
    """Each job is a list of operations, and each of those maps the machines that can do it to its durations there.

    A solution is a list a job, of `[machine, start]`.
    """

    names_machines = True

    def __init__(
        self,
        jobs: Iterable[Iterable[Mapping[Machine, float]]],
        *,
        job_names: Iterable[Machine] | None = None,
        name: str = "flexible shop",
    ) -> None:
        super().__init__([[list(options.items()) for options in job] for job in jobs], job_names, name)

    def instance_text(self) -> str:
        """The instance as a file that `problems.read` takes."""
        numbers = self._machine_numbers(1)
        counts = [len(options) for job in self.jobs for options in job]
        lines = [f"{len(self.jobs)} {max(numbers.values())} {sum(counts) / len(counts):.2f}"]
        for job in self.jobs:
            parts = [
                " ".join([str(len(options)), *(f"{numbers[machine]} {time}" for machine, time in options)])
                for options in job
            ]
            lines.append("  ".join([str(len(job)), *parts]))
        return "\n".join(lines) + "\n"


def _label(label: Any) -> Machine:
    return int(label) if limits.is_whole(label) else str(label)


def _decimal(duration: Any) -> Decimal:
    if not 0 <= duration <= limits.MAX_HORIZON:
        raise ValueError(f"a duration must be from 0 to {limits.MAX_HORIZON:,}, not {duration}")
    if round(float(duration), 6) != float(duration):
        raise ValueError(f"a duration may have six decimals, so round {duration}")
    return Decimal(repr(float(duration))).normalize()


def _in_order(machines: Iterable[Machine]) -> list[Machine]:
    """Each once, with M2 before M10."""
    return sorted(set(machines), key=lambda each: re.sub("[0-9]+", lambda m: m[0].zfill(20), str(each)))


class _Run(NamedTuple):
    job: int
    step: int
    machine: Machine
    start: float
    end: float


@dataclass(frozen=True)
class ShopPresentation(Presentation[list[list[Any]]]):
    format = "jobshop"

    jobs: list[list[list[list[Any]]]]
    job_names: list[Machine]
    scale: int
    names_machines: bool

    def solution(self, values: Sequence[float]) -> list[list[Any]]:
        starts, choices = iter(values), iter(values[sum(map(len, self.jobs)) :])

        def entry(options: list[list[Any]]) -> Any:
            start = self._time(int(next(starts)))
            machine = options[int(next(choices)) if len(options) > 1 else 0][0]
            return [machine, start] if self.names_machines else start

        return [[entry(options) for options in job] for job in self.jobs]

    def describe(self, solution: list[list[Any]]) -> str:
        runs = sorted(self._runs(solution), key=lambda run: (run.start, run.end))
        lines: dict[Machine, list[str]] = {machine: [] for machine in _in_order(run.machine for run in runs)}
        for run in runs:
            lines[run.machine].append(f"{self.job_names[run.job]} at {show_number(run.start)}")
        listing = [printable(f"{machine}: {', '.join(jobs)}") for machine, jobs in lines.items()]
        return "\n".join(["machine: its jobs, and when each starts there", *listing])

    def rows(self, solution: list[list[Any]]) -> list[Sequence[object]]:
        rows = [(self.job_names[run.job], *run[1:]) for run in self._runs(solution)]
        return [("job", "operation", "machine", "start", "end"), *rows]

    def draw(self, solution: list[list[Any]], axes: Axes) -> None:
        runs = self._runs(solution)
        lanes = {machine: lane for lane, machine in enumerate(_in_order(run.machine for run in runs))}
        bars = [Bar(lanes[run.machine], *run[3:], run.job, str(self.job_names[run.job])) for run in runs]
        draw_gantt(axes, bars, list(lanes), "machine")

    def _time(self, units: int) -> float:
        return units if self.scale == 1 else units / self.scale

    def _runs(self, solution: list[list[Any]]) -> list[_Run]:
        runs = []
        for number, (job, entries) in enumerate(zip(self.jobs, solution, strict=True)):
            for step, (options, entry) in enumerate(zip(job, entries, strict=True), 1):
                machine, start = entry if self.names_machines else (options[0][0], entry)
                end = round(start * self.scale) + dict(options)[machine]
                runs.append(_Run(number, step, machine, start, self._time(end)))
        return runs
