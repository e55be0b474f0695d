"""The model that users build."""

from __future__ import annotations

import copy
import math
import warnings
from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from hybrid.base.errors import ModelError
from hybrid.base.exact import (
    LARGEST,
    LARGEST_SUM,
    bound,
    ceiling,
    finite_size,
    floor,
    tolerance,
    whole,
    widened,
)
from hybrid.flat.forms import exact_bound
from hybrid.modelling.expressions import All, Constraint, Expression, ExpressionArray, Operand, Variable
from hybrid.modelling.expressions.arguments import constraint_leaves, placed_leaves, unlabelled
from hybrid.modelling.expressions.core import Known, as_expression, check_size, evaluate, is_array
from hybrid.modelling.expressions.logic import Implication, as_constraint

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from hybrid.base.files import FilePath
    from hybrid.flat.model import Values

Shape = int | Sequence[int]

_LOOSE = 10**16
"""No domain holds an integer bound from here on. It is surely a loose one, so a row takes its place."""


class Model:
    """Variables, constraints and perhaps an objective. Solving does not change it.

    Attributes:
        variables: In the order of their `index`.
        constraints: In the order in which they were added.
        objective: The expression to optimise, or None.
        maximizing: Whether more of it is better.
    """

    def __init__(self) -> None:
        self.variables: list[Variable] = []
        self.constraints: list[Constraint] = []
        self.objective: Expression | None = None
        self.maximizing = False

    def __repr__(self) -> str:
        return f"<Model: {len(self.variables)} variables, {len(self.constraints)} constraints>"

    def __str__(self) -> str:
        """The objective, the constraints and the domains, one a line."""
        from hybrid.modelling.printing import model_text

        return model_text(self)

    def write(self, path: FilePath, *, indicators: bool = False) -> None:
        """Save the model as a mixed-integer program. The name ends in .lp or .mps, perhaps followed by .gz.

        Args:
            indicators: Write conditional rows as indicator constraints, which need no bounds and no big-M.
                SCIP, Gurobi and CPLEX read those, and HiGHS does not.

        Raises:
            ModelError: A constraint has no linear form. The message names it, and no file is written.
        """
        from hybrid.modelling.writing import write

        write(self, path, indicators=indicators)

    def int_var(
        self,
        lower: float | None = None,
        upper: float | None = None,
        *,
        values: Iterable[int] | None = None,
        name: str | None = None,
    ) -> Variable:
        """An integer from `lower` to `upper`, both included, and among `values` if given.

        A bound that is None or infinite is absent, and so is one that stands for infinity, as 2**63 - 1 does.
        """
        low, high = _bounds(lower, upper)
        low, high = -math.inf if low < -LARGEST_SUM else low, math.inf if high > LARGEST_SUM else high
        low, high = ceiling(low), floor(high)
        listed = None
        if values is not None:
            given = (whole(value, "a value") for value in unlabelled(values))
            listed = sorted({v for v in given if low <= v <= high})
            low, high = (listed[0], listed[-1]) if listed else (1, 0)
            if len(listed) > high - low:
                listed = None
        stated = low, high
        low, high = -math.inf if low <= -_LOOSE else low, math.inf if high >= _LOOSE else high
        if finite_size(low, high) > LARGEST:
            raise ModelError(f"bounds {lower} and {upper} could overflow: keep within ±2**53, or give None")
        variable = self._variable(low, high, True, name, listed)
        variable.stated = None if stated == (low, high) else stated
        return variable

    def bool_var(self, *, name: str | None = None) -> Variable:
        """An integer that is 0 or 1, which can also stand as a constraint."""
        return self._variable(0, 1, True, name)

    def float_var(
        self, lower: float | None = None, upper: float | None = None, *, name: str | None = None
    ) -> Variable:
        """A continuous variable. A bound that is None or infinite is absent."""
        low, high = _bounds(lower, upper)
        variable = self._variable(float(low), float(high), False, name)
        if (exact_bound(variable.lower), exact_bound(variable.upper)) != (low, high):
            variable.stated = low, high
        return variable

    def int_vars(
        self,
        shape: Shape,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        *,
        values: Iterable[int] | None = None,
        name: str | None = None,
    ) -> ExpressionArray:
        """An array of `int_var`. The bounds may be arrays too."""
        listed = None if values is None else list(unlabelled(values))
        return _array(
            shape,
            lower,
            upper,
            name,
            lambda low, high, name: self.int_var(low, high, values=listed, name=name),
        )

    def bool_vars(self, shape: Shape, *, name: str | None = None) -> ExpressionArray:
        """An array of `bool_var`."""
        return _array(shape, 0, 1, name, lambda low, high, name: self.bool_var(name=name))

    def float_vars(
        self,
        shape: Shape,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        *,
        name: str | None = None,
    ) -> ExpressionArray:
        """An array of `float_var`. The bounds may be arrays too."""
        return _array(shape, lower, upper, name, lambda low, high, name: self.float_var(low, high, name=name))

    def _variable(
        self, low: float, high: float, integer: bool, name: str | None, values: list[int] | None = None
    ) -> Variable:
        _check_name(name)
        variable = Variable(self, low, high, integer=integer, name=name, values=values)
        self.variables.append(variable)
        return variable

    def add(
        self,
        constraint: Expression | bool | Iterable[Any],
        *,
        only_if: Expression | bool | Iterable[Any] | None = None,
        name: str | None = None,
    ) -> None:
        """Require a constraint, or each of a collection.

        With `only_if`, it is required only in solutions where that condition holds (or all of those
        conditions); it may hold or not in the others. To give each constraint of an array its own condition,
        add `conditions.implies(constraints)`.

        `name` becomes the constraint's `name`. Those of a collection are numbered, as in `capacity[2]`.
        """
        _check_name(name)
        placed = [((), constraint)] if isinstance(constraint, Expression) else list(placed_leaves(constraint))
        added = [as_constraint(item) for _, item in placed]
        if only_if is not None:
            conditions = [as_constraint(item) for item in constraint_leaves(only_if)]
            if _look_paired(len(added), len(conditions), is_array(only_if)):
                warnings.warn(
                    f"only_if requires these {len(added)} constraints only where all {len(conditions)} conditions "
                    "hold. For one condition each, write m.add(conditions.implies(constraints)); if all are "
                    "meant, write only_if=hybrid.All(conditions)",
                    stacklevel=2,
                )
            condition = conditions[0] if len(conditions) == 1 else All(conditions)
            added = [Implication(condition, item) for item in added]
        for item in added:
            self._check_owner(item)
        if name is not None:
            added = [
                _named(item, _indexed(name, place)) for item, (place, _) in zip(added, placed, strict=True)
            ]
        self.constraints += added

    def minimize(self, objective: Operand) -> None:
        """Set the objective, in place of any earlier one."""
        self._set_objective(objective, maximizing=False)

    def maximize(self, objective: Operand) -> None:
        """Set the objective, in place of any earlier one."""
        self._set_objective(objective, maximizing=True)

    def _set_objective(self, objective: Operand, *, maximizing: bool) -> None:
        expression = as_expression(objective)
        self._check_owner(expression)
        check_size(expression)
        self.objective, self.maximizing = expression, maximizing

    def _check_owner(self, expression: Expression) -> None:
        if expression.model is not None and expression.model is not self:
            raise ModelError(f"{expression!r} belongs to another model")

    def _snapshot(self) -> Model:
        """A model of the same variables and constraints, which later changes to this one do not reach."""
        frozen = copy.copy(self)
        frozen.variables, frozen.constraints = list(self.variables), list(self.constraints)
        return frozen

    def holds(self, values: Values) -> bool:
        """Whether these values, one for each variable by `index`, are a solution.

        Bounds and comparisons with a continuous variable may be off by 1e-6. All else is exact.
        """
        if len(values) < len(self.variables):
            raise ModelError(f"{len(values)} values were given for {len(self.variables)} variables")
        known: Known = {}
        for variable, value in zip(self.variables, values, strict=False):
            if not allows(variable, value):
                return False
            known[variable] = int(value) if variable.integer else float(value)
        guard = None if self.objective is None else self.objective.guard
        required = self.constraints if guard is None else [*self.constraints, guard]
        return all(evaluate(constraint, values, known) for constraint in required)


