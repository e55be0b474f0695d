"""`CutSeparator` and `LazyConstraint`: rows that a user's code adds to the LP as they are needed."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from hybrid.base.errors import ModelError
from hybrid.extensions.view import LinearReader, NodePoint, Point
from hybrid.flat.model import Number, Primitive, Slope, Values
from hybrid.modelling.expressions import (
    Comparison,
    Constraint,
    Expression,
    Variable,
    as_constraint,
    expression_list,
)
from hybrid.modelling.expressions.arguments import constraint_leaves
from hybrid.ports.constraint import FlatConstraint

if TYPE_CHECKING:
    from hybrid.cp.store import Store
    from hybrid.flat.forms import Literal
    from hybrid.lp.relaxation import Relaxation
    from hybrid.modelling.flatten import Flattener
    from hybrid.ports.translation import Translation

# Below what the evaluators allow, and above what the LP solver does.
_VIOLATION = 5e-7


class _RowSource(Constraint):
    def __init__(self, variables: Iterable[Any]) -> None:
        name = type(self).__name__
        if type(self).separate is _RowSource.separate:
            raise TypeError(f"{name} must define separate(self, point)")
        scope = expression_list(variables)
        for entry in scope:
            if not isinstance(entry, Variable):
                raise TypeError(f"{name} is declared over variables, and {entry!r} is not one")
        super().__init__(scope)
        self._indices = [entry.index for entry in scope if isinstance(entry, Variable)]
        self.unconditional = f"{name} cannot be negated, reified or made conditional"

    def separate(self, point: Point) -> Iterable[Constraint] | Constraint | None:
        """Return or yield linear comparisons that the point breaks. Any that it satisfies are ignored.

        They may mention the declared variables only, and must hold in every solution, not only at this node.
        """
        raise NotImplementedError

    def enforce(self, flattener: Flattener, condition: Literal | None) -> None:
        flattener.post(FlatRowSource(self))

    def _rows(self, point: Point) -> list[Comparison]:
        found = self.separate(point)
        rows = []
        for row in map(as_constraint, () if found is None else constraint_leaves(found)):
            if not isinstance(row, Comparison) or row.symbol == "!=":
                raise ModelError(f"{type(self).__name__} gave {row!r}, which is no linear comparison")
            if row.model is not None and row.model is not self.model:
                raise ModelError(f"{row!r} belongs to another model")
            rows.append(row)
        return rows


class CutSeparator(_RowSource):
    """Subclass this to tighten the LP with inequalities that the model's constraints already imply.

    Pass the variables to `__init__`, override `separate`, and `add` the object to the model. It is called with
    fractional points only. Solutions are never tested against it.
    """

    def compute(self, arguments: list[Any]) -> int:
        return 1


class LazyConstraint(_RowSource):
    """Subclass this for a family of linear constraints that is too large to list.

    Pass the variables to `__init__`, override `separate`, and `add` the object to the model. Values satisfy it if
    `separate` finds no comparison that they break, and every solution is put to that test, wherever it came from.

    Attributes:
        fractional: Set this to have `separate` called with fractional points too.
    """

    fractional = False

    def compute(self, arguments: list[Any]) -> int:
        values: Any = _Declared(self, zip(self._indices, arguments, strict=True))
        return int(all(row.holds(values) for row in self._rows(_Candidate(self, values))))


class _Declared(dict[int, Number]):
    """The values of a separator's own variables."""

    def __init__(self, source: _RowSource, pairs: Iterable[tuple[int, Number]]) -> None:
        super().__init__(pairs)
        self.source = source

    def __missing__(self, variable: int) -> Number:
        raise _undeclared(self.source, variable)


def _undeclared(source: _RowSource, variable: int) -> ModelError:
    name = "a variable" if source.model is None else repr(source.model.variables[variable])
    return ModelError(f"{type(source).__name__} uses {name}, which was not passed to its __init__")


class _Candidate(Point):
    def __init__(self, source: _RowSource, values: Values) -> None:
        super().__init__(source.model, True)
        self._values = values

    def _value(self, expression: Expression) -> Number:
        if isinstance(expression, Variable):
            return self._values[expression.index]
        return expression.evaluate(self._values)

    def _bounds(self, variable: Variable) -> tuple[Number, Number]:
        return self._values[variable.index], self._values[variable.index]


@dataclass(slots=True, eq=False)
class FlatRowSource(FlatConstraint):
    """It has no propagator: the LP enforces it, and the evaluator guards the leaves."""

    kind = "lazy"
    lp_is_exact = needs_lp = True
    source: _RowSource

    def scope(self) -> Sequence[int]:
        return self.source._indices

    def holds(self, values: Values) -> bool:
        return bool(self.source.compute([values[variable] for variable in self.scope()]))

    def slopes(self, values: Values) -> Iterable[Slope]:
        return Primitive.slopes(self, values) if isinstance(self.source, LazyConstraint) else ()

    def post(self, store: Store) -> None:
        pass

    def relax(self, relaxation: Relaxation, number: int) -> None:
        for variable in self.scope():
            if not relaxation.has_indicators(variable):
                relaxation.value_column(variable)
        relaxation.separators.append(_UserSeparator(self.source, relaxation, number))

    def to_scip(self, translation: Translation) -> None:
        if isinstance(self.source, LazyConstraint):
            raise ModelError(
                f"the lazy constraint {type(self.source).__name__} has no list of rows for SCIP or a file"
            )

    def code_signature(self) -> tuple[str, Any]:
        return type(self.source).__name__, self.scope()

    def to_data(self) -> dict[str, Any]:
        raise ModelError(
            f"{type(self.source).__name__} is Python code, which no proof or checkpoint can hold"
        )

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        raise ValueError("a separator cannot be read from a file")


class _UserSeparator:
    def __init__(self, source: _RowSource, relaxation: Relaxation, number: int) -> None:
        self.source, self.relaxation, self.number = source, relaxation, number
        self.scope = set(source._indices)
        self._last_cut_off, self._solves = np.zeros(0), -1

    def separate(self, depth: int, integral: bool) -> None:
        source, relaxation = self.source, self.relaxation
        is_wanted = integral or source.fractional if isinstance(source, LazyConstraint) else not integral
        values = np.array(relaxation.lp.values)
        # If the last rows were within the LP's tolerances, adding them again would never end.
        is_stuck = relaxation.lp.solves == self._solves + 1 and np.array_equal(values, self._last_cut_off)
        if not is_wanted or is_stuck:
            return
        point = NodePoint(source.model, relaxation.model, relaxation.store, relaxation)
        reader = LinearReader(relaxation.model)
        for row in source._rows(point):
            form = reader.linear(row.difference)
            for variable in form.scope() - self.scope:
                raise _undeclared(source, variable)
            lower, upper = _range(row)
            if not lower - _VIOLATION <= point.form_value(form) <= upper + _VIOLATION:
                sides = lower - float(form.constant), upper - float(form.constant)
                relaxation.add_sum(form.real_sum(), *sides, ("lazy", self.number), removable=True)
                self._last_cut_off, self._solves = values, relaxation.lp.solves
        relaxation.link_columns()


def _range(row: Comparison) -> tuple[float, float]:
    """The values that a comparison allows its difference."""
    if row.symbol in ("<", ">") and not row.difference.integer:
        raise ModelError(f"a strict comparison such as {row!r} needs whole coefficients to become a row")
    lower = {">=": 0, "==": 0, ">": 1}.get(row.symbol, -math.inf)
    return lower, {"<=": 0, "==": 0, "<": -1}.get(row.symbol, math.inf)
