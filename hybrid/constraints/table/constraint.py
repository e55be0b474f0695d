"""`Table`: the expressions take one of the listed tuples of values."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from hybrid.base.errors import ModelError
from hybrid.base.exact import decimal_table, whole
from hybrid.constraints.base import Constraint, Global
from hybrid.flat.forms import Form
from hybrid.flat.model import SMALL_DOMAIN, Lookup
from hybrid.kernel.table.constraint import FlatTable
from hybrid.modelling import expressions as logic
from hybrid.modelling.expressions.arguments import check_labels, check_ordered, expression_list, unlabelled
from hybrid.modelling.rows import post
from relaxations.arrays import Ints

if TYPE_CHECKING:
    from hybrid.modelling.flatten import Flattener


class Table(Global):
    """The expressions equal one of the rows. `~Table(...)` forbids the rows instead."""

    def __init__(self, expressions: Iterable[Any], rows: Iterable[Iterable[int]]) -> None:
        super().__init__(expression_list(expressions, ordered="Table's expressions"))
        if hasattr(rows, "columns") and hasattr(expressions, "axes"):
            check_labels("Table", rows.columns, expressions.axes[-1])
        self.rows = _integer_rows(unlabelled(rows), len(self.expressions))

    def call_arguments(self) -> tuple[Sequence[Any], dict[str, Any]]:
        return [self.expressions, self.rows], {}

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
