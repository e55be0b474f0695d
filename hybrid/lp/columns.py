"""What each LP column stands for, and the traffic between columns and domains, in one pass over the columns."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hybrid.cp.store import Store
from relaxations.lp import LinearProgram

VALUE = _VALUE = 0
INDICATOR = _INDICATOR = 1
COMPOUND = _COMPOUND = 2


class Column(NamedTuple):
    """A VALUE column is the variable itself, and an INDICATOR is the truth of `variable == value`.

    A COMPOUND column is the truth of a statement about several variables, which only its owner understands.
    `variable` and `value` then merely name it. `owner` is the constraint that supplies the column's entries and
    prices it when it is out of the LP.
    """

    kind: int
    variable: int
    value: int = 0
    owner: int = -1
    priced: bool = False


OWNER = Column._fields.index("owner")
PRICED = Column._fields.index("priced")


class Compounds:
    """Ties one owner's compound columns to the store. It is asked about each column at each node, so compile it."""

    def is_on(self, variable: int, value: int) -> bool:
        raise NotImplementedError

    def may_be_on(self, variable: int, value: int) -> bool:
        """Whether the domains leave room for a column that is not yet on."""
        raise NotImplementedError

    def switch_on(self, variable: int, value: int) -> bool:
        """False on a wipe-out."""
        raise NotImplementedError

    def switch_off(self, variable: int, value: int) -> bool:
        """False on a wipe-out."""
        raise NotImplementedError


class ColumnMap:
    """`table` has a `Column` a row. `version` changes whenever columns come or go.

    `pseudo_costs` holds, for each column, the gain a unit and the number of trials downwards, then upwards.
    `compounds` has an entry for each owner of compound columns.
    """

    def __init__(self, store: Store, lp: LinearProgram) -> None:
        self.store = store
        self.lp = lp
        self.version = 0
        self.compounds: dict[int, Compounds] = {}
        self._last_owner, self._last_compounds = -1, Compounds()
        self.positions: dict[tuple[int, int, int], int] | None = None
        self.pseudo_costs = np.zeros((0, 4))
        self._set_table(np.zeros((0, len(Column._fields)), np.int64))

    def _set_table(self, table: NDArray[np.int64]) -> None:
        self.table = table
        self.kind, self.variable, self.value, self.owner = table.T[:4].copy()
        self.version += 1
        self.positions = None

    def extend(self, columns: NDArray[np.int64]) -> None:
        self._set_table(np.concatenate([self.table, columns]))
        self.pseudo_costs = np.concatenate([self.pseudo_costs, np.zeros((len(columns), 4))])

    def delete(self, doomed: NDArray[np.bool_]) -> None:
        self._set_table(self.table[~doomed])
        self.pseudo_costs = self.pseudo_costs[~doomed]

    def key(self, column: int) -> tuple[int, int, int]:
        """A name for the column that outlasts renumbering."""
        return int(self.kind[column]), int(self.variable[column]), int(self.value[column])

    def find(self, key: tuple[int, int, int]) -> int:
        """The column with this kind, variable and value; -1 if the LP has none."""
        if self.positions is None:
            keys = zip(*self.table[:, :3].T.tolist(), strict=True)
            self.positions = dict(zip(keys, range(len(self.table)), strict=True))
        return self.positions.get(key, -1)

    def _compounds_of(self, column: int) -> Compounds:
        """An owner's columns come in long runs, so the last answer saves most look-ups."""
        if self.owner[column] != self._last_owner:
            self._last_owner = self.owner[column]
            self._last_compounds = self.compounds[self._last_owner]
        return self._last_compounds

    def synchronise(self) -> bool:
        """Give each column the bounds that the domains imply. True if the last LP solution breaks them."""
        broken = False
        for column in range(self.lp.column_count):
            variable = self.variable[column]
            if self.kind[column] == _VALUE:
                lower, upper = self.store.minimum(variable), self.store.maximum(variable)
            elif self.kind[column] == _INDICATOR:
                upper = self.store.contains(variable, self.value[column])
                lower = upper if self.store.size[variable] == 1 else 0.0
            else:
                compounds = self._compounds_of(column)
                lower = compounds.is_on(variable, self.value[column])
                upper = lower > 0 or compounds.may_be_on(variable, self.value[column])
            if lower != self.lp.lower[column] or upper != self.lp.upper[column]:
                self.lp.set_bounds(column, lower, upper)
                broken = broken or not lower - 1e-6 <= self.lp.values[column] <= upper + 1e-6
        return broken

    def filter(self, gap: float) -> bool:
        """Remove the values whose reduced cost exceeds the gap between bound and cutoff. False on a wipe-out."""
        gap *= 1 + 1e-9
        consistent = True
        for column in range(self.lp.column_count):
            reduced = self.lp.reduced_costs[column]
            lower, upper = self.lp.lower[column], self.lp.upper[column]
            if reduced == 0 or not math.fabs(reduced) * (upper - lower) > gap:
                continue
            variable = self.variable[column]
            if self.kind[column] != _VALUE:
                consistent = self.switch_off(column) if reduced > 0 else self.switch_on(column)
            elif self.store.integer[variable]:
                steps = math.floor(gap / math.fabs(reduced))
                if reduced > 0:
                    consistent = self.store.set_maximum(variable, lower + steps)
                else:
                    consistent = self.store.set_minimum(variable, upper - steps)
            if not consistent:
                return False
        return True

    def switch_off(self, column: int) -> bool:
        if self.kind[column] == _COMPOUND:
            return self._compounds_of(column).switch_off(self.variable[column], self.value[column])
        return self.store.remove(self.variable[column], self.value[column])

    def switch_on(self, column: int) -> bool:
        if self.kind[column] == _COMPOUND:
            return self._compounds_of(column).switch_on(self.variable[column], self.value[column])
        return self.store.assign(self.variable[column], self.value[column])

    def fractional(self, tolerance: float = 1e-6) -> list[int]:
        """The columns that must be integers, and are not in the LP solution."""
        found = []
        for column in range(self.lp.column_count):
            value = self.lp.values[column]
            if (
                self.lp.lower[column] < value < self.lp.upper[column]
                and math.fabs(value - math.floor(value + 0.5)) > tolerance
                and self.store.integer[self.variable[column]]
            ):
                found.append(column)
        return found

    def splittable(self, candidates: Sequence[int]) -> list[int]:
        """The fractional columns of these variables, and all fractional compound ones."""
        found, count = [], len(candidates)
        # A tiny fraction matters if rounding it gave no solution, as under a large big-M.
        for column in self.fractional() or self.fractional(1e-10):
            variable = self.variable[column]
            # Candidates come in increasing order, unless a user's order has rearranged them.
            place = bisect_left(candidates, variable)
            is_listed = place < count and candidates[place] == variable
            if is_listed or self.kind[column] == _COMPOUND or variable in candidates:
                found.append(column)
        return found

    def assignment(self) -> dict[int, int | float]:
        """The LP solution rounded to values of variables. The owners add what compound columns imply."""
        found: dict[int, int | float] = {}
        for column in range(self.lp.column_count):
            value = min(max(self.lp.values[column], self.lp.lower[column]), self.lp.upper[column])
            variable = self.variable[column]
            if self.kind[column] == _VALUE:
                found[variable] = round(value) if self.store.integer[variable] else value
            elif self.kind[column] == _INDICATOR and value > 0.5:
                found[variable] = int(self.value[column])
        return found
