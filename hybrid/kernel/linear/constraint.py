"""The linear row."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from hybrid.base.exact import Value, plain, tolerance
from hybrid.flat import records
from hybrid.flat.forms import Form, Literal, exact_bound
from hybrid.flat.model import FlatModel, LinearSum, Lookup, Number, Slope, Values
from hybrid.kernel.linear.propagator import post_row
from hybrid.ports.constraint import FlatConstraint

if TYPE_CHECKING:
    from hybrid.cp.store import Store
    from hybrid.lp.relaxation import Relaxation
    from hybrid.ports.translation import Translation

_MOST_CANCELLED = 1e8
"""Terms that cancel earn a tolerance only up to this size, or huge values could buy any."""

LARGEST_BIG_M = 10**7
"""A row that needs more to be switched off would drown in the LP's tolerances."""


@dataclass(slots=True, eq=False)
class FlatLinear(FlatConstraint):
    """`lower <= total <= upper`, if the condition holds. A float stands for its shortest decimal form."""

    kind = "linear"
    certifiable = lp_is_exact = is_row = True
    certified_rules = ("linear", "indicator")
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
            rounded = math.fsum(terms)
            slack = tolerance(min(sum(map(abs, terms)), abs(rounded) + _MOST_CANCELLED))
            return self.lower - slack <= rounded <= self.upper + slack
        activity = sum(exact_bound(c) * value for c, value in pairs if value)
        return exact_bound(self.lower) <= activity <= exact_bound(self.upper)

    def slopes(self, values: Values) -> Iterable[Slope]:
        if self.condition is None or values[self.condition.variable] == self.condition.value:
            terms = dict(zip(self.total.variables, self.total.coefficients, strict=True))
            yield Slope(terms, self.lower == -math.inf, self.upper == math.inf)

    def post(self, store: Store) -> None:
        post_row(store, self.total, self.lower, self.upper, self.condition)

    def lookups(self) -> Sequence[Lookup]:
        return self.total.lookups

    def relax(self, relaxation: Relaxation, number: int) -> None:
        if self.condition is None:
            relaxation.add_sum(self.total, self.lower, self.upper, ("linear", number))
            return
        excesses = {sign: self.excess(relaxation.model, sign) for sign in (1, -1)}
        for sign, excess in excesses.items():
            if 0 < excess <= LARGEST_BIG_M:
                row = self.big_m_row(sign, math.ceil(excess))
                relaxation.add_sum(
                    row.total, row.lower, row.upper, ("indicator", number, sign, math.ceil(excess))
                )
        if max(excesses.values()) > LARGEST_BIG_M:
            relaxation.add_sum(
                self.total, self.lower, self.upper, ("linear", number), condition=self.condition
            )

    def excess(self, flat: FlatModel, sign: int) -> Value:
        """How far the variables' bounds let the total pass `upper` (sign 1) or `lower` (sign -1)."""
        side = exact_bound(self.upper if sign > 0 else self.lower)
        return 0 if isinstance(side, float) else sign * (as_form(self.total).bounds(flat)[sign > 0] - side)

    def big_m_row(self, sign: int, big_m: int) -> FlatLinear:
        """`total <= upper + M * (1 - condition)` for sign 1, and likewise for `lower` with sign -1."""
        assert self.condition is not None
        form = as_form(self.total) - (1 - self.condition.form()) * (sign * big_m)
        total = form.real_sum()
        limit = exact_bound(self.upper if sign > 0 else self.lower) - form.constant
        side = plain(limit)
        if exact_bound(side) != limit:
            side = math.nextafter(side, sign * math.inf)
        return FlatLinear(total, -math.inf, side) if sign > 0 else FlatLinear(total, side, math.inf)

    def to_scip(self, translation: Translation) -> None:
        translation.require_sum(self.total, self.lower, self.upper, self.condition)

    def check_stored(self, model: FlatModel) -> None:
        records.check_variables(model, self.scope(), integral=False)
        records.check_sum(model, self.total)
        records.check_condition(model, self.condition)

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
