"""General cutting planes at the root: covers, flow covers, and the rounding of rows, aggregations and tableau rows.

A cut is a row `coefficients @ x <= upper`. It holds within the root's domains as they are when it is added, and
is derived from earlier rows that have no condition and no column that has an owner. There are two witnesses, in which
a row is a `Row`, a column is its key (kind, variable, value), and a float may be read as its shortest decimal:

`("cover", row, sign)`
    The rule of `relaxations.covers`.

`("rounding", rows, shifts)`
    The rule of `relaxations.rounding`. `rows` has (row, multiplier, direction, whole) for each row. The origin of
    its activity is its lower side for direction 1, and its upper side for -1. The activity counts as an integer
    only if `whole`, and then that side, its entries and its columns are integers. `shifts` has (column, origin,
    direction); any other column has origin 0 and direction 1. The columns of integer variables count as integers,
    and so have integer origins.

For a certificate, both end with the cut's own (column, coefficient) pairs.

Columns that have left the LP are fixed at zero. A checker that still has them in its rows finds that both rules
hold, provided that it overlooks them when it confirms `whole`.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator

import numpy as np

from hybrid.engine.implications import Implications
from hybrid.kernel.linear.big_m import add_big_m_separator
from hybrid.lp.columns import OWNER
from hybrid.lp.relaxation import Relaxation
from hybrid.lp.rows import Row, Witness
from hybrid.lp.views import rows_without
from hybrid.ports.budget import Budget
from hybrid.ports.settings import Settings
from relaxations.aggregation import RoundingSeparator
from relaxations.covers import CoverSeparator
from relaxations.cut_sets import flow_rows
from relaxations.flow_covers import FlowCovers
from relaxations.system import Cut, RowSystem
from relaxations.zero_half import half_sums

# More rounds raise the root's bound by ever less, and every row that stays slows each later LP.
_FIRST_ROUNDS = 40
_FREE_EFFORT = 1_000_000
"""Beyond this, the first rounds may cost only a few times as much as the first LP."""
# A nested search is short, and a root that has been cut before has little left to gain.
_NESTED_ROUNDS = 4
_LATER_ROUNDS = 3
_ROUNDS_AFTER_A_RESTART = 10
# These bound the work of one round and the growth of the LP.
_MOST_CUTS_A_ROUND = 200
_MOST_TABLEAU_ROWS = 100
_IDLE_PROBES = 2
"""Probing ends after this many rounds in a row without a cut."""
# A cosine. Cuts that are closer to parallel add little, and make the basis ill-conditioned.
_MOST_PARALLEL = 0.8
_MOST_STEPS_A_ROUND = 30_000_000
# Rough microseconds, which put this work on the scale of the search's effort.
_EFFORT_A_STEP = 0.01


def add_general_cuts(relaxation: Relaxation, settings: Settings, budget: Budget) -> GeneralCuts | None:
    if settings.enumerating or relaxation.is_all_owned:
        return None
    if not relaxation.separators:
        relaxation.keeps_cuts, relaxation.patience = True, 3
    add_big_m_separator(relaxation)
    cuts = GeneralCuts(relaxation, settings, budget)
    relaxation.separators.append(cuts)
    return cuts


class GeneralCuts:
    """A `Separator`. The root gets many rounds at first, and a few more whenever it has lost enough values."""

    def __init__(self, relaxation: Relaxation, settings: Settings, budget: Budget) -> None:
        self.relaxation, self.settings, self.budget = relaxation, settings, budget
        self.rounds_left = _NESTED_ROUNDS if settings.nested else _FIRST_ROUNDS
        self._open_columns = 0
        self._first_effort = 0.0
        self._failures: dict[Row, int] = {}
        self._probes_left = 0 if settings.nested else _IDLE_PROBES

    def separate(self, depth: int, integral: bool) -> None:
        relaxation, lp = self.relaxation, self.relaxation.lp
        if depth or integral or relaxation.store.level or relaxation.has_queue:
            return
        open_columns = int(np.count_nonzero(np.asarray(lp.lower) < np.asarray(lp.upper)))
        if self.budget.tree_nodes:
            is_smaller = open_columns < 0.9 * self._open_columns and not self.settings.nested
            self.rounds_left = _LATER_ROUNDS if is_smaller else min(self.rounds_left, _LATER_ROUNDS)
        else:
            self._first_effort = self._first_effort or lp.effort
            if self.budget.tree_effort > _FREE_EFFORT + 4 * self._first_effort:
                self.rounds_left = 0
        if self.rounds_left <= 0:
            return
        self._open_columns = open_columns
        self.rounds_left -= 1
        system = self._system()
        if system is None:
            return
        chosen = _select(list(self._find(system)), lp.column_count)
        for rule, cut in chosen:
            witness = self._witness(rule, cut)
            if relaxation.store.certifying:
                keys = map(relaxation.columns.key, cut.columns.tolist())
                witness += (list(zip(keys, cut.coefficients.tolist(), strict=True)),)
            relaxation.add_row(
                Row(cut.columns, cut.coefficients, -np.inf, cut.upper, witness, True, source=self)
            )
        if not chosen:
            self.rounds_left = 0

    def inherit(self, earlier: Relaxation, removed: Collection[int]) -> None:
        """Start from the cuts of the model that presolve made this one from, by taking out the `removed` variables."""
        relaxation = self.relaxation
        if earlier.is_plain and relaxation.is_plain:
            self.rounds_left = _ROUNDS_AFTER_A_RESTART
            cuts = [place for place, row in enumerate(earlier.rows) if isinstance(row.source, GeneralCuts)]
            for variables, entries, upper in rows_without(earlier.columns, cuts, removed):
                columns = [relaxation.value_column(variable) for variable in variables]
                relaxation.add_row(Row(columns, entries, -np.inf, upper, ("inherited",), True, source=self))

    def _system(self) -> RowSystem | None:
        relaxation, lp = self.relaxation, self.relaxation.lp
        rows, columns = np.asarray(lp.entry_row), np.asarray(lp.entry_column)
        table = relaxation.columns.table
        usable = np.array([row.condition is None and self._may_use(row) for row in relaxation.rows], bool)
        usable[rows[table[columns, OWNER] >= 0]] = False
        if not usable.any():
            return None
        self.budget.spend(200 + 0.15 * lp.entry_count)
        return RowSystem(
            (rows, columns, np.asarray(lp.entry_value)),
            np.concatenate([lp.lower, lp.row_lower]),
            np.concatenate([lp.upper, lp.row_upper]),
            np.asarray(lp.values),
            np.asarray(relaxation.store.integer)[table[:, 1]] == 1,
            usable,
        )

    def _may_use(self, row: Row) -> bool:
        """An owner's row may have all its entries in columns that are yet to be priced."""
        owners = self.relaxation.owners
        return not owners or row.source is self or row.witness[0] in ("linear", "indicator", "one")

    def _find(self, system: RowSystem) -> Iterator[tuple[str, Cut]]:
        budget, rows = self.budget, self.relaxation.rows
        covers = CoverSeparator(system)
        rounding = RoundingSeparator(system, 100 + system.columns // 5)
        for row in budget.random.permutation(np.flatnonzero(system.usable)).tolist():
            if covers.steps + rounding.sum.steps > _MOST_STEPS_A_ROUND:
                break
            failures = self._failures.get(rows[row], 0)
            # A row that keeps giving nothing is tried in ever fewer rounds.
            if rows[row].source is not self and (self.rounds_left + row) % 2 ** min(failures // 2, 3) == 0:
                tried = [("cover", covers.from_row(row, sign)) for sign in (1, -1)]
                cuts = [(rule, cut) for rule, cut in (*tried, ("rounding", rounding.from_row(row))) if cut]
                self._failures[rows[row]] = 0 if cuts else failures + 1
                yield from cuts
        budget.poll()
        yield from (("rounding", cut) for cut in self._flow_covers(system))
        for multipliers in self.relaxation.lp.inverse_rows(self._tableau_columns(system)):
            if cut := rounding.from_multipliers(multipliers):
                yield "rounding", cut
            budget.spend(15 + 0.05 * system.rows)
            if rounding.sum.steps > 2 * _MOST_STEPS_A_ROUND:
                break
        for multipliers in half_sums(system):
            if cut := rounding.from_multipliers(multipliers):
                yield "rounding", cut
        if not (self.settings.certifying or self.relaxation.owners) and self._probes_left > 0:
            implications = Implications(self.relaxation)
            found = [*implications.cliques(), *implications.implied_bounds()]
            budget.spend(len(implications.probed) * (60 + 0.05 * len(implications.watched)))
            self._probes_left = _IDLE_PROBES if found else self._probes_left - 1
            yield from (("implication", cut) for cut in found)
        budget.spend(8 * system.rows + _EFFORT_A_STEP * (covers.steps + rounding.sum.steps))

    def _flow_covers(self, system: RowSystem) -> Iterator[Cut]:
        covers = FlowCovers(system, 100 + system.columns // 2)
        is_stated = np.array([row.source is not self for row in self.relaxation.rows], bool)
        for rows, multipliers in flow_rows(system, np.asarray(covers.switch), is_stated, self.budget.random):
            yield from (cut for sign in (1, -1) if (cut := covers.from_rows(rows, multipliers, sign)))
            self.budget.spend(5 + 0.2 * len(rows))
            if covers.sum.steps > _MOST_STEPS_A_ROUND:
                break
        self.budget.spend(_EFFORT_A_STEP * covers.sum.steps)

    def _tableau_columns(self, system: RowSystem) -> list[int]:
        """The most fractional ones."""
        columns = np.array(self.relaxation.columns.fractional(0.01), np.int64)
        distances = np.abs(np.asarray(system.value)[columns] % 1 - 0.5)
        chosen: list[int] = columns[np.argsort(distances, kind="stable")[:_MOST_TABLEAU_ROWS]].tolist()
        return chosen

    def _witness(self, rule: str, cut: Cut) -> Witness:
        rows, key = self.relaxation.rows, self.relaxation.columns.key
        if rule == "implication":
            return (rule,)
        if rule == "cover":
            return rule, rows[cut.reason[0]], cut.reason[1]
        return (
            rule,
            [(rows[row], *rest) for row, *rest in cut.reason[0]],
            [(key(column), *rest) for column, *rest in cut.reason[1]],
        )


def _select(found: list[tuple[str, Cut]], column_count: int) -> list[tuple[str, Cut]]:
    """The deepest cuts, sparse ones preferred, leaving out each that is nearly parallel to one already taken."""
    found.sort(key=lambda pair: -pair[1].efficacy / (1 + len(pair[1].columns) / column_count))
    del found[3 * _MOST_CUTS_A_ROUND :]
    if not found:
        return []
    lengths = np.array([len(cut.columns) for _, cut in found])
    starts = np.cumsum(lengths) - lengths
    columns = np.concatenate([cut.columns for _, cut in found])
    normals = np.concatenate([cut.coefficients for _, cut in found])
    normals /= np.repeat(np.sqrt(np.add.reduceat(normals**2, starts)), lengths)
    dense, is_out = np.zeros(column_count), np.zeros(len(found), bool)
    chosen: list[tuple[str, Cut]] = []
    for place, (rule, cut) in enumerate(found):
        if not is_out[place] and len(chosen) < _MOST_CUTS_A_ROUND:
            chosen.append((rule, cut))
            dense[cut.columns] = normals[starts[place] : starts[place] + lengths[place]]
            is_out |= np.add.reduceat(dense[columns] * normals, starts) > _MOST_PARALLEL
            dense[cut.columns] = 0
    return chosen
