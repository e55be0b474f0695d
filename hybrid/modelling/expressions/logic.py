"""Constraints as expressions worth 0 or 1: comparisons and the Boolean operators."""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from hybrid.base.errors import ModelError
from hybrid.base.exact import Value, tolerance
from hybrid.flat.forms import Form
from hybrid.modelling import rows
from hybrid.modelling.expressions.arguments import constraint_leaves
from hybrid.modelling.expressions.core import (
    Constant,
    Expression,
    Variable,
    common_guard,
    common_model,
    evaluate,
    listing,
)
from hybrid.modelling.expressions.sums import Sum

if TYPE_CHECKING:
    from hybrid.flat.forms import Literal
    from hybrid.flat.model import Values
    from hybrid.modelling.flatten import Flattener

_TESTS = {
    "<=": operator.le,
    ">=": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
    "==": operator.eq,
    "!=": operator.ne,
}


class Constraint(Expression):
    """Something that holds or does not. As a number it is 1 or 0.

    Attributes:
        name: What `Model.add` was told to call it, or None.
        precondition: That its operands have values. Otherwise it does not hold.
        unconditional: Why it cannot stand under `only_if` or `|`; None if it can.
        one_way: Why it cannot be negated or counted; None if it can.
    """

    __slots__ = ("name", "one_way", "precondition", "unconditional")

    def __init__(self, operands: Sequence[Expression]) -> None:
        self.operands = operands
        self.model = common_model(operands)
        self.lower, self.upper, self.integer, self.continuous, self.guard = 0, 1, True, False, None
        self.precondition = common_guard(operands)
        self.unconditional: str | None = None
        self.one_way: str | None = None
        # A user's subclass may have a name of its own.
        if not hasattr(self, "name"):
            self.name: str | None = None

    def enforce(self, flattener: Flattener, condition: Literal | None) -> None:
        """Make it hold in the flat model, if the condition does. Its precondition is already enforced."""
        raise NotImplementedError

    def holds(self, values: Values) -> bool:
        """Whether it holds, given one value for each variable of the model, by `index`."""
        return bool(evaluate(self, values, {}))

    def undefined(self) -> int:
        return 0

    def as_number(self) -> Expression:
        if reason := self.unconditional or self.one_way:
            raise ModelError(reason)
        return self

    def as_conditional(self) -> Constraint:
        """Itself, if it can be made to hold in some solutions only."""
        if self.unconditional:
            raise ModelError(self.unconditional)
        return self


class Comparison(Constraint):
    """`difference` compared with zero. `right` is what was subtracted, and serves only for printing."""

    __slots__ = ("difference", "right", "symbol")

    def __init__(self, left: Expression, symbol: str, right: Expression) -> None:
        self.difference, self.symbol = Sum(((left, 1), (right, -1))), symbol
        self.right = right
        super().__init__(self.difference.operands)
        if self.difference.continuous:
            if symbol in ("<", ">", "!="):
                raise ModelError(f"{symbol} needs integer variables, and {self!r} has a continuous one")
            self.one_way = (
                "a comparison with a continuous variable cannot be negated, counted or used as a condition, "
                "as its opposite is a strict inequality: add it with only_if=, or join it with | and &"
            )

    def compute(self, arguments: list[Value]) -> int:
        value = self.difference.compute(arguments)
        if self.difference.continuous:
            terms = zip(self.difference.coefficients, arguments, strict=True)
            if math.fabs(value) <= tolerance(math.fsum(abs(float(c) * argument) for c, argument in terms)):
                return 1
        return int(_TESTS[self.symbol](value, 0))

    def enforce(self, flattener: Flattener, condition: Literal | None) -> None:
        rows.post(flattener, self.difference.define(flattener), self.symbol, condition)

    def needs(self) -> Sequence[Expression]:
        return [*self.difference.needs(), *([] if self.precondition is None else [self.precondition])]

    def define(self, flattener: Flattener) -> Form:
        form = self.difference.define(flattener)
        if self.one_way:
            # Only its truth is ever asked for, so an implication is enough.
            literal = flattener.new_literal()
            rows.post(flattener, form, self.symbol, literal)
            truth = literal.form()
        else:
            truth = rows.truth(flattener, form, self.symbol)
        if self.precondition is None:
            return truth
        return rows.at_least(flattener, [truth, flattener.form(self.precondition)], 2)

    def describe(self, depth: int) -> str:
        return f"({self.difference.describe(depth)} {self.symbol} 0)"


class Not(Constraint):
    """`~constraint`."""

    __slots__ = ()

    def __init__(self, operand: object) -> None:
        super().__init__([as_constraint(operand).as_number()])

    def compute(self, arguments: list[Value]) -> int:
        return int(not arguments[0])

    def enforce(self, flattener: Flattener, condition: Literal | None) -> None:
        inner = self.operands[0]
        if isinstance(inner, Comparison) and inner.precondition is None:
            rows.post(flattener, inner.difference.define(flattener), rows.OPPOSITE[inner.symbol], condition)
        else:
            rows.post(flattener, flattener.form(inner), "<=", condition)

    def define(self, flattener: Flattener) -> Form:
        return 1 - flattener.form(self.operands[0])

    def describe(self, depth: int) -> str:
        return listing([("~", self.operands[0])], depth)


