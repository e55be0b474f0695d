"""Variables that take one of the listed tuples of values."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from hybrid.base.exact import LARGEST
from hybrid.flat import records
from hybrid.flat.forms import Form
from hybrid.flat.model import LinearSum, Lookup, Values
from hybrid.kernel.table.propagator import CompactTable
from hybrid.ports.constraint import FlatConstraint
from relaxations.arrays import Ints

if TYPE_CHECKING:
    from hybrid.cp.store import Store
    from hybrid.lp.relaxation import Relaxation
    from hybrid.ports.translation import Translation

_MOST_ROWS = 32
"""A table that would take more LP rows is left to propagation."""


@dataclass(eq=False)
class FlatTable(FlatConstraint):
    """The variables equal one of the rows."""

    kind = "table"
    has_labels = True
    certifiable = True
    variables: list[int]
    rows: Ints

    @cached_property
    def allowed(self) -> set[tuple[int, ...]]:
        return set(map(tuple, self.rows.tolist()))

    def scope(self) -> Sequence[int]:
        return self.variables

    def holds(self, values: Values) -> bool:
        return tuple(values[variable] for variable in self.variables) in self.allowed

    def post(self, store: Store) -> None:
        # The propagator wants each variable once, so rows that disagree about one are dropped.
        variables, first, place = np.unique(self.variables, return_index=True, return_inverse=True)
        rows = self.rows[(self.rows == self.rows[:, first[place]]).all(axis=1)]
        CompactTable(store, variables.tolist(), rows[:, first])

    def relax(self, relaxation: Relaxation, number: int) -> None:
        """Values for all variables but the last leave it those of the rows that begin with them."""
        *leading, last = variables = self.variables
        if len(set(variables)) < len(variables) or not all(map(relaxation.has_indicators, variables)):
            return
        domains = [relaxation.domain(variable) for variable in leading]
        if math.prod(map(len, domains)) > _MOST_ROWS:
            return
        for start in itertools.product(*domains):
            barred = [value for value in relaxation.domain(last) if (*start, value) not in self.allowed]
            if barred:
                lookups = [
                    Lookup(x, value, np.ones(1, np.int64)) for x, value in zip(leading, start, strict=True)
                ]
                lookups.append(Lookup(last, barred[0], np.bincount(np.subtract(barred, barred[0]))))
                relaxation.add_sum(LinearSum(lookups=lookups), -math.inf, len(leading), (self.kind, number))

    def to_scip(self, translation: Translation) -> None:
        choices = [literal.variable for literal in translation.one_of(len(self.rows))]
        for variable, column in zip(self.variables, self.rows.T.tolist(), strict=True):
            takers: defaultdict[int, Form] = defaultdict(Form)
            for chosen, value in zip(choices, column, strict=True):
                takers[value].add_term(chosen, 1)
            if translation.is_small(variable):
                for value, rows in takers.items():
                    translation.require(rows - translation.equals(variable, value), 0, 0)
            else:
                weighted = Form.total(rows * value for value, rows in takers.items())
                translation.require(weighted - Form({variable: 1}), 0, 0)

    def to_data(self) -> dict[str, Any]:
        return {"variables": self.variables, "rows": self.rows.tolist()}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        variables = records.integers(data["variables"])
        if not variables:
            raise ValueError("a table needs variables")
        rows = [records.integers(row) for row in records.items(data["rows"])]
        records.expect(
            all(len(row) == len(variables) for row in rows), "a row needs a value for each variable"
        )
        records.expect(all(abs(value) <= LARGEST for row in rows for value in row), "a value is beyond 2**53")
        return cls(variables, np.array(rows, np.int64).reshape(len(rows), len(variables)))
