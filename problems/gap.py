"""The generalised assignment problem: instance, model, OR-Library files and a generator."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

import hybrid
from hybrid.modelling.expressions import ExpressionArray
from problems.formats import ReadOptions
from problems.numeric import NUMBER, Numbers, exact_array
from problems.problem import Presentation, Problem, is_maximum, require
from problems.text import Text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["Assignment", "generate"]

MAX_PAIRS = 2_000_000


def _check_size(agents: int, jobs: int) -> None:
    if min(agents, jobs) < 1 or agents * jobs > MAX_PAIRS:
        raise ValueError(f"agents times jobs must be from 1 to {MAX_PAIRS:,}, not {agents:,} × {jobs:,}")


class Assignment(Problem[list[int]]):
    """Give each job to one agent, within the agents' capacities. A solution is the agent of each job.

    `costs` and `uses` have a row an agent and a column a job. All numbers are integers.
    """

    def __init__(
        self,
        costs: ArrayLike,
        uses: ArrayLike,
        capacities: ArrayLike,
        *,
        sense: str = "min",
        name: str = "assignment",
    ) -> None:
        is_maximum(sense)
        self.name = name
        self.sense = sense
        self.costs = exact_array(costs, "costs")
        self.uses = exact_array(uses, "uses")
        self.capacities = exact_array(capacities, "capacities")
        shape = self.costs.shape
        if len(shape) != 2 or self.uses.shape != shape or self.capacities.shape != shape[:1]:
            raise ValueError("costs and uses must be agents × jobs, with one capacity an agent")
        _check_size(*shape)
        if any(array.dtype.kind == "f" for array in (self.costs, self.uses, self.capacities)):
            raise ValueError("costs, uses and capacities must be whole numbers")

    @property
    def model(self) -> hybrid.Model:
        return self._built[0]

    @property
    def agents(self) -> ExpressionArray:
        """The model's variables: `agents[j]` does job j."""
        return self._built[1]

    @cached_property
    def _built(self) -> tuple[hybrid.Model, ExpressionArray]:
        model = hybrid.Model()
        agents = model.int_vars(self.costs.shape[1], 0, len(self.costs) - 1, name="agent")
        for i, (uses, capacity) in enumerate(zip(self.uses.tolist(), self.capacities.tolist(), strict=True)):
            load = sum(use * (agent == i) for use, agent in zip(uses, agents, strict=True))
            model.add(load <= capacity, name=f"capacity[{i}]")
        by_job = np.ascontiguousarray(self.costs.T)
        cost = sum(hybrid.Element(costs, agent) for costs, agent in zip(by_job, agents, strict=True))
        (model.maximize if is_maximum(self.sense) else model.minimize)(cost)
        return model, agents

    @cached_property
    def presentation(self) -> AssignmentPresentation:
        return AssignmentPresentation(self.name, self.uses.tolist(), self.capacities.tolist())

    def verify(self, solution: list[int]) -> int:
        agents, jobs = self.costs.shape
        require(
            len(solution) == jobs and all(agent in range(agents) for agent in solution),
            f"each of the {jobs} jobs needs an agent from 0 to {agents - 1}",
        )
        loads = [0] * agents
        for job, agent in enumerate(solution):
            loads[agent] += int(self.uses[agent, job])
        for agent, load in enumerate(loads):
            require(load <= self.capacities[agent], f"the load {load} of agent {agent} is over its capacity")
        return sum(int(self.costs[agent, job]) for job, agent in enumerate(solution))

    def instance_text(self) -> str:
        """The instance as a file that `problems.read` takes. The format has no place for the sense."""
        rows = [self.costs.shape, *self.costs.tolist(), *self.uses.tolist(), self.capacities.tolist()]
        return "".join(" ".join(map(str, row)) + "\n" for row in rows)


@dataclass(frozen=True)
class AssignmentPresentation(Presentation[list[int]]):
    format = "gap"

    uses: list[list[int]]
    capacities: list[int]

    def solution(self, values: Sequence[float]) -> list[int]:
        return [int(agent) for agent in values[: len(self.uses[0])]]

    def describe(self, solution: list[int]) -> str:
        return "\n".join(
            f"agent {agent} (load {sum(self.uses[agent][job] for job in jobs)} of {self.capacities[agent]}): "
            + (" ".join(map(str, jobs)) or "no jobs")
            for agent, jobs in enumerate(self._jobs_by_agent(solution))
        )

    def rows(self, solution: list[int]) -> list[Sequence[object]]:
        return [("job", "agent"), *enumerate(solution)]

    def file_text(self, solution: list[int]) -> str:
        return " ".join(map(str, solution)) + "\n"

    def draw(self, solution: list[int], axes: Axes) -> None:
        from hybrid.plots import ACCENT, PRIMARY, whole_ticks

        for agent, jobs in enumerate(self._jobs_by_agent(solution)):
            uses = np.array([self.uses[agent][job] for job in jobs])
            axes.barh(agent, uses, left=uses.cumsum() - uses, color=PRIMARY, edgecolor="white", linewidth=0.5)
        rows = np.arange(len(self.capacities))
        axes.vlines(self.capacities, rows - 0.48, rows + 0.48, color=ACCENT, linewidth=2)
        axes.set(title="Loads: a block a job, a line at the capacity", xlabel="resource used", ylabel="agent")
        axes.set_ylim(len(rows) - 0.4, -0.6)
        whole_ticks(axes.yaxis)

    def _jobs_by_agent(self, solution: list[int]) -> list[list[int]]:
        jobs: list[list[int]] = [[] for _ in self.capacities]
        for job, agent in enumerate(solution):
            jobs[agent].append(job)
        return jobs


