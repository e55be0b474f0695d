"""An LP seen as an assignment model: groups of 0-1 columns, one chosen from each, subject to the other rows."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hybrid.lp.relaxation import Relaxation
from relaxations.arrays import Floats, Indices, Ints

# More options a group lose fewer good solutions, and make every sweep longer.
_GOOD_VALUES = 10


class Choices(NamedTuple):
    """Each group's good subdomain: its few best columns by reduced cost, here called options, best first.

    Attributes:
        keys: Each option's kind, variable and value.
        prices: Each row's dual, without its sign.
        fixed_cost: What the columns that are already fixed add to the objective.
    """

    group: Indices
    costs: Floats
    reduced_costs: Floats
    keys: Ints
    entry_option: Indices
    entry_row: Indices
    entry_value: Floats
    lower: Floats
    upper: Floats
    prices: Floats
    fixed_cost: float

    @property
    def first_options(self) -> Indices:
        return starts_of(self.group, self.group[-1] + 1)[:-1]

    def loads(self, options: Indices) -> Floats:
        """What these options together put on each row."""
        is_taken = np.zeros(len(self.group), bool)
        is_taken[options] = True
        entries = self.entry_value * is_taken[self.entry_option]
        return np.bincount(self.entry_row, entries, len(self.upper)).astype(float)

    def given(self, fixed: Indices) -> tuple[Choices, Indices, Indices]:
        """The choices left once these options are taken, with the old numbers of their options and rows."""
        is_kept = ~np.isin(self.group, self.group[fixed])
        options, live = np.flatnonzero(is_kept).astype(np.int32), is_kept[self.entry_option]
        rows, entry_row = np.unique(self.entry_row[live], return_inverse=True)
        loads = self.loads(fixed)
        left = Choices(
            group=np.unique(self.group[options], return_inverse=True)[1].astype(np.int32),
            costs=self.costs[options],
            reduced_costs=self.reduced_costs[options],
            keys=self.keys[options],
            entry_option=(np.cumsum(is_kept, dtype=np.int32) - 1)[self.entry_option[live]],
            entry_row=entry_row.astype(np.int32),
            entry_value=self.entry_value[live],
            lower=(self.lower - loads)[rows],
            upper=(self.upper - loads)[rows],
            prices=self.prices[rows],
            fixed_cost=self.fixed_cost + float(self.costs[fixed].sum()),
        )
        return left, options, rows


def choices_of(relaxation: Relaxation) -> Choices | None:
    """From the last LP solution. None unless every open column is 0-1 and in a group."""
    lp = relaxation.lp
    lower, upper = np.asarray(lp.lower), np.asarray(lp.upper)
    is_open = lower < upper
    if not is_open.any() or (lower[is_open] != 0).any() or (upper[is_open] != 1).any():
        return None
    rows, columns, entries = map(np.asarray, (lp.entry_row, lp.entry_column, lp.entry_value))
    taken = np.bincount(rows, entries * lower[columns], lp.row_count)
    row_lower, row_upper = lp.row_lower - taken, lp.row_upper - taken
    live = is_open[columns]
    rows, columns, entries = rows[live], columns[live], entries[live]
    is_choice = (row_lower == 1) & (row_upper == 1) & (np.bincount(rows, entries != 1, lp.row_count) == 0)
    group = _disjoint_groups(rows[is_choice[rows]], columns[is_choice[rows]], lp.column_count)
    if (group[is_open] < 0).any():
        return None

    ranked = np.lexsort((-np.asarray(lp.values), lp.reduced_costs, group))[np.count_nonzero(group < 0) :]
    best = np.searchsorted(group[ranked], group[ranked])
    reduced = np.asarray(lp.reduced_costs)[ranked]
    rank = np.arange(len(ranked)) - best
    is_good = rank < _GOOD_VALUES
    good = ranked[is_good]
    option = np.full(lp.column_count, -1, np.int32)
    option[good] = np.arange(len(good))
    least, most = (np.bincount(rows, part(entries, 0), lp.row_count) for part in (np.minimum, np.maximum))
    can_break = (least < row_lower) | (most > row_upper)
    live = (option[columns] >= 0) & (rows != group[columns]) & can_break[rows]
    if not live.any() or not rank.any():
        return None
    kept_rows, entry_row = np.unique(rows[live], return_inverse=True)
    costs = np.asarray(lp.costs)
    return Choices(
        group=np.cumsum(rank[is_good] == 0, dtype=np.int32) - 1,
        costs=costs[good],
        reduced_costs=(reduced - reduced[best])[is_good],
        keys=relaxation.columns.table[good, :3],
        entry_option=option[columns[live]],
        entry_row=entry_row.astype(np.int32),
        entry_value=entries[live],
        lower=row_lower[kept_rows],
        upper=row_upper[kept_rows],
        prices=np.abs(np.asarray(lp.duals)[kept_rows]),
        fixed_cost=float(costs @ lower),
    )


def starts_of(keys: Indices, count: int) -> Indices:
    """Where each of `count` keys begins in a sorted array, and where the last one ends."""
    return np.searchsorted(keys, np.arange(count + 1)).astype(np.int32)


def _disjoint_groups(rows: Ints, columns: Ints, column_count: int) -> Ints:
    """For each column the row that is its group, or -1. Rows are taken in turn if none of their columns has one."""
    group = np.full(column_count, -1, np.int64)
    order = np.argsort(rows, kind="stable")
    numbers, starts = np.unique(rows[order], return_index=True)
    for row, members in zip(numbers.tolist(), np.split(columns[order], starts[1:]), strict=False):
        if (group[members] < 0).all():
            group[members] = row
    return group
