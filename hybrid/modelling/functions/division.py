"""Integer division: `dividend = quotient * divisor + remainder`, with rules for the remainder."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from hybrid.base.errors import ModelError
from hybrid.base.exact import Value
from hybrid.flat.forms import Form
from hybrid.modelling import rows
from hybrid.modelling.expressions import Constant, Operand, as_expression
from hybrid.modelling.expressions.core import Function
from hybrid.modelling.functions.extremum import absolute
from hybrid.modelling.functions.product import product

if TYPE_CHECKING:
    from hybrid.modelling.flatten import Flattener

Range = tuple[Value, Value]


class _Division(Function):
    __slots__ = ("truncate",)
    part: int
    """0 for the quotient, 1 for the remainder."""

    def __init__(self, dividend: Operand, divisor: Operand, *, truncate: bool = True) -> None:
        top, bottom = as_expression(dividend), as_expression(divisor)
        for operand in (top, bottom):
            if not operand.integer:
                raise ModelError(f"integer division takes integers, and {operand!r} is not one")
        if isinstance(bottom, Constant) and bottom.value == 0:
            raise ModelError("division by zero")
        super().__init__([top, bottom], [bottom != 0] if bottom.lower <= 0 <= bottom.upper else [])
        self.truncate = truncate
        self.set_bounds(*_ranges((top.lower, top.upper), (bottom.lower, bottom.upper), truncate)[self.part])

    def compute(self, arguments: list[Any]) -> int | None:
        dividend, divisor = map(int, arguments)
        if divisor == 0:
            return None
        quotient = dividend // divisor
        if self.truncate and quotient < 0 and quotient * divisor != dividend:
            quotient += 1
        return (quotient, dividend - quotient * divisor)[self.part]

    def define(self, flattener: Flattener) -> Form:
        dividend, divisor = (flattener.form(operand) for operand in self.operands)
        # One stands in for a divisor of zero.
        divisor = divisor + rows.truth(flattener, divisor, "==")
        low, high = divisor.bounds(flattener.flat)
        ranges = _ranges(dividend.bounds(flattener.flat), (low, high), self.truncate)
        quotient, remainder = (Form({flattener.new_variable(*bounds): 1}) for bounds in ranges)
        rows.post(flattener, _multiple(flattener, quotient, divisor, dividend - remainder), "==")
        size = absolute(flattener, divisor)
        rows.post(flattener, remainder - size, "<")
        rows.post(flattener, remainder + size, ">")
        positive = flattener.literal(rows.truth(flattener, dividend if self.truncate else divisor, ">="))
        rows.post(flattener, remainder, ">=", positive)
        rows.post(flattener, remainder, "<=", positive.negated())
        return (quotient, remainder)[self.part]


class Quotient(_Division):
    """Integer division that rounds towards zero, as in C and MiniZinc. `x // y` rounds down, as in Python."""

    __slots__ = ()
    part = 0


class Remainder(_Division):
    """What `Quotient` leaves; it has the dividend's sign. `x % y` has the divisor's, as in Python."""

    __slots__ = ()
    part = 1


def _multiple(flattener: Flattener, quotient: Form, divisor: Form, target: Form) -> Form:
    """`quotient * divisor - target`. The target bounds the product far better than its factors do."""
    return product(flattener, quotient, divisor, within=target.bounds(flattener.flat)) - target


def _ranges(dividend: Range, divisor: Range, truncate: bool) -> tuple[Range, Range]:
    """Bounds on the quotient and the remainder, where a divisor of zero counts as one."""
    (low, high), (least, most) = dividend, divisor
    size, spare = max(-low, high), max(-least, most, 1) - 1
    quotient: Range = (-size, size)
    if least >= 0:
        step = max(least, 1)
        quotient = (
            0 if low >= 0 else -math.inf if low == -math.inf else low // step,
            0 if high <= 0 else math.inf if high == math.inf else high // step,
        )
    if truncate:
        return quotient, (max(-spare, min(low, 0)), min(spare, max(high, 0)))
    return quotient, (min(least + 1, 0), max(most - 1, 0))
