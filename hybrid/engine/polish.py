"""Clean values for a solution's continuous variables.

Cuts and propagated bounds carry safety margins, so the search's LP returns 7.9999998 for 8. An LP of the model's
own rows, with the integer variables fixed, has no such noise.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from branching import Halt
from hybrid.cp.store import Store
from hybrid.flat.model import FlatModel, LinearSum, Values
from hybrid.lp.relaxation import Relaxation
from relaxations.lp import Outcome


class Polisher:
    """Its LP is built at the first solution, and stays warm."""

    def __init__(self, model: FlatModel, poll: Callable[[], float]) -> None:
        self.model, self.poll = model, poll
        self.relaxation: Relaxation | None = None

    def __call__(self, values: Values) -> Values:
        """The same integers with the best continuous values; the values as given if there is no time for that."""
        try:
            self.relaxation = relaxation = self.relaxation or self._build()
            relaxation.store.pop_to(0)
            relaxation.store.push()
            for variable, integer in enumerate(self.model.integer):
                if integer:
                    relaxation.store.assign(variable, int(values[variable]))
            relaxation.solve(math.inf)
        except Halt:
            return values
        if relaxation.outcome is not Outcome.OPTIMAL:
            return values
        found = relaxation.assignment()
        return [value if self.model.integer[x] else found[x] + 0.0 for x, value in enumerate(values)]

    def _build(self) -> Relaxation:
        model, objective = self.model, self.model.objective
        rows = [each for each in model.constraints if not all(model.integer[x] for x in each.scope())]
        if objective is not None:
            objective = replace(
                objective, total=LinearSum(objective.total.variables, objective.total.coefficients)
            )
        continuous = replace(model, constraints=rows, objective=objective)
        return Relaxation(continuous, Store(continuous), self.poll, mode="assignment")
