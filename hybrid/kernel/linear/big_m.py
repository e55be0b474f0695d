"""Big-M rows again, with the least M that the root's domains allow.

Users write a safe, large M, or a condition on variables without bounds. Propagation and the cutoff then find
bounds that the model never stated.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hybrid.base.exact import Value, plain, size_of
from hybrid.flat.forms import Literal, exact_bound
from hybrid.flat.model import FlatModel, LinearSum
from hybrid.kernel.linear.constraint import LARGEST_BIG_M, FlatLinear
from hybrid.lp.columns import VALUE
from hybrid.lp.relaxation import Relaxation
from relaxations.arrays import Floats

_SHRINKAGE = 0.5
"""A row is worth having again once its M has fallen to this share."""


def add_big_m_separator(relaxation: Relaxation) -> None:
    """The checker has no rule for its rows."""
    if not relaxation.store.certifying and (found := list(_switched_rows(relaxation.model))):
        relaxation.separators.append(BigMSeparator(relaxation, found))


def _switched_rows(model: FlatModel) -> Iterator[tuple[FlatLinear, Value]]:
    """Upper limits under a condition, each with the M that the LP has for it.

    A 0-1 variable with the largest coefficient in its row is such a condition too.
    """
    is_binary = [ends == (True, 0, 1) for ends in zip(model.integer, model.lower, model.upper, strict=True)]
    for row in model.constraints:
        if (
            not isinstance(row, FlatLinear)
            or not row.is_row
            or row.total.lookups
            or all(is_binary[x] for x in row.total.variables)
        ):
            continue
        for sign, side in ((1, row.upper), (-1, -row.lower)):
            if side == math.inf:
                continue
            terms = {x: sign * c for x, c in zip(row.total.variables, row.total.coefficients, strict=True)}
            if (condition := row.condition) is not None:
                big_m = row.excess(model, sign)
                big_m = big_m if big_m <= LARGEST_BIG_M else math.inf
            elif is_binary[switch := max(terms, key=lambda x: abs(terms[x]))]:
                weight = exact_bound(terms.pop(switch))
                condition, big_m = Literal(switch, int(weight > 0)), size_of(weight)
                limit = exact_bound(side) - max(weight, 0)
                side = plain(limit)
                side = side if exact_bound(side) >= limit else math.nextafter(side, math.inf)
            else:
                continue
            if big_m > 0 and condition.variable not in terms:
                yield FlatLinear(LinearSum([*terms], [*terms.values()]), -math.inf, side, condition), big_m


class BigMSeparator:
    """A `Separator` for the root. Doubles pick the rows, and exact arithmetic gives their M."""

    def __init__(self, relaxation: Relaxation, found: list[tuple[FlatLinear, Value]]) -> None:
        self.relaxation = relaxation
        self.rows = rows = [row for row, _ in found]
        self.stated = np.array([big_m for _, big_m in found], float)
        self.sides = np.array([row.upper for row in rows], float)
        self.switches, self.on = np.array([row.condition for row in rows]).T
        self.entry_row = np.repeat(np.arange(len(rows)), [len(row.total.variables) for row in rows])
        self.variables = np.array([x for row in rows for x in row.total.variables])
        self.coefficients = np.array([c for row in rows for c in row.total.coefficients], float)

    def separate(self, depth: int, integral: bool) -> None:
        relaxation, store = self.relaxation, self.relaxation.store
        if store.level:
            return
        lower, upper = ([end(x) for x in range(store.count)] for end in (store.minimum, store.maximum))
        root = replace(relaxation.model, lower=lower, upper=upper)
        for position in self._violated(np.array(lower), np.array(upper)):
            row = self.rows[position]
            self.stated[position] = big_m = math.ceil(row.excess(root, 1))
            tight = row.big_m_row(1, big_m)
            relaxation.add_sum(tight.total, tight.lower, tight.upper, ("big_m",))
        relaxation.link_columns()

    def _violated(self, lower: Floats, upper: Floats) -> list[int]:
        table = self.relaxation.columns.table
        columns = np.flatnonzero(table[:, 0] == VALUE)
        point = np.zeros(len(lower))
        point[table[columns, 1]] = np.asarray(self.relaxation.lp.values)[columns]
        ends = np.where(self.coefficients > 0, upper[self.variables], lower[self.variables])
        big_m = np.ceil(self._excesses(ends))
        is_useful = (big_m > 0) & (big_m <= np.minimum(_SHRINKAGE * self.stated, LARGEST_BIG_M))
        is_useful &= lower[self.switches] < upper[self.switches]
        big_m[~is_useful] = 0
        allowed = big_m * np.abs(point[self.switches] - self.on) + 1e-4 * (1 + big_m)
        found: list[int] = np.flatnonzero(
            is_useful & (self._excesses(point[self.variables]) > allowed)
        ).tolist()
        return found

    def _excesses(self, values: Floats) -> Floats:
        excesses: Floats = np.bincount(self.entry_row, self.coefficients * values) - self.sides
        return excesses
