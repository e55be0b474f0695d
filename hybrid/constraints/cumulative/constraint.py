"""`Cumulative` and `NoOverlap`. A task runs from its start up to, but not including, start plus duration."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import accumulate, combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from hybrid.base.errors import ModelError
from hybrid.base.exact import decimal_table
from hybrid.constraints.base import Constraint, Global
from hybrid.constraints.cumulative.pairs import Pairs
from hybrid.constraints.cumulative.primitive import FlatCumulative
from hybrid.modelling import expressions as logic
from hybrid.modelling.expressions import Expression, Operand, as_expression, expression_list
from hybrid.modelling.expressions.arguments import check_aligned, check_labels
from relaxations.arrays import Ints

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from hybrid.modelling.flatten import Flattener

MOST_TASKS_WITH_SETUPS = 1000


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
        self._present = None if present is None else self._amounts(present, "presence")
        self._setup: Ints | None = None
        uses = self.demands
        if self._present is not None:
            for truth in self._present:
                if not truth.integer or truth.lower < 0 or truth.upper > 1:
                    raise ModelError(
                        f"{name} takes a Boolean for each task's presence, and {truth!r} is none"
                    )
            uses = [demand * truth for demand, truth in zip(self.demands, self._present, strict=True)]
        self._uses = uses
        super().__init__([*self.starts, *self.durations, *uses, self.capacity])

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

    def call_arguments(self) -> tuple[Sequence[Any], dict[str, Any]]:
        keywords = {} if self._present is None else {"present": self._present}
        return [self.starts, self.durations, self.demands, self.capacity], keywords

    def test(self, values: list[int]) -> bool:
        count = len(self.starts)
        starts, durations, uses = (values[k * count : (k + 1) * count] for k in range(3))
        ends = [start + duration for start, duration in zip(starts, durations, strict=True)]
        steps = sorted(zip(starts + ends, uses + [-use for use in uses], strict=True))
        if min(values[count:]) < 0 or any(
            load > values[-1] for load in accumulate(step for _, step in steps)
        ):
            return False
        if self._setup is None:
            return True
        running = np.flatnonzero(np.minimum(durations, uses))
        waits = np.array(starts)[running] - np.array(ends)[running, None]
        is_ready = waits >= self._setup[np.ix_(running, running)]
        return bool((is_ready | is_ready.T | np.eye(len(running), dtype=bool)).all())

    def flatten(self, flattener: Flattener) -> None:
        starts, durations, uses, [capacity] = (
            [flattener.variable(expression) for expression in group]
            for group in (self.starts, self.durations, self._uses, [self.capacity])
        )
        for variable in (*durations, *uses, capacity):
            flattener.restrict(variable, 0, math.inf)
        flattener.post(FlatCumulative(starts, durations, uses, capacity))
        Pairs(flattener, self.starts, self.durations, self._uses, self._setup).post(capacity)

    def decompose(self) -> Constraint:
        tasks = list(zip(self.starts, self.durations, self._uses, strict=True))
        loads = [
            sum(((start <= time) & (time < start + duration)) * use for start, duration, use in tasks)
            for time in self.starts
        ]
        amounts = self.expressions[len(tasks) :]
        return logic.All([amount >= 0 for amount in amounts], [load <= self.capacity for load in loads])


class NoOverlap(Cumulative):
    """No two tasks run at the same time. A task that is absent, or of duration zero, may lie anywhere.

    Args:
        present: A Boolean for each task.
        setup: A square matrix of whole numbers, for at most 1,000 tasks. `setup[i][j]` must pass between the end of
            task i and the start of any later task j.
    """

    def __init__(
        self, starts: Iterable[Any], durations: Any, *, present: Any = None, setup: ArrayLike | None = None
    ) -> None:
        for axis in getattr(setup, "axes", ()):
            for other in (setup, starts, durations, present):
                check_labels("NoOverlap", axis, getattr(other, "axes", [axis])[0])
        starts = starts if setup is None else expression_list(starts, ordered="NoOverlap's starts")
        super().__init__(starts, durations, 1, 1, present=present)
        self._setup = None if setup is None else _setup_times(setup, len(self.starts))

    def call_arguments(self) -> tuple[Sequence[Any], dict[str, Any]]:
        listed, keywords = super().call_arguments()
        return listed[:2], keywords | ({} if self._setup is None else {"setup": self._setup})

    def decompose(self) -> Constraint:
        if self._setup is None:
            return super().decompose()
        starts, durations, uses, setup = self.starts, self.durations, self._uses, self._setup.tolist()
        apart = [
            logic.Any(
                [amount == 0 for amount in (durations[i], durations[j], uses[i], uses[j])],
                [starts[a] + durations[a] + setup[a][b] <= starts[b] for a, b in ((i, j), (j, i))],
            )
            for i, j in combinations(range(len(starts)), 2)
        ]
        return logic.All([duration >= 0 for duration in durations], apart)


def _setup_times(setup: ArrayLike, count: int) -> Ints:
    if count > MOST_TASKS_WITH_SETUPS:
        raise ModelError(
            f"NoOverlap takes set-up times for at most {MOST_TASKS_WITH_SETUPS:,} tasks, not {count:,}"
        )
    try:
        matrix = np.array(setup)
    except ValueError:
        raise ModelError("the rows of setup differ in length") from None
    if matrix.shape != (count, count) and (count or matrix.size):
        raise ModelError(f"{count} tasks need a setup matrix of shape {(count, count)}, not {matrix.shape}")
    if matrix.dtype.kind not in "biuf":
        raise ModelError("set-up times must be constant numbers")
    matrix = matrix.reshape(count, count)
    np.fill_diagonal(matrix, 0)
    times, unit = decimal_table(matrix)
    if unit != 1 or times.dtype != np.int64 or times.min(initial=0) < 0:
        raise ModelError("set-up times must be whole numbers that are not negative")
    return times
