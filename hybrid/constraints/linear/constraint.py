"""The linear row."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from hybrid import records
from hybrid.constraints.linear.propagator import post_row
from hybrid.exact import Value, ceiling, floor, tolerance
from hybrid.flat import FlatModel, LinearSum, Number, Primitive, Values
from hybrid.forms import Form, Literal, exact_bound

if TYPE_CHECKING:
    from hybrid.cp.store import Store
    from hybrid.lp.relaxation import Relaxation
    from hybrid.scip.translation import Translation

LARGEST_BIG_M = 10**7
"""A row that needs more to be switched off would drown in the LP's tolerances."""


@dataclass(slots=True, eq=False)
class FlatLinear(Primitive):
    """`lower <= total <= upper`, if the condition holds. A float stands for its shortest decimal form."""

    kind = "linear"
    total: LinearSum
    lower: Number
    upper: Number
    condition: Literal | None = None

    def scope(self) -> Sequence[int]:
        return self.total.scope() + ([] if self.condition is None else [self.condition.variable])

    def holds(self, values: Values) -> bool:
        if self.condition is not None and values[self.condition.variable] != self.condition.value:
            return True
        total = self.total
        pairs = [
            (c, values[variable]) for variable, c in zip(total.variables, total.coefficients, strict=True)
        ]
        pairs += [(lookup.at(values[lookup.variable]), 1) for lookup in total.lookups]
        if any(isinstance(value, float) for _, value in pairs):
            terms = [c * value for c, value in pairs]
            slack = tolerance(sum(map(abs, terms)))
            return self.lower - slack <= math.fsum(terms) <= self.upper + slack
        activity = sum(exact_bound(c) * value for c, value in pairs if value)
        return exact_bound(self.lower) <= activity <= exact_bound(self.upper)

    def post(self, store: Store) -> None:
        post_row(store, self.total, self.lower, self.upper, self.condition)

    def relax(self, relaxation: Relaxation, number: int) -> None:
        if self.condition is None:
            relaxation.add_sum(self.total, self.lower, self.upper, ("linear", number))
            return
        for sign in (1, -1):
            if row := self.big_m_row(relaxation.model, sign):
                total, lower, upper, big_m = row
                relaxation.add_sum(total, lower, upper, ("indicator", number, sign, big_m))

    def big_m_row(self, flat: FlatModel, sign: int) -> tuple[LinearSum, Number, Number, int] | None:
        """`sign * total <= sign * side + M * (1 - condition)`, as a sum, its two sides and M.

        The side is `upper` for sign 1 and `lower` for -1. M is the least integer that bounds allow.
        """
        assert self.condition is not None
        side = exact_bound(self.upper if sign > 0 else self.lower)
        if isinstance(side, float):
            return None
        form = as_form(self.total)
        excess: Value = sign * (form.bounds(flat)[sign > 0] - side)
        if not 0 < excess <= LARGEST_BIG_M:
            return None
        big_m = math.ceil(excess)
        form = form - (1 - self.condition.form()) * (sign * big_m)
        limit = side - form.constant
        total = form.real_sum()
        total.lookups = self.total.lookups
        rounded = floor(limit) if limit == ceiling(limit) else math.nextafter(float(limit), sign * math.inf)
        return (total, -math.inf, rounded, big_m) if sign > 0 else (total, rounded, math.inf, big_m)

    def to_scip(self, translation: Translation) -> None:
        translation.add_row(self)

    def to_data(self) -> dict[str, Any]:
        return {
            "total": records.sum_to_data(self.total),
            "lower": records.bound_to_data(self.lower),
            "upper": records.bound_to_data(self.upper),
            "condition": None if self.condition is None else list(self.condition),
        }

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        return cls(
            records.sum_from_data(data["total"]),
            records.bound_from_data(data["lower"], -math.inf),
            records.bound_from_data(data["upper"], math.inf),
            records.literal_from_data(data["condition"]),
        )


def as_form(total: LinearSum) -> Form:
    terms: dict[int, Any] = dict(zip(total.variables, map(exact_bound, total.coefficients), strict=True))
    return Form(terms, 0, [(lookup, 1) for lookup in total.lookups])
