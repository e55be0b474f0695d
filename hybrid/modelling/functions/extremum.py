"""`Max`, `Min` and `abs`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from hybrid.base.errors import ModelError
from hybrid.base.exact import Value
from hybrid.flat.forms import Form, ratio
from hybrid.kernel.extremum.constraint import FlatExtremum
from hybrid.modelling import rows
from hybrid.modelling.expressions import Expression, expression_list
from hybrid.modelling.expressions.core import Function

if TYPE_CHECKING:
    from hybrid.modelling.flatten import Flattener


class Max(Function):
    """The greatest of some expressions: `Max(x, y, 0)` or `Max(xs)`."""

    __slots__ = ()

    def __init__(self, *expressions: object) -> None:
        super().__init__(_arguments("Max", expressions))
        self.set_bounds(max(e.lower for e in self.operands), max(e.upper for e in self.operands))

    def compute(self, arguments: list[Value]) -> Value:
        return max(arguments)

    def define(self, flattener: Flattener) -> Form:
        return extremum(flattener, [flattener.form(operand) for operand in self.operands], 1)


class Min(Function):
    """The least of some expressions: `Min(x, y, 0)` or `Min(xs)`."""

    __slots__ = ()

    def __init__(self, *expressions: object) -> None:
        super().__init__(_arguments("Min", expressions))
        self.set_bounds(min(e.lower for e in self.operands), min(e.upper for e in self.operands))

    def compute(self, arguments: list[Value]) -> Value:
        return min(arguments)

    def define(self, flattener: Flattener) -> Form:
        return extremum(flattener, [flattener.form(operand) for operand in self.operands], -1)


class Abs(Function):
    """`abs(expression)`."""

    __slots__ = ()

    def __init__(self, operand: Expression) -> None:
        super().__init__([operand.as_number()])
        self.set_bounds(max(operand.lower, -operand.upper, 0), max(-operand.lower, operand.upper))

    def compute(self, arguments: list[Any]) -> Any:
        return abs(arguments[0])

    def define(self, flattener: Flattener) -> Form:
        return absolute(flattener, flattener.form(self.operands[0]))


def _arguments(name: str, expressions: object) -> list[Expression]:
    if not (arguments := expression_list(expressions)):
        raise ModelError(f"{name} needs at least one expression")
    return arguments


def absolute(flattener: Flattener, form: Form) -> Form:
    result = extremum(flattener, [form, -form], 1)
    if form.bounds(flattener.flat)[0] < 0:
        rows.post(flattener, result, ">=")
    return result


def extremum(flattener: Flattener, forms: Sequence[Form], sign: int) -> Form:
    """The greatest of the forms for sign 1, the least for -1."""
    ranges = [(form * sign).bounds(flattener.flat) for form in forms]
    best = max(range(len(forms)), key=lambda k: ranges[k][0])
    low, high = ranges[best][0], max(top for _, top in ranges)
    forms = [form for k, form in enumerate(forms) if k == best or ranges[k][1] > low]
    if len(forms) == 1:
        return forms[0]
    if sign < 0:
        low, high = -high, -low
    unit = flattener.common_unit(forms)
    if unit is None:
        result = Form({flattener.new_variable(low, high, integer=False): 1})
        choices = [flattener.new_literal() for _ in forms]
        rows.post(flattener, Form.total(choice.form() for choice in choices) - 1, "==")
        for form, choice in zip(forms, choices, strict=True):
            rows.post(flattener, (result - form) * sign, "<=", choice)
    else:
        scale = ratio(1, unit)
        variable = flattener.new_variable(low * scale, high * scale)
        terms = [flattener.offset_variable(form * scale) for form in forms]
        flattener.post(FlatExtremum(variable, [v for v, _ in terms], [offset for _, offset in terms], sign))
        result = Form({variable: unit})
    for form in forms:
        rows.post(flattener, (result - form) * sign, ">=")
    return result
