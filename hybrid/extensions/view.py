"""What a user's separator or heuristic sees of the search."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from hybrid.base.errors import ModelError
from hybrid.cp.store import UNBOUNDED
from hybrid.flat.forms import Form
from hybrid.flat.model import FlatModel, Number
from hybrid.modelling.expressions import Expression, Variable, as_expression
from hybrid.modelling.expressions.arguments import unlabelled
from hybrid.modelling.expressions.core import is_array
from hybrid.modelling.flatten import Flattener
from hybrid.modelling.model import Model

if TYPE_CHECKING:
    from hybrid.cp.store import Store
    from hybrid.lp.relaxation import Relaxation


class Point(ABC):
    """The LP's solution at a node, or a candidate solution. It is good only during the call that receives it.

    `point[e]` is the value of a linear expression, and an array of values for an array or a list. `x == v` and
    `Element(constants, x)` count as linear: `point[x == v]` is the share of the LP's solution that has `x == v`.

    Attributes:
        integral: Whether all integer variables have whole values, which are then given as ints.
    """

    def __init__(self, model: Model | None, integral: bool) -> None:
        self._model, self.integral = model, integral

    def __getitem__(self, item: Any) -> Any:
        if is_array(item) or isinstance(item, list | tuple):
            return np.array([self[entry] for entry in unlabelled(item)])
        return self._value(self._own(as_expression(item)))

    def bounds(self, variable: Variable) -> tuple[Number, Number]:
        """The least and the greatest value that the variable can take at this node."""
        if not isinstance(variable, Variable):
            raise TypeError(f"bounds are those of a variable, not of {variable!r}")
        self._own(variable)
        return self._bounds(variable)

    def _own(self, expression: Expression) -> Expression:
        if expression.model is not None and expression.model is not self._model:
            raise ModelError(f"{expression!r} belongs to another model")
        return expression

    @abstractmethod
    def _value(self, expression: Expression) -> Number: ...

    @abstractmethod
    def _bounds(self, variable: Variable) -> tuple[Number, Number]: ...


class NodePoint(Point):
    """A variable that the LP does not know has the value within its bounds that is nearest to zero."""

    def __init__(
        self, model: Model | None, flat: FlatModel, store: Store, relaxation: Relaxation | None
    ) -> None:
        super().__init__(model, relaxation is None or not relaxation.columns.fractional())
        self._store, self._relaxation = store, relaxation
        self._reader = LinearReader(flat)
        self._assignment = relaxation.assignment() if relaxation is not None and self.integral else {}
        self._shares: dict[int, dict[int, float]] = {}

    def _value(self, expression: Expression) -> Number:
        if isinstance(expression, Variable):
            return self._variable_value(expression.index)
        value = self.form_value(self._reader.linear(expression))
        return round(value) if self.integral and expression.integer else value

    def form_value(self, form: Form) -> float:
        value = float(form.constant) + sum(float(c) * self._variable_value(v) for v, c in form.terms.items())
        for lookup, weight in form.lookups:
            shares = self._distribution(lookup.variable).items()
            value += float(weight) * sum(share * lookup.at(taken) for taken, share in shares)
        return value

    def _variable_value(self, variable: int) -> Number:
        store, value = self._store, self._assignment.get(variable)
        if value is None and self._relaxation is not None:
            value = self._relaxation.value(variable)
        if value is None:
            value = min(max(0.0, store.minimum(variable)), store.maximum(variable))
        return round(value) if self.integral and store.integer[variable] else value

    def _distribution(self, variable: int) -> dict[int, float]:
        if variable not in self._shares:
            relaxation = self._relaxation
            if relaxation is not None and not self.integral and relaxation.has_indicators(variable):
                values = self._store.values(variable)
                pairs = zip(values, relaxation.shares(variable, values).tolist(), strict=True)
            else:
                below, fraction = divmod(self._variable_value(variable), 1)
                pairs = zip((int(below), int(below) + 1), (1 - fraction, fraction), strict=True)
            self._shares[variable] = {value: share for value, share in pairs if share}
        return self._shares[variable]

    def _bounds(self, variable: Variable) -> tuple[Number, Number]:
        ends = self._store.minimum(variable.index), self._store.maximum(variable.index)
        low, high = (int(end) if variable.integer and abs(end) < UNBOUNDED else end for end in ends)
        return low, high


class _NotLinear(Exception):
    """An expression needs a variable or a constraint of its own."""


class LinearReader(Flattener):
    """Turns expressions into forms over a finished flat model, which it leaves as it is."""

    def __init__(self, flat: FlatModel) -> None:
        super().__init__(Model())
        self.flat = flat

    def linear(self, expression: Expression) -> Form:
        try:
            if expression.guard is None:
                return self.form(expression)
        except _NotLinear:
            pass
        raise ModelError(f"{expression!r} is not linear: make it a variable of the model, and use that")

    def _refuse(self, *arguments: Any, **options: Any) -> NoReturn:
        raise _NotLinear

    post = require = defer = new_variable = new_literal = restrict = keep = exclude = _refuse
