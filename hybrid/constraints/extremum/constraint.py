"""`Max`, `Min` and `abs`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from hybrid import records
from hybrid.constraints.extremum.propagator import Extremum
from hybrid.constraints.linear import rows
from hybrid.errors import ModelError
from hybrid.exact import Value
from hybrid.expressions import Expression, expression_list
from hybrid.expressions.core import Function
from hybrid.flat import Primitive, Slope, Values
from hybrid.forms import Form, ratio

if TYPE_CHECKING:
    from hybrid.cp.store import Store
    from hybrid.flatten import Flattener
    from hybrid.scip.translation import Translation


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


@dataclass(slots=True, eq=False)
class FlatExtremum(Primitive):
    """`result` is the greatest (sign 1) or least (sign -1) of the integers `variables[k] + offsets[k]`."""

    kind = "extremum"
    result: int
    variables: list[int]
    offsets: list[int]
    sign: int

    def scope(self) -> Sequence[int]:
        return [self.result, *self.variables]

    def holds(self, values: Values) -> bool:
        terms = [values[v] + offset for v, offset in zip(self.variables, self.offsets, strict=True)]
        return values[self.result] == (max(terms) if self.sign > 0 else min(terms))

    def slopes(self, values: Values) -> Iterable[Slope]:
        terms = list(zip(self.variables, self.offsets, strict=True))
        chosen = next(v for v, offset in terms if values[v] + offset == values[self.result])
        for variable in self.variables:
            pair = (self.result, variable) if self.sign > 0 else (variable, self.result)
            yield Slope.between(*pair, may_grow=variable != chosen)

    def post(self, store: Store) -> None:
        Extremum(store, self.result, self.variables, self.offsets, self.sign)

    def to_scip(self, translation: Translation) -> None:
        choices = translation.one_of(len(self.variables))
        for variable, offset, chosen in zip(self.variables, self.offsets, choices, strict=True):
            excess = (Form({self.result: 1}) - Form({variable: 1}, offset)) * self.sign
            translation.require(excess, lower=0)
            translation.require(excess, upper=0, condition=chosen)

    def to_data(self) -> dict[str, Any]:
        return {
            "result": self.result,
            "variables": self.variables,
            "offsets": self.offsets,
            "sign": self.sign,
        }

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        variables, offsets = records.integers(data["variables"]), records.integers(data["offsets"])
        if not variables or len(variables) != len(offsets) or data["sign"] not in (1, -1):
            raise ValueError("an extremum needs variables, an offset for each, and a sign")
        return cls(records.integer(data["result"]), variables, offsets, records.integer(data["sign"]))
