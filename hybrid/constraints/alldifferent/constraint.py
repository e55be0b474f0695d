"""The constraint that terms take different values."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations, pairwise
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from hybrid.constraints.alldifferent.propagator import FixedTerms, WordMatching
from hybrid.constraints.alldifferent.wide import SparseMatching, WideMatching
from hybrid.constraints.base import Global
from hybrid.cp.store import Store
from hybrid.flat import records
from hybrid.flat.forms import Form
from hybrid.flat.model import SMALL_DOMAIN, FlatModel, LinearSum, Lookup, Slope, Values
from hybrid.modelling.expressions import All, Constraint
from hybrid.ports.constraint import FlatConstraint

if TYPE_CHECKING:
    from hybrid.lp.relaxation import Relaxation
    from hybrid.modelling.flatten import Flattener
    from hybrid.ports.translation import Translation

_ONE = np.ones(1, np.int64)


class AllDifferent(Global):
    """No two of these integer expressions are equal, as in `AllDifferent(q[i] + i for i in range(n))`."""

    def test(self, values: list[int]) -> bool:
        return len(set(values)) == len(values)

    def flatten(self, flattener: Flattener) -> None:
        terms = [flattener.offset_variable(expression) for expression in self.expressions]
        flattener.post(FlatAllDifferent([variable for variable, _ in terms], [offset for _, offset in terms]))

    def decompose(self) -> Constraint:
        return All(first != second for first, second in combinations(self.expressions, 2))


class FlatAllDifferent(FlatConstraint):
    """The terms `variables[i] + offsets[i]` all differ. Offsets default to zero."""

    kind = "alldifferent"
    has_labels = True
    certifiable = True
    certified_rules = ("alldifferent",)

    def __init__(self, variables: Sequence[int], offsets: Sequence[int] | None = None) -> None:
        self.variables = tuple(map(int, variables))
        self.offsets = (0,) * len(self.variables) if offsets is None else tuple(map(int, offsets))

    def terms(self) -> list[tuple[int, int]]:
        return list(zip(self.variables, self.offsets, strict=True))

    def scope(self) -> Sequence[int]:
        return self.variables

    def holds(self, values: Values) -> bool:
        return len({values[variable] + offset for variable, offset in self.terms()}) == len(self.variables)

    def slopes(self, values: Values) -> Iterable[Slope]:
        ordered = sorted(self.terms(), key=lambda term: values[term[0]] + term[1])
        return [Slope.between(high, low, may_grow=True) for (low, _), (high, _) in pairwise(ordered)]

    def post(self, store: Store) -> None:
        if len(self.variables) < 2:
            return
        terms = FixedTerms(store, self.variables, self.offsets)
        if len(self.variables) == 2:
            return
        variables = np.asarray(terms.variables)
        first = int((np.asarray(store.lower)[variables] + terms.offsets).min())
        span = int((np.asarray(store.upper)[variables] + terms.offsets).max()) - first + 1
        # With a word or more a term, bitsets over the whole span cost more than listing the values.
        if np.asarray(store.first_word)[variables].min() < 0 or span > 64 * len(variables):
            SparseMatching(terms)
        elif span > 64:
            WideMatching(terms, first, span)
        else:
            WordMatching(terms, first)

    def relax(self, relaxation: Relaxation, number: int) -> None:
        """One row a value: at most one term takes it, and exactly one if there is no value to spare."""
        model = relaxation.model
        if not self._worth_rows(model, [relaxation.has_indicators(variable) for variable in self.variables]):
            return
        takers: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
        for variable, offset in self.terms():
            relaxation.poll()
            for value in _domain(model, variable):
                takers[value + offset].append((variable, value))
        permutation = len(takers) == len(self.variables)
        for value in sorted(takers):
            relaxation.poll()
            if permutation or len(takers[value]) > 1:
                total = LinearSum(lookups=_indicators(takers[value]))
                relaxation.add_sum(total, 1 if permutation else -math.inf, 1, (self.kind, number, value))

    def _worth_rows(self, model: FlatModel, has_indicators: list[bool]) -> bool:
        """Whether the LP has enough of the indicator columns for the rows to be worth adding the others."""
        spans = [model.upper[variable] - model.lower[variable] + 1 for variable in self.variables]
        if sum(has_indicators) < 2 or not all(0 < span <= SMALL_DOMAIN for span in spans):
            return False
        return sum(spans) <= 4 * sum(span for span, has in zip(spans, has_indicators, strict=True) if has)

    def to_scip(self, translation: Translation) -> None:
        if not all(map(translation.is_small, self.variables)):
            for (first, shift), (second, offset) in combinations(self.terms(), 2):
                difference = Form({first: 1}, shift) - Form({second: 1}, offset)
                below, above = translation.one_of(2)
                translation.require(difference, upper=-1, condition=below)
                translation.require(difference, lower=1, condition=above)
            return
        takers: defaultdict[int, Form] = defaultdict(Form)
        for variable, offset in self.terms():
            for value, indicator in translation.indicators(variable).items():
                takers[value + offset].add_term(indicator, 1)
        for total in takers.values():
            translation.require(total, 1 if len(takers) == len(self.variables) else 0, 1)

    def to_data(self) -> dict[str, Any]:
        return {"variables": list(self.variables), "offsets": list(self.offsets)}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        return cls(*records.offsets_from_data(data))


def _domain(model: FlatModel, variable: int) -> Sequence[int]:
    return model.values.get(variable, range(int(model.lower[variable]), int(model.upper[variable]) + 1))


def _indicators(pairs: list[tuple[int, int]]) -> list[Lookup]:
    """The sum of `variable == value` over the pairs, with one lookup a variable."""
    lookups: dict[int, Lookup] = {}
    for variable, value in pairs:
        if variable in lookups:
            values = [other_value for other, other_value in pairs if other == variable]
            lookups[variable] = Lookup(variable, min(values), np.bincount(np.subtract(values, min(values))))
        else:
            lookups[variable] = Lookup(variable, value, _ONE)
    return list(lookups.values())