def _check_name(name: object) -> None:
    if name is not None and not isinstance(name, str):
        raise TypeError(f"a name must be a string, not {type(name).__name__}")


def _indexed(name: str, position: Sequence[int]) -> str:
    return f"{name}[{','.join(map(str, position))}]" if position else name


def _named(constraint: Constraint, name: str) -> Constraint:
    """The constraint under this name. One that has another name keeps it, and is copied."""
    if constraint.name is not None and constraint.name != name:
        constraint = copy.copy(constraint)
    constraint.name = name
    return constraint


def _look_paired(constraints: int, conditions: int, broadcasts: bool) -> bool:
    """Whether there are several conditions, and one for each constraint or for each row of them."""
    return 1 < conditions <= constraints and (
        constraints % conditions == 0 if broadcasts else constraints == conditions
    )


def allows(variable: Variable, value: float) -> bool:
    """Whether the value is in the variable's domain."""
    if not math.isfinite(value):
        return False
    if not variable.integer:
        slack = tolerance(abs(value))
        return variable.lower <= variable.upper and variable.lower - slack <= value <= variable.upper + slack
    low, high = variable.stated or (variable.lower, variable.upper)
    if value != int(value) or not low <= value <= high:
        return False
    return variable.values is None or variable.values[bisect_left(variable.values, value)] == value


def _bounds(lower: object, upper: object) -> tuple[Any, Any]:
    low = -math.inf if lower is None else bound(lower)
    high = math.inf if upper is None else bound(upper)
    return (1, 0) if low == math.inf or high == -math.inf else (low, high)


def _limits(given: Any) -> Any:
    is_numpy = is_array(given) or isinstance(given, np.floating)
    return np.array(widened(np.asarray(unlabelled(given))) if is_numpy else given, object)


def _array(
    shape: Shape,
    lower: ArrayLike | None,
    upper: ArrayLike | None,
    name: str | None,
    make: Callable[[Any, Any, str | None], Variable],
) -> ExpressionArray:
    try:
        array = np.empty(shape, object)
        lows, highs = (np.broadcast_to(_limits(limit), array.shape) for limit in (lower, upper))
    except ValueError as error:
        raise ModelError(f"cannot make variables of shape {shape} with these bounds: {error}") from None
    for position in np.ndindex(array.shape):
        label = None if name is None else _indexed(name, position)
        array[position] = make(lows[position], highs[position], label)
    return array.view(ExpressionArray)
