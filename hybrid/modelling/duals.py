"""Dual values and reduced costs of a linear program, for its constraints as the user wrote them.

The search's LP has scaled rows, cuts and tightened bounds, so its duals are of no use here. The rows as written
are solved once more. Any optimal duals go with any optimal solution, so these go with the result's.
"""

from __future__ import annotations

import math
import re
from collections import defaultdict
from typing import TYPE_CHECKING, Any

import numpy as np

from hybrid.base.errors import ModelError
from hybrid.flat.forms import Form
from hybrid.modelling.expressions import Constraint, Expression, Variable
from hybrid.modelling.expressions.arguments import unlabelled
from hybrid.modelling.linear import LinearRow, linear_form, linear_rows

if TYPE_CHECKING:
    from hybrid.modelling.model import Model
    from relaxations.arrays import Floats
    from relaxations.lp import LinearProgram

_INDEXED = re.compile(r"(.*)\[([0-9]+(?:,[0-9]+)*)\]", re.DOTALL)
_AGREEMENT = 1e-5
"""The second solve must find the first one's optimum this nearly: ten times the tolerance of `optimal`."""


class Duals:
    """Both kinds of value are rates at which the user's objective changes, whichever its sense.

    Attributes:
        of_constraints: In the order of the model's constraints. Rows joined by & are added up.
        reduced_costs: By the variables' `index`.
    """

    def __init__(self, model: Model, optimum: float) -> None:
        from relaxations.lp import Outcome

        objective, groups = _linear_program(model)
        rows = [row for group in groups for row in group]
        sign = -1 if model.maximizing else 1
        lp = _load(model.variables, objective * sign, rows)
        is_solved = lp.solve() is Outcome.OPTIMAL
        found = sign * lp.objective
        if not is_solved or abs(found + float(objective.constant) - optimum) > _AGREEMENT * max(
            abs(found), 1
        ):
            raise ModelError("the model's numbers are too far apart to give dual values: rescale it")
        # Adding zero turns -0.0 into 0.0.
        duals = sign * np.asarray(lp.duals) + 0.0
        self.reduced_costs: Floats = sign * np.asarray(lp.reduced_costs) + 0.0
        owners = np.repeat(np.arange(len(groups)), np.array([len(group) for group in groups], int))
        self.of_constraints: Floats = np.bincount(owners, duals, len(groups)).astype(float)
        self._variables = model.variables
        # A constraint that is added under a second name is a copy, with the same difference.
        self._by_difference: defaultdict[Expression, float] = defaultdict(float)
        for row, dual in zip(rows, duals.tolist(), strict=True):
            self._by_difference[row.comparison.difference] += dual
        self._by_name: defaultdict[str, float] = defaultdict(float)
        for constraint, dual in zip(model.constraints, self.of_constraints.tolist(), strict=True):
            if constraint.name is not None:
                self._by_name[constraint.name] += dual

    def dual(self, item: Any) -> Any:
        if isinstance(item, str):
            return self._by_name[item] if item in self._by_name else self._collection(item)
        if not isinstance(item, Expression):
            return np.array([self.dual(part) for part in unlabelled(item)])
        rows = linear_rows(item) if isinstance(item, Constraint) else None
        if rows is None or any(row.comparison.difference not in self._by_difference for row in rows):
            raise ModelError(
                f"{item!r} is no constraint of the solved model: pass the one that was added, or its name"
            )
        return sum(self._by_difference[row.comparison.difference] for row in rows)

    def _collection(self, name: str) -> Floats:
        """In the shape in which it was added, or flat if it was ragged."""
        matches = filter(None, map(_INDEXED.fullmatch, self._by_name))
        found = {tuple(map(int, m[2].split(","))): self._by_name[m[0]] for m in matches if m[1] == name}
        if not found:
            raise ModelError(f"no constraint of the solved model is named {name!r}")
        places = sorted(found)
        values, shape = np.array([found[place] for place in places]), [k + 1 for k in places[-1]]
        is_full = math.prod(shape) == len(places) and places == list(np.ndindex(*shape))
        return values.reshape(shape) if is_full else values

    def reduced_cost(self, item: Any) -> Any:
        if not isinstance(item, Expression | str):
            return np.array([self.reduced_cost(part) for part in unlabelled(item)])
        variables = self._variables
        if (
            not isinstance(item, Variable)
            or item.index >= len(variables)
            or variables[item.index] is not item
        ):
            raise ModelError(f"{item!r} is no variable of the solved model")
        return float(self.reduced_costs[item.index])


def _linear_program(model: Model) -> tuple[Form, list[list[LinearRow]]]:
    """The objective, and the rows of each constraint."""
    refusal = "only a linear model with continuous variables has dual values, and"
    for variable in model.variables:
        if variable.integer:
            raise ModelError(f"{refusal} {variable!r} is an integer")
    objective = None if model.objective is None else linear_form(model.objective)
    if objective is None:
        raise ModelError(f"{refusal} the objective is not linear")
    groups = []
    for constraint in model.constraints:
        if (rows := linear_rows(constraint)) is None:
            raise ModelError(f"{refusal} {constraint.name or repr(constraint)} is not linear")
        groups.append(rows)
    return objective, groups


def _load(variables: list[Variable], objective: Form, rows: list[LinearRow]) -> LinearProgram:
    from relaxations.lp import LinearProgram

    costs = np.array([objective.terms.get(x, 0) for x in range(len(variables))], float)
    lp = LinearProgram(float(np.abs(costs).max(initial=0)) or 1.0)
    lp.add_columns(costs, np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))
    for variable in variables:
        lp.set_bounds(variable.index, variable.lower, variable.upper)
    lp.add_rows(
        np.array([-math.inf if each.symbol == "<=" else -form.constant for each, form in rows], float),
        np.array([math.inf if each.symbol == ">=" else -form.constant for each, form in rows], float),
        np.array([len(row.form.terms) for row in rows], np.int32),
        np.array([x for row in rows for x in row.form.terms], np.int32),
        np.array([c for row in rows for c in row.form.terms.values()], float),
    )
    return lp
