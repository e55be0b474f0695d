"""What presolve gives: a model for the search, and the way back from its solutions."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from hybrid.flat.model import FlatModel, Number, Values
from hybrid.kernel.linear.constraint import FlatLinear


class Step(NamedTuple):
    """Gives a removed variable the value nearest to zero that its bounds and these rows leave it.

    The rows' coefficients are whole, and their other variables were removed later or never.
    """

    variable: int
    integer: bool
    lower: Number
    upper: Number
    rows: Sequence[FlatLinear] = ()

    def apply(self, values: list[Number]) -> None:
        values[self.variable] = 0
        least, most = -math.inf, math.inf
        for row in self.rows:
            rest = row.total.at(values)
            pivot = row.total.coefficients[row.total.variables.index(self.variable)]
            low, high = row.lower - rest, row.upper - rest
            if pivot < 0:
                low, high, pivot = -high, -low, -pivot
            if low > -math.inf:
                least = max(least, -(-low // pivot) if self.integer else low / pivot)
            if high < math.inf:
                most = min(most, high // pivot if self.integer else high / pivot)
        value = min(max(min(max(0, least), most), self.lower), self.upper)
        values[self.variable] = int(value) if self.integer else value


@dataclass(frozen=True)
class Presolved:
    """`model` has the variables of `original` under their numbers, then any new ones.

    A removed variable is an integer fixed at zero there. The objective's total has the same value in both.
    """

    original: FlatModel
    model: FlatModel
    steps: Sequence[Step] = field(default_factory=list)

    def restore(self, values: Values) -> list[Number]:
        """The original's solution for one of the presolved model."""
        restored = list(values)
        for step in reversed(self.steps):
            step.apply(restored)
        return [
            value if integer else float(value)
            for value, integer in zip(restored, self.original.integer, strict=False)
        ]

    def project(self, values: Values) -> list[Number]:
        """The nearest values within the presolved model's bounds. They may be no solution of it."""
        model = self.model
        padded = [*values, *[0] * (len(model.lower) - len(values))]
        return [
            min(max(round(value) if integer else value, low), high)
            for value, integer, low, high in zip(padded, model.integer, model.lower, model.upper, strict=True)
        ]
