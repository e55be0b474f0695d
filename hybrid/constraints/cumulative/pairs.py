"""Booleans for the order of tasks that cannot overlap. Deciding them proves far more than trying start times does."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import combinations, islice
from typing import TYPE_CHECKING

from hybrid.flat.forms import Form, Literal
from hybrid.flat.model import LinearSum
from hybrid.kernel.linear.constraint import FlatLinear
from hybrid.modelling import rows
from hybrid.modelling.expressions import Expression
from relaxations.arrays import Ints

if TYPE_CHECKING:
    from hybrid.lp.relaxation import Relaxation
    from hybrid.modelling.flatten import Flattener

MOST_ORDERED_PAIRS = 2000
"""Beyond this many in one constraint, the rows cost more than they prove. Set-up times need them all the same."""
_MOST_OPTIONAL_PAIRS = 300
"""Each of those takes two Booleans and seven rows, and most are never both present."""


class _OrderRow(FlatLinear):
    """It stays out of the LP, where its big M would let every task start at once."""

    lp_is_exact = is_row = False

    def relax(self, relaxation: Relaxation, number: int) -> None:
        pass


class Pairs:
    """A task *runs* if its duration and its demand are both positive. Each Boolean is a function of the tasks."""

    def __init__(
        self,
        flattener: Flattener,
        starts: Sequence[Expression],
        durations: Sequence[Expression],
        demands: Sequence[Expression],
        setup: Ints | None,
    ) -> None:
        self.flattener, self.setup = flattener, setup
        self.starts, self.durations, self.demands = starts, durations, demands
        self._conditions: dict[int, list[Literal]] = {}

    def post(self, capacity: int) -> None:
        flattener, flat = self.flattener, self.flattener.flat
        lengths, needs = (
            [flattener.variable(each) for each in group] for group in (self.durations, self.demands)
        )
        possible = [
            task
            for task, pair in enumerate(zip(lengths, needs, strict=True))
            if min(flat.upper[x] for x in pair) > 0
        ]
        sure = [task for task in possible if flat.lower[lengths[task]] > 0 and flat.lower[needs[task]] > 0]
        if flattener.original:
            tasks = [task for task, length in enumerate(lengths) if flat.lower[length] > 0]
            pairs = self._clashing(
                tasks, [flat.lower[need] for need in needs], flat.upper[capacity], MOST_ORDERED_PAIRS
            )
            self._conditions = {task: [] for task in tasks}
        elif self.setup is not None:
            pairs = list(combinations(possible, 2))
        else:
            least = [self._least_positive(need) for need in needs]
            pairs = (
                self._clashing(possible, least, flat.upper[capacity], _MOST_OPTIONAL_PAIRS)
                if sure != possible
                else []
            )
            pairs = pairs or self._clashing(sure, least, flat.upper[capacity], MOST_ORDERED_PAIRS)
        starts = [flattener.form(start) for start in self.starts] if pairs else []
        ends = [start + self._length(length) for start, length in zip(starts, self.durations, strict=False)]
        for first, second in pairs:
            flattener.watch_clock()
            conditions = self._runs_if(first) + self._runs_if(second)
            count = len(flat.constraints)
            forwards, backwards = self._orders(conditions)
            for i, j, literal in ((first, second, forwards), (second, first, backwards)):
                wait = 0 if self.setup is None else int(self.setup[i, j])
                rows.post(flattener, ends[i] - starts[j] + wait, "<=", literal)
            for place, row in enumerate(flat.constraints[count:], count):
                if isinstance(row, FlatLinear):
                    flat.constraints[place] = _OrderRow(row.total, row.lower, row.upper, row.condition)

    @staticmethod
    def _clashing(tasks: list[int], needs: Sequence[float], room: float, most: int) -> list[tuple[int, int]]:
        """None if there are too many."""
        largest = max((needs[task] for task in tasks), default=0)
        tasks = [task for task in tasks if needs[task] + largest > room]
        pairs = list(
            islice(((i, j) for i, j in combinations(tasks, 2) if needs[i] + needs[j] > room), most + 1)
        )
        return pairs if len(pairs) <= most else []

    def _least_positive(self, variable: int) -> float:
        flat = self.flattener.flat
        return next(
            (value for value in flat.values.get(variable, ()) if value > 0), max(flat.lower[variable], 1)
        )

    def _length(self, duration: Expression) -> Form:
        """While the task runs."""
        flattener = self.flattener
        variable = flattener.variable(duration)
        is_all_or_nothing = (
            flattener.flat.lower[variable] == 0
            and self._least_positive(variable) == flattener.flat.upper[variable]
        )
        return (
            Form(constant=int(flattener.flat.upper[variable]))
            if is_all_or_nothing
            else flattener.form(duration)
        )

    def _runs_if(self, task: int) -> list[Literal]:
        flattener = self.flattener
        if task not in self._conditions:
            self._conditions[task] = []
            for amount in (self.durations[task], self.demands[task]):
                variable = flattener.variable(amount)
                if flattener.flat.lower[variable] <= 0:
                    is_boolean = flattener.flat.upper[variable] == 1
                    truth = (
                        Form({variable: 1})
                        if is_boolean
                        else rows.truth(flattener, flattener.form(amount) - 1, ">=")
                    )
                    self._conditions[task].append(flattener.literal(truth))
        return self._conditions[task]

    def _orders(self, conditions: list[Literal]) -> tuple[Literal, Literal]:
        """Literals for the two orders. One is true if all the conditions are, and otherwise neither is."""
        forwards = self.flattener.new_literal()
        if not conditions:
            return forwards, forwards.negated()
        backwards = self.flattener.new_literal()
        self._clause([forwards, backwards, *(each.negated() for each in conditions)])
        self._clause([forwards.negated(), backwards.negated()])
        for each in conditions:
            self._clause([forwards.negated(), each])
            self._clause([backwards.negated(), each])
        return forwards, backwards

    def _clause(self, literals: list[Literal]) -> None:
        values = dict(literals)
        if len(values) == len(set(literals)):
            total = LinearSum(list(values), [2 * value - 1 for value in values.values()])
            self.flattener.post(FlatLinear(total, 1 - total.coefficients.count(-1), math.inf))