class _Junction(Constraint):
    __slots__ = ("members",)

    def __init__(self, *constraints: object) -> None:
        self.members = [as_constraint(member) for member in constraint_leaves(constraints)]
        super().__init__(self.members)
        for member in self.members:
            self.unconditional = self.unconditional or member.unconditional
            self.one_way = self.one_way or member.one_way

    def needs(self) -> Sequence[Constraint]:
        """The members, with those of `a | b | c` taken out of their brackets."""
        found, seen, stack = [], set(), self.members[::-1]
        while stack:
            member = stack.pop()
            if member not in seen:
                seen.add(member)
                if isinstance(member, type(self)):
                    stack += member.members[::-1]
                else:
                    found.append(member)
        return found


class All(_Junction):
    """Every one of these constraints holds: `a & b & ...`. Takes constraints, or collections of them."""

    __slots__ = ()

    def compute(self, arguments: list[Value]) -> int:
        return int(all(arguments))

    def enforce(self, flattener: Flattener, condition: Literal | None) -> None:
        for member in reversed(self.members):
            flattener.defer(member, condition)

    def define(self, flattener: Flattener) -> Form:
        truths = [flattener.form(member) for member in self.needs()]
        return rows.at_least(flattener, truths, len(truths))


class Any(_Junction):
    """At least one of these constraints holds: `a | b | ...`. Takes constraints, or collections of them."""

    __slots__ = ()

    def __init__(self, *constraints: object) -> None:
        super().__init__(*constraints)
        self.as_conditional()

    def compute(self, arguments: list[Value]) -> int:
        return int(any(arguments))

    def enforce(self, flattener: Flattener, condition: Literal | None) -> None:
        clause = Form()
        for member in self.needs():
            if (literal := _open_literal(member, flattener)) is None:
                clause.add(flattener.form(member), 1)
            else:
                clause.add_term(literal[0], literal[1])
                clause.constant += literal[1] < 0
        rows.post(flattener, clause - (1 if condition is None else condition.form()), ">=")

    def define(self, flattener: Flattener) -> Form:
        return rows.at_least(flattener, [flattener.form(member) for member in self.needs()], 1)


def _open_literal(member: Expression, flattener: Flattener) -> tuple[int, int] | None:
    """A Boolean variable that may still be either, and -1 if it is negated. Large models are mostly clauses of them."""
    sign = -1 if type(member) is Not else 1
    test = member.operands[0] if sign < 0 else member
    if type(test) is Comparison and test.symbol == ">=" and test.difference.constant == -1:
        variable, flat = test.operands[0] if test.difference.coefficients == [1] else None, flattener.flat
        if (
            type(variable) is Variable
            and variable.integer
            and flat.lower[variable.index] == 0 == flat.upper[variable.index] - 1
        ):
            return variable.index, sign
    return None


class Implication(Constraint):
    """A constraint added with `only_if`."""

    __slots__ = ("condition", "consequence")

    def __init__(self, condition: Constraint, consequence: Constraint) -> None:
        super().__init__([condition.as_number(), consequence.as_conditional()])
        self.condition, self.consequence = condition, consequence
        self.one_way = consequence.one_way

    def compute(self, arguments: list[Value]) -> int:
        return int(not arguments[0] or bool(arguments[1]))

    def enforce(self, flattener: Flattener, condition: Literal | None) -> None:
        truth = flattener.form(self.condition)
        if condition is not None:
            truth = rows.at_least(flattener, [truth, condition.form()], 2)
        if not truth.is_constant():
            flattener.defer(self.consequence, flattener.literal(truth))
        elif truth.constant:
            flattener.defer(self.consequence, None)

    def define(self, flattener: Flattener) -> Form:
        return rows.at_least(
            flattener, [1 - flattener.form(self.condition), flattener.form(self.consequence)], 1
        )


def as_constraint(operand: object) -> Constraint:
    """A constraint, a Boolean variable, True or False, as a constraint."""
    if isinstance(operand, Constraint):
        return operand
    if isinstance(operand, bool | np.bool_ | int | np.integer) and operand in (0, 1):
        operand = Constant(operand)
    if not isinstance(operand, Expression):
        raise TypeError(f"expected a constraint or a Boolean variable, not {type(operand).__name__}")
    if not (operand.integer and operand.lower >= 0 and operand.upper <= 1):
        raise TypeError(
            f"{operand!r} is a number, not a constraint or a Boolean variable: compare it with one"
        )
    return Comparison(operand, ">=", Constant(1))
