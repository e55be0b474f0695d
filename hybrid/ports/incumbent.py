"""The best solution so far, and the cutoff that it sets."""

from __future__ import annotations

import math
from collections.abc import Callable

from hybrid.flat.model import FlatModel, Number, Values

RELATIVE_TOLERANCE = 1e-6
"""How close a bound must come to an objective that is not an integer, for that to count as optimal."""


class Incumbent:
    """Objectives here are those of the flat model's total, which is minimised.

    Attributes:
        values: The best solution, or None.
        objective: Its objective; infinite without one, and 0 for a model with no objective.
        cutoff: Only solutions up to this objective are still of interest.
        confirm: A further test that a solution must pass: the user-level evaluators.
        polish: Suggests better continuous values for a solution.
        listeners: Called after each improvement.
    """

    def __init__(self, model: FlatModel, confirm: Callable[[Values], bool] | None = None) -> None:
        self.model = model
        self.confirm = confirm
        self.polish: Callable[[Values], Values] | None = None
        self.listeners: list[Callable[[], None]] = []
        self.values: list[Number] | None = None
        self.objective: Number = math.inf
        self.cutoff = math.inf

    def objective_of(self, values: Values) -> Number:
        return self.model.objective.total.at(values) if self.model.objective else 0

    def is_solution(self, values: Values) -> bool:
        if not self.model.holds(values):
            return False
        if self.confirm is None or self.confirm(values):
            return True
        if all(self.model.integer) and not any(isinstance(value, float) for value in values):
            raise RuntimeError("internal error: the flat model accepts values that the model itself rejects")
        return False

    def offer(self, values: Values) -> bool:
        """Keep the values if they are a better solution, and say so."""
        objective = self.objective_of(values)
        if not objective < self.objective or not self.is_solution(values):
            return False
        # Where the clean values cost more, the others owe their lead to the tolerance on rows.
        if self.polish is not None and self.is_solution(clean := self.polish(values)):
            values, objective = clean, self.objective_of(clean)
            if objective >= self.objective:
                return False
        self.values, self.objective = list(values), objective
        self.cutoff = min(self.cutoff, self._cutoff_below(objective))
        for listener in self.listeners:
            listener()
        return True

    def _cutoff_below(self, value: Number) -> float:
        objective = self.model.objective
        if objective is None:
            return -math.inf
        if objective.integral:
            # Beyond 2**53 doubles skip integers, and a cutoff rounded down would skip solutions.
            below = int(value) - 1
            return float(below) if float(below) >= below else math.nextafter(below, math.inf)
        # Half the tolerance goes on pruning; the other half is left for leaves that the LP cannot quite close.
        return float(value - self._tolerance(value) / 2)

    def _tolerance(self, value: Number) -> float:
        """Relative to the user's objective. Near zero, where that means nothing, relative to the costs."""
        objective = self.model.objective
        assert objective is not None
        total = objective.total
        costs = [abs(cost) for cost in total.coefficients] + [
            abs(each.table).max(initial=0) for each in total.lookups
        ]
        floor = 1e-2 * min(float(max(costs, default=1)), 1 / abs(float(objective.factor)))
        return RELATIVE_TOLERANCE * max(abs(value + float(objective.constant / objective.factor)), floor)

    def is_proved_by(self, bound: float) -> bool:
        """Whether this bound on all other solutions makes the incumbent optimal, or the model infeasible."""
        objective = self.model.objective
        if self.values is None or objective is None or objective.integral:
            return bound > self.cutoff or bound == math.inf
        return bound >= self.objective - self._tolerance(self.objective)
