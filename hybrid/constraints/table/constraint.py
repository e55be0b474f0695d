"""`Table`: the expressions take one of the listed tuples of values."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from hybrid import expressions as logic
from hybrid import records
from hybrid.constraints.base import Constraint, Global
from hybrid.constraints.linear.rows import post
from hybrid.constraints.table.propagator import CompactTable
from hybrid.cp.store import SMALL_DOMAIN
from hybrid.errors import ModelError
from hybrid.exact import decimal_table, whole
from hybrid.expressions.arguments import check_labels, check_ordered, expression_list, unlabelled
from hybrid.flat import LinearSum, Lookup, Primitive, Values
from hybrid.forms import Form
from relaxations.arrays import Ints

if TYPE_CHECKING:
    from hybrid.cp.store import Store
    from hybrid.flatten import Flattener
    from hybrid.lp.relaxation import Relaxation
    from hybrid.scip.translation import Translation

_MOST_ROWS = 32
"""A table that would take more LP rows is left to propagation."""


class Table(Global):
    """The expressions equal one of the rows. `~Table(...)` forbids the rows instead."""

    def __init__(self, expressions: Iterable[Any], rows: Iterable[Iterable[int]]) -> None:
        super().__init__(expression_list(expressions, ordered="Table's expressions"))
        if hasattr(rows, "columns") and hasattr(expressions, "axes"):
            check_labels("Table", rows.columns, expressions.axes[-1])
        self.rows = _integer_rows(unlabelled(rows), len(self.expressions))

    def test(self, values: list[int]) -> bool:
        return bool((self.rows == np.array(values, np.int64)).all(axis=1).any())

    def flatten(self, flattener: Flattener) -> None:
        if not self.expressions:
            flattener.require(self.decompose())
            return
        variables, offsets = zip(*map(flattener.offset_variable, self.expressions), strict=True)
        rows = self.rows - offsets
        for column, variable in enumerate(variables):
            flattener.keep(variable, np.unique(rows[:, column]).tolist())
        if len(variables) > 1:
            flattener.post(FlatTable(list(variables), rows))
        if len(variables) == 2:
            _post_function(flattener, variables, rows)

    def decompose(self) -> Constraint:
        return logic.Any(
            logic.All(expression == value for expression, value in zip(self.expressions, row, strict=True))
            for row in self.rows.tolist()
        )


def _post_function(flattener: Flattener, variables: Sequence[int], pairs: Ints) -> None:
    """Where the first column decides the second, as with a price list, a lookup tells the LP so."""
    first, last = int(pairs[:, 0].min()), int(pairs[:, 0].max())
    if last - first < SMALL_DOMAIN and len(np.unique(pairs[:, 0])) == len(pairs):
        table = np.zeros(last - first + 1, np.int64)
        table[pairs[:, 0] - first] = pairs[:, 1]
        post(flattener, flattener.lookup(Lookup(variables[0], first, table)) - Form({variables[1]: 1}), "==")


def _integer_row(row: Iterable[int]) -> list[int]:
    if isinstance(row, Mapping):
        raise TypeError(f"a row of a Table must list its values in order, and not be a {type(row).__name__}")
    check_ordered(row, "a Table's row")
    return [whole(value, "a value in a Table") for value in row]


def _integer_rows(rows: Iterable[Iterable[int]], width: int) -> Ints:
    if isinstance(rows, np.ndarray) and rows.dtype.kind in "biu" and rows.shape[1:] == (width,):
        return decimal_table(rows)[0]
    listed = [_integer_row(row) for row in rows]
    for row in listed:
        if len(row) != width:
            raise ModelError(f"Table has {width} expressions, but the row {row} has {len(row)} values")
    return np.array(listed, np.int64).reshape(len(listed), width)


@dataclass(eq=False)
class FlatTable(Primitive):
    """The variables equal one of the rows."""

    kind = "table"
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
        return cls(
            variables, _integer_rows(map(records.integers, records.items(data["rows"])), len(variables))
        )
