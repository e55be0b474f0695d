"""The LP of a flat model: built from its constraints, grown by cuts and pricing, and kept small."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from branching import Decision, InRange, InSet, NotInSet
from hybrid.cp.store import Store
from hybrid.flat.model import FlatModel, LinearSum, Lookup, Number
from hybrid.lp.columns import COMPOUND, INDICATOR, OWNER, PRICED, VALUE, Column, ColumnMap
from hybrid.lp.rows import GENERAL_RULES, ColumnOwner, Relaxable, Row, Separator, Witness
from relaxations.arrays import Floats
from relaxations.lp import LinearProgram, Outcome

LARGEST_COEFFICIENT = 1e18
"""Rows with larger entries are left to propagation."""


class Relaxation:
    """New rows and columns wait in a queue until the next `solve`.

    Attributes:
        mode: "auto", "root-cuts" (constraints' own cuts, at the root only) or "assignment" (no cuts).
        compounds: Whether owners may have compound columns.
        bound: The safe bound of the last solve; infinite if the node is infeasible.
        lagrangian: The same, but for an infeasible node it is by how much the ray shows that.
        solved: Whether that solve left a solution in `lp.values`: an optimal one, unless the LP is unbounded.
        outcome: What HiGHS said about it.
        rows: The LP's rows. Those that are not removable keep their positions.
        patience: How many improving solves a removable row may stay slack.
        keeps_cuts: Whether rows age at the root only, since nothing below it could bring them back.
    """

    def __init__(
        self, model: FlatModel, store: Store, poll: Callable[[], float], *, mode: str, compounds: bool = False
    ) -> None:
        self.model, self.store, self.mode, self.compounds = model, store, mode, compounds
        self.poll = poll
        objective = model.objective.total if model.objective else LinearSum()
        self.unit_costs = dict(zip(objective.variables, objective.coefficients, strict=True))
        self.cost_tables = {lookup.variable: lookup for lookup in objective.lookups}
        self.lp = LinearProgram(_largest_cost(objective))
        self.lp.poll = poll
        self.columns = ColumnMap(store, self.lp)
        self.rows: list[Row] = []
        self.separators: list[Separator] = []
        self.owners: dict[int, ColumnOwner] = {}
        self.owner_of: dict[int, ColumnOwner] = {}
        self.bound = self.lagrangian = -math.inf
        self.solved = False
        self.outcome = Outcome.FAILED
        self.patience = 10
        self.keeps_cuts = False
        self._ages = np.zeros(0)
        self._conditional: list[tuple[int, Row]] | None = None
        self._new_rows: list[Row] = []
        self._new_columns: dict[tuple[int, int, int], tuple[int, Column]] = {}
        self._indicated = set(self.cost_tables)
        self._expanded: set[int] = set()
        self._valued: set[int] = set()
        self._linked: set[int] = set()
        self._certified_rules = set(GENERAL_RULES)
        self._build(poll)

    def _build(self, poll: Callable[[], float]) -> None:
        constraints = {
            number: each for number, each in enumerate(self.model.constraints) if isinstance(each, Relaxable)
        }
        for constraint in constraints.values():
            self._indicated.update(lookup.variable for lookup in constraint.lookups())
            self._certified_rules.update(constraint.certified_rules)
        # Owners go first, so that other constraints' rows find their columns.
        for number in sorted(constraints, key=lambda number: not constraints[number].owns_columns):
            poll()
            constraints[number].relax(self, number)
        for variable in self.cost_tables:
            self._expand(variable)
        for variable, integer in enumerate(self.model.integer):
            if variable in self.unit_costs or not integer:
                self.value_column(variable)
        self.link_columns()
        self.flush()

    # Columns

    def has_indicators(self, variable: int) -> bool:
        return variable in self._indicated or variable in self.owner_of

    @property
    def is_all_owned(self) -> bool:
        """Whether every variable's columns have an owner, which leaves nothing for general methods."""
        return len(self.owner_of) == len(self.model.lower)

    @property
    def is_plain(self) -> bool:
        """Whether each column is a variable, and each row holds at every node."""
        return not (self._expanded or self.owners or self._conditional_rows())

    def add_column(self, column: Column) -> int:
        """The position of the column, which is queued if it is new."""
        key = column[:3]
        if key in self._new_columns:
            position, queued = self._new_columns[key]
            if queued.priced and not column.priced:
                self._new_columns[key] = position, column
            return position
        position = self.columns.find(key)
        if position < 0:
            if len(self._new_columns) % 4096 == 4095:
                self.poll()
            position = self.lp.column_count + len(self._new_columns)
            self._new_columns[key] = position, column
        elif not column.priced:
            self.columns.table[position, PRICED] = False
        return position

    def value_column(self, variable: int) -> int:
        self._valued.add(variable)
        return self.add_column(Column(VALUE, variable))

    def indicator_column(self, variable: int, value: int) -> int:
        if variable in self.owner_of:
            return self.owner_of[variable].column(variable, value)
        self._expand(variable)
        return self.add_column(Column(INDICATOR, variable, value))

    def domain(self, variable: int) -> Sequence[int]:
        """The values that the model gives the variable, whatever the node."""
        model = self.model
        return model.values.get(variable) or range(int(model.lower[variable]), int(model.upper[variable]) + 1)

    def _expand(self, variable: int) -> None:
        """Give the variable an indicator for each value, exactly one of which is on."""
        if variable not in self._expanded and variable not in self.owner_of:
            self._expanded.add(variable)
            self._indicated.add(variable)
            columns = [self.add_column(Column(INDICATOR, variable, value)) for value in self.domain(variable)]
            self.add_row(Row(columns, [1.0] * len(columns), 1, 1, ("one", variable)))

    def link_columns(self) -> None:
        """Tie the two kinds of column of each variable that has come to have both."""
        for variable in sorted((self._valued - self._linked) & (self._expanded | self.owner_of.keys())):
            self._linked.add(variable)
            self._link(variable)

    def _link(self, variable: int) -> None:
        values = [value for value in self.domain(variable) if value]
        columns = [self.value_column(variable)] + [self.indicator_column(variable, value) for value in values]
        self.add_row(Row(columns, [-1.0, *values], 0, 0, ("link", variable)))

    def _cost(self, column: Column) -> Number:
        if column.kind == VALUE:
            return self.unit_costs.get(column.variable, 0)
        table = self.cost_tables.get(column.variable)
        return 0 if table is None or column.owner >= 0 else table.at(column.value)

    # Rows

    def add_row(self, row: Row) -> None:
        if not self.store.certifying or row.witness[0] in self._certified_rules:
            self._new_rows.append(row)

    def add_sum(
        self,
        total: LinearSum,
        lower: float,
        upper: float,
        witness: Witness,
        *,
        removable: bool = False,
        condition: tuple[int, int] | None = None,
    ) -> None:
        """Add the row `lower <= total <= upper`; see `Row` for the options."""
        entries = {self.value_column(v): c for v, c in zip(total.variables, total.coefficients, strict=True)}
        for lookup in total.lookups:
            if len(lookup.table) > 1:
                self.poll()
            # Indicators share a compound column only if each row weighs them alike, so one may overwrite another.
            entries.update(self._lookup_entries(lookup))
        if max(map(abs, entries.values()), default=0) < LARGEST_COEFFICIENT:
            self.add_row(
                Row(list(entries), list(entries.values()), lower, upper, witness, removable, condition)
            )

    def _lookup_entries(self, lookup: Lookup) -> dict[int, Number]:
        variable, first, table = lookup
        domain = self.domain(variable)
        return {
            self.indicator_column(variable, first + position): table[position].item()
            for position in table.nonzero()[0].tolist()
            if first + position in domain
        }

    @property
    def has_queue(self) -> bool:
        return bool(self._new_rows or self._new_columns)

    def flush(self) -> None:
        """Move the queue into the LP. Rows go last, and bring their own entries in the new columns."""
        if self._new_columns:
            self._flush_columns([column for _, column in self._new_columns.values()])
            self._new_columns = {}
        if self._new_rows:
            rows, self._new_rows = self._new_rows, []
            self.lp.add_rows(
                np.array([row.lower for row in rows], float),
                np.array([row.upper for row in rows], float),
                np.array([len(row.columns) for row in rows], np.int32),
                np.concatenate([np.asarray(row.columns, np.int32) for row in rows]),
                np.concatenate([np.asarray(row.coefficients, float) for row in rows]),
            )
            for row in rows:
                row.columns = row.coefficients = ()
            numbered = enumerate(rows, len(self.rows))
            self.lp.mark_choices([position for position, row in numbered if row.witness[0] == "one"])
            self.rows += rows
            self._ages = np.concatenate([self._ages, [0 if row.removable else -math.inf for row in rows]])
            if any(row.condition for row in rows):
                self._conditional = None

    def _flush_columns(self, columns: list[Column]) -> None:
        table = np.fromiter(chain.from_iterable(columns), np.int64).reshape(len(columns), -1)
        costs = np.array([self._cost(column) for column in columns], float)
        rows, places, entries = [np.zeros(0, np.int32)], [np.zeros(0, np.int32)], [np.zeros(0)]
        for number, owner in self.owners.items():
            owned = np.flatnonzero(table[:, OWNER] == number).astype(np.int32)
            if len(owned):
                costs[owned], owned_rows, owned_places, owned_entries = owner.entries(table[owned])
                rows.append(owned_rows)
                places.append(owned[owned_places])
                entries.append(owned_entries)
        self.lp.add_columns(costs, np.concatenate(rows), np.concatenate(places), np.concatenate(entries))
        self.columns.extend(table)

    def drop_old_rows(self, patience: int | None = None) -> None:
        """Remove the rows that have long been slack, once they are enough to be worth a new factorisation."""
        doomed = self._ages >= (patience or self.patience)
        if np.count_nonzero(doomed) > (0 if patience else 5 + len(doomed) // 20):
            self.lp.delete_rows(doomed)
            self.rows = [row for row, gone in zip(self.rows, doomed.tolist(), strict=True) if not gone]
            self._ages = self._ages[~doomed]
            self._conditional = None

    def drop_slack_rows(self) -> None:
        """Remove the removable rows that the last solution leaves slack."""
        self._age_rows(True)
        self.drop_old_rows(1)

    def drop_columns(self, gap: float) -> None:
        """At the root: remove columns that are zero for good, and priced ones that are far from attractive."""
        self.flush()
        self.synchronise()
        lp = self.lp
        reduced = np.asarray(lp.reduced_costs)
        doomed = (np.asarray(lp.upper) == 0) | ((self.columns.table[:, PRICED] == 1) & (reduced > gap))
        doomed &= (np.asarray(lp.lower) == 0) & (np.abs(reduced) > 1e-7)
        if np.count_nonzero(doomed) > len(doomed) // 20:
            lp.delete_columns(doomed)
            self.columns.delete(doomed)

    # Decisions

    def decisions(self, column: int, value: float) -> tuple[Decision, Decision]:
        """The two ways to cut off a fractional value of a column: down, then up."""
        kind, variable, taken = self.columns.key(column)
        if kind == COMPOUND:
            return self.owner_of[variable].decisions(variable, taken)
        if kind == INDICATOR:
            return NotInSet(variable, (taken,)), InSet(variable, (taken,))
        return InRange(variable, None, math.floor(value)), InRange(variable, math.ceil(value), None)

    # Solving

    def charge(self, effort: float) -> None:
        """Count a separator's work as the LP's own."""
        self.lp.effort += effort

    def _conditional_rows(self) -> list[tuple[int, Row]]:
        if self._conditional is None:
            self._conditional = [(position, row) for position, row in enumerate(self.rows) if row.condition]
        return self._conditional

    def synchronise(self) -> bool:
        """Bring the LP's bounds in line with the store. True if the last solution may no longer fit."""
        broken = self.columns.synchronise()
        for position, row in self._conditional_rows():
            variable, value = row.condition or (0, 0)
            if self.store.lower[variable] == self.store.upper[variable] == value:
                broken |= not row.lower - 1e-7 <= self.lp.activities[position] <= row.upper + 1e-7
                self.lp.set_row_bounds(position, row.lower, row.upper)
            else:
                self.lp.set_row_bounds(position, -math.inf, math.inf)
        return bool(broken)

    def solve(self, cutoff: float) -> None:
        """Solve for the store's domains. Columns that pricing finds at the optimum are left in the queue."""
        lp = self.lp
        self.solved = False
        self.bound = -math.inf
        limit = cutoff + 1e-7 * max(abs(cutoff), 1 / lp.cost_scale)
        self.flush()
        ages = not (self.keeps_cuts and self.store.level)
        if ages:
            self.drop_old_rows()
        while True:
            self.flush()
            self.synchronise()
            previous = lp.objective
            self.outcome = lp.solve(limit)
            if self.outcome is Outcome.FAILED or self.outcome is Outcome.UNBOUNDED:
                self.solved = self.outcome is Outcome.UNBOUNDED
                return
            bound = self.lagrangian = lp.bound + sum(owner.price() for owner in self.owners.values())
            self.bound = bound if not lp.is_ray else math.inf if bound > 0 else -math.inf
            if self.outcome is Outcome.OPTIMAL:
                self.solved = True
                if ages:
                    self._age_rows(lp.objective != previous)
                return
            if self.bound > cutoff or self.bound == math.inf:
                return
            if not self._new_columns:
                if limit == math.inf:
                    return
                limit = math.inf

    @contextmanager
    def strictly(self) -> Iterator[None]:
        """Solve from scratch and to the tightest tolerances, for a node that the usual ones cannot settle."""
        self.lp.highs.clearSolver()
        self.lp.set_strict(True)
        try:
            yield
        finally:
            self.lp.set_strict(False)

    def _age_rows(self, moved: bool) -> None:
        """Rows age only while the objective moves; otherwise cuts could come and go in a cycle."""
        lp = self.lp
        activities = np.asarray(lp.activities)
        slack = np.minimum(activities - lp.row_lower, lp.row_upper - activities) > 1e-6
        self._ages = np.where(slack, self._ages + moved, np.minimum(self._ages, 0))

    def filter(self, cutoff: float) -> bool:
        """Reduced-cost filtering with the duals of the last solve. False on a wipe-out."""
        gap = cutoff - self.bound
        if gap == math.inf:
            return True
        return self.columns.filter(gap) and all(owner.filter(gap) for owner in self.owners.values())

    # Reading the solution

    def assignment(self) -> dict[int, Number]:
        found = self.columns.assignment()
        for owner in self.owners.values():
            found.update(owner.assignment())
        return found

    def conditions_in_use(self) -> list[tuple[int, int]]:
        """Those of the rows on which the last bound rests."""
        duals = self.lp.duals
        return [
            row.condition for position, row in self._conditional or () if duals[position] and row.condition
        ]

    def most_broken_condition(self) -> tuple[int, int] | None:
        """Of the rows that wait for their condition, the one that the solution misses by most."""
        found, most = None, 1e-6
        for position, row in self._conditional or ():
            activity = self.lp.activities[position]
            excess = max(row.lower - activity, activity - row.upper)
            if excess > most and row.condition and not self.store.is_fixed(row.condition[0]):
                found, most = row.condition, excess
        return found

    def value(self, variable: int) -> float | None:
        """The variable's LP value, or None if the LP does not know it."""
        column = self.columns.find((VALUE, variable, 0))
        if column >= 0:
            return float(self.lp.values[column])
        if not self.has_indicators(variable):
            return None
        values = self.store.values(variable)
        return float(self.shares(variable, values) @ values)

    def _positions(self, variable: int, values: Sequence[int]) -> NDArray[np.int64]:
        return np.array([self.columns.find((INDICATOR, variable, value)) for value in values], np.int64)

    def shares(self, variable: int, values: Sequence[int]) -> Floats:
        """How much of the LP solution lies on each value."""
        if self.has_indicators(variable):
            return np.append(self.lp.values, 0.0)[self._positions(variable, values)]
        value = self.value(variable)
        return np.zeros(len(values)) if value is None else np.maximum(1 - np.abs(np.array(values) - value), 0)

    def reduced_costs(self, variable: int, values: Sequence[int]) -> Floats:
        """What taking each value adds to the bound, through the variable's own columns."""
        costs = np.zeros(len(values))
        if variable in self.owner_of:
            costs = self.owner_of[variable].reduced_costs(variable, values)
        elif variable in self._expanded:
            costs = np.append(self.lp.reduced_costs, 0.0)[self._positions(variable, values)]
        column = self.columns.find((VALUE, variable, 0))
        if column >= 0:
            costs = costs + self.lp.reduced_costs[column] * (np.array(values, float) - values[0])
        shifted: Floats = costs - costs.min()
        return shifted

    def least_increases(self, variable: int, values: Sequence[int]) -> Floats:
        """Like `reduced_costs`, but safe to add to `bound`, also over several variables.

        The bound has every column at its cheaper end, so only a positive reduced cost is sure to be paid.
        """
        increases = np.zeros(len(values))
        if self.has_indicators(variable):
            owner, positions = self.owner_of.get(variable), self._positions(variable, values)
            free = np.append(self.lp.lower, 0.0)[positions] == 0
            reduced = (
                owner.reduced_costs(variable, values)
                if owner
                else np.append(self.lp.reduced_costs, 0.0)[positions]
            )
            increases = np.maximum(reduced, 0) * free
        column = self.columns.find((VALUE, variable, 0))
        if column >= 0 and (unit := self.lp.reduced_costs[column]):
            cheaper = self.lp.lower[column] if unit > 0 else self.lp.upper[column]
            increases = increases + np.maximum(unit * (np.array(values, float) - cheaper), 0)
        return increases


def _largest_cost(objective: LinearSum) -> float:
    tables = (max(lookup.table.max(initial=0), -lookup.table.min(initial=0)) for lookup in objective.lookups)
    return float(max(max(map(abs, objective.coefficients), default=0), max(tables, default=0))) or 1.0
