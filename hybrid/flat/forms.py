"""Linear forms over flat variables in exact arithmetic, and their conversion to a `LinearSum`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hybrid.base.exact import LARGEST, LARGEST_SUM, Exact, Value, decimal, finite_size, plain, simplest, times
from hybrid.flat.model import FlatModel, LinearSum, Lookup

MODEST_SCALE = 10**9
"""Scaling decimals by more than this gives the LP numbers that it handles badly."""


class Literal(NamedTuple):
    """That a variable with values 0 and 1 takes this one."""

    variable: int
    value: int = 1

    def negated(self) -> Literal:
        return Literal(self.variable, 1 - self.value)

    def form(self) -> Form:
        return Form({self.variable: 1}) if self.value else Form({self.variable: -1}, 1)


def ratio(numerator: Exact, denominator: Exact) -> Exact:
    return numerator if denominator == 1 else simplest(Fraction(numerator, denominator))


class Form:
    """A constant, plus coefficients times variables, plus weights times lookups."""

    __slots__ = ("constant", "lookups", "terms")

    def __init__(
        self,
        terms: dict[int, Exact] | None = None,
        constant: Exact = 0,
        lookups: list[tuple[Lookup, Exact]] | None = None,
    ) -> None:
        self.terms, self.constant, self.lookups = terms or {}, constant, lookups or []

    @staticmethod
    def total(forms: Iterable[Form]) -> Form:
        result = Form()
        for form in forms:
            result.add(form, 1)
        return result

    def add_term(self, variable: int, coefficient: Exact) -> None:
        if variable in self.terms:
            coefficient += self.terms.pop(variable)
        if coefficient:
            self.terms[variable] = coefficient

    def add(self, other: Form | Exact, weight: Exact) -> Form:
        """Add a multiple of another, in place."""
        if not isinstance(other, Form):
            self.constant += weight * other
        elif weight:
            self.constant += weight * other.constant
            for variable, coefficient in other.terms.items():
                self.add_term(variable, weight * coefficient)
            self.lookups += [(lookup, weight * own) for lookup, own in other.lookups]
        return self

    def __add__(self, other: Form | Exact) -> Form:
        return Form().add(self, 1).add(other, 1)

    def __sub__(self, other: Form | Exact) -> Form:
        return Form().add(self, 1).add(other, -1)

    def __rsub__(self, other: Exact) -> Form:
        return Form(constant=other).add(self, -1)

    def __mul__(self, weight: Exact) -> Form:
        return Form().add(self, weight)

    def __neg__(self) -> Form:
        return self * -1

    def is_constant(self) -> bool:
        return not self.terms and not self.lookups

    def is_continuous(self, flat: FlatModel) -> bool:
        return not all(flat.integer[variable] for variable in self.terms)

    def is_whole(self, flat: FlatModel) -> bool:
        """Whether it is made of integers alone."""
        weights = (self.constant, *self.terms.values(), *(weight for _, weight in self.lookups))
        return (
            not self.is_continuous(flat)
            and all(weight.denominator == 1 for weight in weights)
            and all(lookup.table.dtype == np.int64 for lookup, _ in self.lookups)
        )

    def scope(self) -> set[int]:
        return {*self.terms, *(lookup.variable for lookup, _ in self.lookups)}

    def bounds(self, flat: FlatModel) -> tuple[Value, Value]:
        """The least and the greatest value that the variables' bounds allow, exact or infinite."""
        ranges = [(c, flat.lower[variable], flat.upper[variable]) for variable, c in self.terms.items()]
        ranges += [(weight, *lookup_range(lookup, flat)) for lookup, weight in self.lookups]
        lower: Value = self.constant
        upper: Value = self.constant
        for weight, low, high in ranges:
            if weight < 0:
                low, high = high, low
            lower += weight * low if type(low) is int else times(weight, exact_bound(low))
            upper += weight * high if type(high) is int else times(weight, exact_bound(high))
        return lower, upper

    def integer_sum(
        self, flat: FlatModel, *, largest_scale: float = math.inf, largest_sum: float = LARGEST_SUM
    ) -> tuple[LinearSum, Exact] | None:
        """A sum of integers without a common factor and a positive unit: the form is `unit * sum + constant`.

        None if a term is continuous, or if clearing the denominators would make the sum too large.
        """
        if not self.lookups and (quick := self._plain_sum(flat, largest_sum)):
            return quick
        if self.is_continuous(flat) or any(lookup.table.dtype != np.int64 for lookup, _ in self.lookups):
            return None
        weights = [*self.terms.values(), *(weight for _, weight in self.lookups)]
        scale = math.lcm(*{weight.denominator for weight in weights})
        if scale > largest_scale:
            return None
        common = math.gcd(*(weight.numerator for weight in weights)) or 1
        scaled = [weight.numerator // common * (scale // weight.denominator) for weight in weights]
        variables, count = list(self.terms), len(self.terms)
        weighted = [(lookup, w) for (lookup, _), w in zip(self.lookups, scaled[count:], strict=True)]
        peak = sum(
            abs(w) * max(1, -int(lookup.table.min()), int(lookup.table.max())) for lookup, w in weighted
        )
        size = peak + sum(
            abs(c) * max(1, finite_size(flat.lower[variable], flat.upper[variable]))
            for variable, c in zip(variables, scaled, strict=False)
        )
        if size > (LARGEST if scale > 1 else largest_sum) or peak > LARGEST_SUM:
            return None
        lookups = [merged(group, np.int64) for group in grouped(weighted)]
        if peak > LARGEST and any(np.abs(lookup.table).max() > LARGEST for lookup in lookups):
            return None
        divisor = math.gcd(*scaled[:count])
        for lookup in lookups:
            if divisor != 1:
                divisor = math.gcd(divisor, int(np.gcd.reduce(lookup.table)))
        divisor = divisor or 1
        if divisor > 1:
            lookups = [lookup._replace(table=lookup.table // divisor) for lookup in lookups]
        total = LinearSum(variables, [c // divisor for c in scaled[:count]], lookups)
        return total, ratio(common * divisor, scale)

    def _plain_sum(self, flat: FlatModel, largest_sum: float) -> tuple[LinearSum, int] | None:
        """The common case at a third of the cost: whole weights without a common factor, on bounded integers."""
        size, lower, upper = 0, flat.lower, flat.upper
        for variable, weight in self.terms.items():
            low, high = lower[variable], upper[variable]
            if not (type(weight) is type(low) is type(high) is int and flat.integer[variable]):
                return None
            size += abs(weight) * (max(high, -low) or 1)
        weights: list[Any] = list(self.terms.values())
        return (
            (LinearSum(list(self.terms), weights), 1)
            if size <= largest_sum and math.gcd(*weights) == 1
            else None
        )

    def real_sum(self) -> LinearSum:
        """The form less its constant, rounded to the nearest doubles."""
        lookups = [merged(group, np.float64) for group in grouped(self.lookups)]
        return LinearSum(list(self.terms), [plain(c) for c in self.terms.values()], lookups)


def exact_bound(number: int | float) -> Value:
    return decimal(number) if isinstance(number, float) and math.isfinite(number) else number


def lookup_range(lookup: Lookup, flat: FlatModel) -> tuple[int | float, int | float]:
    """The least and the greatest entry between the variable's bounds."""
    start, end = flat.lower[lookup.variable] - lookup.first, flat.upper[lookup.variable] - lookup.first + 1
    inside = lookup.table[int(max(start, 0)) : int(max(min(end, len(lookup.table)), 0))]
    entries = [inside.min().item(), inside.max().item()] if len(inside) else [0]
    if start < 0 or end > len(lookup.table):
        entries.append(0)
    return min(entries), max(entries)


def grouped(weighted: Iterable[tuple[Lookup, Exact]]) -> Iterable[list[tuple[Lookup, Exact]]]:
    """The weighted lookups of each variable."""
    groups: dict[int, list[tuple[Lookup, Exact]]] = {}
    for pair in weighted:
        groups.setdefault(pair[0].variable, []).append(pair)
    return groups.values()


def merged(group: Sequence[tuple[Lookup, Exact]], kind: type[np.generic]) -> Lookup:
    """The sum of weighted lookups on one variable. A table that needs no change is shared."""
    if len(group) == 1 and group[0][1] == 1:
        return group[0][0]
    first = min(lookup.first for lookup, _ in group)
    table: NDArray[Any] = np.zeros(max(lookup.first + len(lookup.table) for lookup, _ in group) - first, kind)
    for lookup, weight in group:
        part = table[lookup.first - first :][: len(lookup.table)]
        if kind is np.int64:
            part += lookup.table * weight
        elif max(abs(weight.numerator), weight.denominator) <= LARGEST:
            # Dividing last rounds a decimal once, so it keeps its shortest form.
            part += lookup.table * float(weight.numerator) / weight.denominator
        else:
            part += lookup.table * float(weight)
    return Lookup(group[0][0].variable, first, table)
