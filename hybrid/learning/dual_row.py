"""An LP's duals as one row, from which its bound, its infeasibility and its filtering all follow.

The duals add the LP's rows up to `objective >= constant + sum of reduced cost times column`. That holds everywhere,
so the bound at a node rests only on the atoms that keep a column from its cheaper end. They are the *premises*, and
each has a *weight*: what the bound would lose without it.
"""

from __future__ import annotations

import math

import numpy as np

from hybrid.cp import atoms
from hybrid.cp.store import Propagator, Store
from hybrid.learning.mirror import mirror_values
from hybrid.lp.columns import INDICATOR, VALUE, ColumnMap
from relaxations.arrays import Flags, Floats, grown

_VALUE, _INDICATOR = VALUE, INDICATOR
_ROUNDING = 2.0**-52
_INFINITY = float("inf")


class DualRow(Propagator):
    """Nothing wakes it. A hint is the handle of a kept reason, and `sources` names its duals for a certificate.

    Attributes:
        error: How far rounding in the reduced costs can move the row anywhere within the root's domains.
    """

    def __init__(self, store: Store) -> None:
        Propagator.__init__(self, store, 2, True)
        self.premises, self.weights = np.zeros(64, np.int64), np.zeros(64)
        self.sources: dict[int, int] = {}
        self.count, self.error = 0, 0.0

    def propagate(self) -> bool:
        return True

    def add(self, atom: int, weight: float) -> int:
        if self.count == self.premises.shape[0]:
            self.premises, self.weights = grown(self.premises, 0), grown(self.weights, 0)
        self.premises[self.count], self.weights[self.count] = atom, weight
        self.count += 1
        return 0

    def read_columns(self, columns: ColumnMap) -> int:
        """Begin with the premises of the columns that have no owner."""
        store, history, lp = self.store, self.history, columns.lp
        self.count, size = 0, 0.0
        for column in range(lp.column_count):
            variable, reduced, reach = columns.variable[column], lp.reduced_costs[column], 1.0
            if columns.kind[column] == _VALUE:
                reach = max(abs(history.root_lower(variable)), abs(history.root_upper(variable)))
                key = 4 * variable + (reduced < 0)
                steps = atoms.value_of(history.bound[key]) - atoms.value_of(history.root_bound[key])
                if steps and reduced != 0:
                    self.add(history.bound[key], math.fabs(reduced) * steps)
            elif columns.kind[column] == _INDICATOR and columns.owner[column] < 0:
                self.read_value(variable, columns.value[column], reduced)
            size += lp.magnitude[column] * reach
        self.error = (2 * lp.row_count + lp.column_count + 4) * _ROUNDING * size
        store.work += 10 * lp.column_count
        return 0

    def read_values(self, variable: int, values: list[int], reduced_costs: Floats) -> int:
        for place in range(len(values)):
            self.read_value(variable, values[place], reduced_costs[place])
        return 0

    def read_value(self, variable: int, value: int, reduced: float) -> int:
        if reduced > 0 and self.store.lower[variable] == self.store.upper[variable] == value:
            self.add_unless_settled(atoms.equal(variable, value), reduced)
        elif reduced < 0 and not self.store.contains(variable, value):
            self.add_unless_settled(atoms.unequal(variable, value), -reduced)
        return 0

    def add_unless_settled(self, atom: int, weight: float) -> int:
        variable = atoms.variable_of(atom)
        is_inside = (
            self.history.root_lower(variable) <= atoms.value_of(atom) <= self.history.root_upper(variable)
        )
        if is_inside and self.history.event_of(self.history.normal(atom)) >= 0:
            self.add(atom, weight)
        return 0

    def state(self, spare: float, source: int) -> float:
        """Make the premises the store's reason, less the lightest that weigh at most `spare`. Returns their weight."""
        history, dropped = self.history, 0.0
        order = np.argsort(np.asarray(self.weights)[: self.count])
        history.begin_reason()
        for place in range(self.count):
            weight = self.weights[order[place]] * (1 + 1e-9)
            if dropped + weight <= spare and weight < _INFINITY:
                dropped += weight
            else:
                history.because(self.premises[order[place]])
        self.store.cause, self.store.hint, self.store.refused = (
            self.number,
            history.keep_reason(),
            atoms.none(),
        )
        self.sources[self.store.hint] = source
        return dropped

    def adopt(self, filtered: Store, has_indicators: Flags) -> bool:
        """Take over what filtering has removed from a copy of the store. False on a wipe-out.

        A bound there may have jumped over holes, of which the reason says nothing. Such domains go value by value.
        """
        store = self.store
        for variable in range(filtered.count):
            if filtered.size[variable] >= store.size[variable]:
                continue
            if (
                has_indicators[variable]
                or store.size[variable] <= store.upper[variable] - store.lower[variable]
            ):
                if not mirror_values(filtered, store, variable):
                    return False
            elif not store.set_range(variable, filtered.lower[variable], filtered.upper[variable]):
                return False
        return True

    def explain(self, atom: int, hint: int) -> int:
        return self.history.recall(hint)

    def is_costly(self) -> bool:
        return True

    def source(self, hint: int) -> int:
        return self.sources[hint]
