"""A linear row as presolve edits it: whole coefficients of any length, so that nothing is ever rounded."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from hybrid.base.exact import Exact, Value, ceiling, floor, plain
from hybrid.flat import rounding
from hybrid.flat.forms import Literal, exact_bound, ratio
from hybrid.flat.model import LinearSum
from hybrid.kernel.linear.constraint import FlatLinear

MOST_DIGITS = 10**15
"""A whole number below this, divided by a power of ten, is a decimal that a double holds."""

_LONGEST = 10**40
"""Rows with longer numbers are left alone. Their sums could overflow next to an infinite bound."""


class Row:
    """`lower <= terms <= upper`, if the condition holds.

    Attributes:
        scale: The power of ten that made the coefficients whole. The search gets the row divided by it.
        is_real: Whether it has had continuous variables, and is not yet rounded as a row of integers.
        source: The constraint that says the same, until the row changes.
        position: Its place among the constraints.
    """

    __slots__ = (
        "condition",
        "is_alive",
        "is_real",
        "is_stale",
        "lower",
        "position",
        "scale",
        "source",
        "terms",
        "upper",
    )

    def __init__(
        self, terms: dict[int, int], lower: Value, upper: Value, condition: Literal | None = None
    ) -> None:
        self.terms, self.lower, self.upper, self.condition = terms, lower, upper, condition
        self.scale, self.position = 1, -1
        self.is_alive = True
        self.is_real = self.is_stale = False
        self.source: FlatLinear | None = None

    def is_equation(self) -> bool:
        return self.lower == self.upper and self.condition is None

    def shift(self, amount: Exact) -> None:
        """Take a constant out of the sum."""
        self.lower -= amount
        self.upper -= amount
        self.source = None

    def room(self) -> Exact:
        """By how much it may be missed. Data in floats seldom add up exactly, and the LP allows as much."""
        if not self.is_real:
            return 0
        least = min(map(abs, self.terms.values()), default=self.scale)
        return Fraction(min(self.scale, 10 * least), 10**7)

    def constraint(self) -> FlatLinear:
        """The same in a flat model's numbers. Only the sides of a real row are rounded, and outwards."""
        if self.source is not None:
            return self.source
        low, high = (self.lower, self.upper) if self.is_real else (ceiling(self.lower), floor(self.upper))
        scale, coefficients = self.scale, list[Any](self.terms.values())
        if scale > 1:
            decimals = [ratio(c, scale) for c in coefficients]
            sides = [divided(low, scale), divided(high, scale)]
            exact = decimals + [side for side in sides if not (self.is_real or isinstance(side, float))]
            if all(map(rounding.fits_double, exact)):
                coefficients, (low, high) = [plain(c) for c in decimals], sides
        total = LinearSum(list(self.terms), coefficients)
        return FlatLinear(total, rounding.side(low, -1), rounding.side(high, 1), self.condition)


def divided(number: Value, divisor: int) -> Value:
    """Exactly, where the number may be infinite."""
    if isinstance(number, float):
        return number if divisor > 0 else -number
    return number // divisor if number % divisor == 0 else Fraction(number, divisor)


def as_row(constraint: FlatLinear) -> Row | None:
    """None if it has lookups or absurd numbers."""
    total = constraint.total
    if total.lookups:
        return None
    coefficients: list[Any] = total.coefficients
    scale = 1
    if float in map(type, coefficients):
        coefficients = [exact_bound(c) for c in coefficients]
        common = math.lcm(*[c.denominator for c in coefficients])
        while scale % common:
            scale *= 10
        coefficients = [c.numerator * (scale // c.denominator) for c in coefficients]
    lower, upper = exact_bound(constraint.lower), exact_bound(constraint.upper)
    if scale > _LONGEST or max(map(abs, coefficients), default=0) > _LONGEST or 0 in coefficients:
        return None
    row = Row(dict(zip(total.variables, coefficients, strict=True)), lower * scale, upper * scale)
    row.condition, row.scale, row.source = constraint.condition, scale, constraint
    return row


def combined(row: Row, equation: Row, variable: int) -> Row | None:
    """The row plus the multiple of the equation that cancels the variable. None if its numbers grow too long."""
    own, pivot = row.terms[variable], equation.terms[variable]
    common = math.gcd(own, pivot)
    factor, weight = abs(pivot) // common, (-own if pivot > 0 else own) // common
    terms = {x: c * factor for x, c in row.terms.items()}
    for x, c in equation.terms.items():
        if total := terms.get(x, 0) + weight * c:
            terms[x] = total
        else:
            del terms[x]
    # The search gets the row from one to ten times as large as it was, which loosens no tolerance.
    scale = row.scale * 10 ** (len(str(factor)) - 1)
    tens, divisor = 1, math.gcd(scale, *terms.values())
    while divisor % (10 * tens) == 0:
        tens *= 10
    if max(map(abs, terms.values()), default=0) >= MOST_DIGITS * tens or scale > _LONGEST:
        return None
    sides = [divided(side * factor + weight * equation.lower, tens) for side in (row.lower, row.upper)]
    result = Row({x: c // tens for x, c in terms.items()}, sides[0], sides[1], row.condition)
    result.scale = scale // tens
    return result