PRESENTATION = AssignmentPresentation


def _length(agents: float, jobs: float) -> float:
    return 2 + 2 * agents * jobs + agents


def _starts(numbers: Numbers) -> list[int] | None:
    """Where each instance starts, if the sizes account for the numbers exactly."""
    values = numbers.values
    if len(values) < 3:
        return None
    if len(values) == _length(*values[:2].tolist()):
        return [0]
    starts = [1]
    while len(starts) <= values[0] and starts[-1] + 2 <= len(values):
        sizes = values[starts[-1] : starts[-1] + 2].tolist()
        if not all(1 <= size <= MAX_PAIRS for size in sizes):
            return None
        starts.append(starts[-1] + int(_length(*sizes)))
    return starts[:-1] if len(starts) - 1 == values[0] and starts[-1] == len(values) else None


def recognises(text: Text) -> bool:
    head = [line.split() for _, line in islice(text.filled("#"), 3)]
    if not head or not all(NUMBER.fullmatch(word) for word in head[0][:3]):
        return False
    widths = [len(words) for words in head]
    # A damaged file still has its sizes on a line of their own, and then gets this reader's message.
    sizes_alone = widths[:2] == [1, 2] or (widths[0] == 2 and widths[1:] != [2, 2])
    return sizes_alone or _starts(Numbers.of_file(text)) is not None


def parse(text: Text, options: ReadOptions) -> Assignment:
    numbers = Numbers.of_file(text)
    starts = _starts(numbers)
    first_line = next((line for _, line in text.filled("#")), "")
    width = len(first_line.partition("#")[0].split())
    counted = width != 2 and starts != [0] if starts else width == 1
    count = numbers.size(0, "the number of instances", 1_000_000) if counted else 1
    start = int(counted)
    found = []
    for _ in range(count):
        agents = numbers.size(start, "the number of agents", MAX_PAIRS)
        jobs = numbers.size(start + 1, "the number of jobs", MAX_PAIRS // agents)
        found.append((start + 2, agents, jobs))
        start += int(_length(agents, jobs))
        if start > len(numbers):
            break
    last = f"{agents} agents and {jobs} jobs"
    numbers.expect(start, f"reaching the end of instance {len(found)} ({last})" if counted else last)
    if options.instance is None and count > 1:
        raise text.error(f"the file holds {count} instances: choose one, as in {text.file}#1")
    chosen = 1 if options.instance is None else options.instance
    if not 1 <= chosen <= count:
        raise text.error(f"there is no instance #{chosen}: the file holds {count}, counted from 1")
    start, agents, jobs = found[chosen - 1]
    pairs = agents * jobs
    return Assignment(
        numbers.integers(start, start + pairs, "a cost").reshape(agents, jobs),
        numbers.integers(start + pairs, start + 2 * pairs, "a resource use").reshape(agents, jobs),
        numbers.integers(start + 2 * pairs, start + 2 * pairs + agents, "a capacity"),
        sense=options.sense or "min",
        name=text.stem + (f"#{chosen}" if count > 1 else ""),
    )


def generate(agents: int, jobs: int, *, kind: str = "c", seed: int = 0) -> Assignment:
    """A random instance of the literature's type "c", or of the harder "d" or "e", to be minimised.

    In types d and e a job costs less where it uses more. With few jobs an agent it may be infeasible.
    """
    _check_size(agents, jobs)
    random = np.random.default_rng(seed)
    shape = (agents, jobs)
    if kind == "c":
        uses = random.integers(5, 26, shape)
        costs = random.integers(10, 51, shape)
    elif kind == "d":
        uses = random.integers(1, 101, shape)
        costs = 111 - uses + random.integers(-10, 11, shape)
    elif kind == "e":
        uses = (1 + random.exponential(10, shape)).astype(np.int64)
        costs = np.maximum(1, 1000 / uses - 10 * random.random(shape)).astype(np.int64)
    else:
        raise ValueError(f"kind must be 'c', 'd' or 'e', not {kind!r}")
    capacities = 4 * uses.sum(axis=1) // (5 * agents)
    return Assignment(costs, uses, capacities, name=f"{kind}{agents}x{jobs}.seed{seed}")
