"""The rows of a mixed-integer program and a point to cut off, laid out for the separators."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relaxations.arrays import Floats, Indices


class Cut(NamedTuple):
    """`coefficients @ x[columns] <= upper`. `efficacy` is its distance from the point; `reason` is its rule's."""

    columns: Indices
    coefficients: Floats
    upper: float
    efficacy: float
    reason: Any


class RowSystem:
    """Each row's activity is a quantity like the columns, and is numbered after them: row i is `columns + i`.

    Args:
        entries: The row, column and value of each entry of the matrix.
        lower, upper: The bounds of all quantities.
        point: The columns' values.
        integer: Which columns are integers. An activity is one if its columns, entries and sides are.
        usable: The rows that cuts may be derived from.
    """

    def __init__(
        self,
        entries: tuple[Indices, Indices, Floats],
        lower: Floats,
        upper: Floats,
        point: Floats,
        integer: NDArray[np.bool_],
        usable: NDArray[np.bool_],
    ) -> None:
        kept = usable[entries[0]] & (entries[2] != 0)
        rows, columns, values = entries[0][kept], entries[1][kept], entries[2][kept]
        self.columns, self.rows = len(point), len(usable)
        order = np.argsort(rows, kind="stable")
        self.row_start = np.searchsorted(rows[order], np.arange(len(usable) + 1))
        self.row_column, self.row_entry = columns[order].astype(np.int64), values[order]
        order = np.argsort(columns, kind="stable")
        self.column_start = np.searchsorted(columns[order], np.arange(len(point) + 1))
        self.column_row, self.column_entry = rows[order].astype(np.int64), values[order]
        self.lower, self.upper = lower, upper
        self.value = np.concatenate([point, np.bincount(rows, values * point[columns], len(usable))])
        broken = ~integer[columns] | (values != np.floor(values)) | (np.abs(values) > 1e9)
        whole = np.concatenate([integer, np.bincount(rows, broken, len(usable)) == 0])
        whole &= (lower == np.floor(lower)) & (upper == np.floor(upper))
        self.integer = whole.astype(np.uint8)
        self.usable = usable.astype(np.uint8)

    def slack(self, quantity: int) -> float:
        """The distance to the nearer bound."""
        value = self.value[quantity]
        return float(max(min(value - self.lower[quantity], self.upper[quantity] - value), 0.0))
