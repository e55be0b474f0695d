"""The relaxation as plain arrays, for methods that know only rows and columns."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from hybrid.flat.model import Number
from hybrid.lp.columns import INDICATOR, VALUE, ColumnMap
from hybrid.lp.relaxation import Relaxation
from relaxations.arrays import Floats
from relaxations.lp import LinearProgram
from relaxations.system import RowSystem


def integer_columns(relaxation: Relaxation) -> NDArray[np.bool_]:
    is_integer: NDArray[np.bool_] = np.asarray(relaxation.store.integer)[relaxation.columns.variable] == 1
    return is_integer


def row_system(
    relaxation: Relaxation,
    point: Floats,
    usable: NDArray[np.bool_],
    bounds: tuple[Floats, Floats] | None = None,
) -> RowSystem:
    """`bounds` are the columns'; by default, those that the LP has now."""
    lp = relaxation.lp
    lower, upper = bounds or (lp.lower, lp.upper)
    return RowSystem(
        (np.asarray(lp.entry_row), np.asarray(lp.entry_column), np.asarray(lp.entry_value)),
        np.concatenate([lower, lp.row_lower]),
        np.concatenate([upper, lp.row_upper]),
        point,
        integer_columns(relaxation),
        usable,
    )


def locks(lp: LinearProgram) -> Floats:
    """For each column, how many rows a step down may break, and how many a step up."""
    rows, positive = np.asarray(lp.entry_row), np.asarray(lp.entry_value) > 0
    floored, capped = np.isfinite(lp.row_lower)[rows], np.isfinite(lp.row_upper)[rows]
    sides = np.where(positive, floored, capped), np.where(positive, capped, floored)
    return np.stack([np.bincount(lp.entry_column, side, lp.column_count) for side in sides], 1, dtype=float)


def assignment_at(relaxation: Relaxation, point: Floats) -> dict[int, Number]:
    """The values of the variables at a point that is whole where it must be."""
    found: dict[int, Number] = {}
    is_integer = relaxation.model.integer
    for (kind, variable, value), level in zip(
        relaxation.columns.table[:, :3].tolist(), point.tolist(), strict=True
    ):
        if kind == VALUE:
            found[variable] = round(level) if is_integer[variable] else level
        elif kind == INDICATOR and level > 0.5:
            found[variable] = value
    return found


def rows_without(
    columns: ColumnMap, rows: Iterable[int], removed: Collection[int]
) -> Iterator[tuple[list[int], Floats, float]]:
    """The upper limits of these rows, as variables, entries and a side that allows for any value of the `removed`."""
    lp, variables = columns.lp, np.asarray(columns.variable)
    is_kept, bounds = ~np.isin(variables, list(removed)), np.array([lp.lower, lp.upper])
    order = np.argsort(lp.entry_row, kind="stable")
    starts = np.searchsorted(np.asarray(lp.entry_row)[order], np.arange(lp.row_count + 1))
    for row in rows:
        span = order[starts[row] : starts[row + 1]]
        places, entries = np.asarray(lp.entry_column)[span], np.asarray(lp.entry_value)[span]
        kept, ends = is_kept[places], np.where(entries > 0, *bounds[:, places])
        parts = [*(-entries[~kept] * ends[~kept]), lp.row_upper[row]]
        upper = sum(parts) + len(parts) * 2.0**-50 * sum(map(abs, parts))
        if kept.any() and upper < np.inf:
            yield variables[places[kept]].tolist(), entries[kept], upper
