"""What the LPs that closed nodes say about other nodes: Witzig, Berthold and Heinz's dual proofs.

The duals or the ray add the LP's rows up to one, which holds everywhere:
`objective >= constant + sum of reduced cost times variable`, with 0 for the objective in the case of a ray. A pool of
such rows is propagated before each LP, in time linear in its terms. Unlike nogoods, they suit continuous variables.
"""

from __future__ import annotations

import math

import numpy as np

from hybrid.lp.columns import ColumnMap

_INFINITY = math.inf
_ROUNDING = 2.0**-52
# That of `relaxations.lp`, for a column without a bound.
_DUAL_TOLERANCE = 1e-11
# A larger pool closes more nodes, and each node pays for all of it.
_POOL_SIZE, _MOST_TERMS = 100, 120


class LpConflicts:
    """For an LP whose columns are all variables, and whose rows have no conditions.

    A new row takes the place of the one that has been idle longest.

    Attributes:
        closed, narrowed: How often the pool has closed a node, and narrowed a domain.
    """

    def __init__(self, columns: ColumnMap) -> None:
        self.columns, self.store, self.lp = columns, columns.store, columns.lp
        self.root_lower, self.root_upper = np.zeros((2, self.store.count))
        self.variables = np.zeros((_POOL_SIZE, _MOST_TERMS), np.int64)
        self.weights = np.zeros((_POOL_SIZE, _MOST_TERMS))
        self.constants = np.zeros(_POOL_SIZE)
        self.lengths, self.last_used = np.zeros((2, _POOL_SIZE), np.int64)
        self.is_ray = np.zeros(_POOL_SIZE, np.uint8)
        self.clock = self.closed = self.narrowed = 0
        self.note_root()

    def note_root(self) -> int:
        """The store stands at the root. Terms that a row leaves out count at these bounds."""
        for variable in range(self.store.count):
            self.root_lower[variable] = self.store.minimum(variable)
            self.root_upper[variable] = self.store.maximum(variable)
        return 0

    def learn(self) -> bool:
        """Keep the row of the last solve, unless it is too long or cannot be made safe."""
        lp, place = self.lp, 0
        for row in range(_POOL_SIZE):
            if self.last_used[row] < self.last_used[place]:
                place = row
        self.lengths[place] = self.last_used[place] = 0
        length, constant, size = 0, lp.bound, math.fabs(lp.bound)
        noise = max(_DUAL_TOLERANCE, (lp.row_count + 2) * _ROUNDING)
        for column in range(lp.column_count):
            variable, reduced = self.columns.variable[column], lp.reduced_costs[column]
            low, high = self.root_lower[variable], self.root_upper[variable]
            here = lp.lower[column] if reduced > 0 else lp.upper[column]
            reach = max(math.fabs(low), math.fabs(high))
            if math.fabs(reduced) <= noise * lp.magnitude[column]:
                if reach < _INFINITY:
                    constant -= math.fabs(reduced) * (high - low)
                    size += lp.magnitude[column] * reach
                continue
            is_moved = here != (low if reduced > 0 else high)
            if is_moved or (self.store.integer[variable] and low < high):
                if length == _MOST_TERMS:
                    return False
                self.variables[place, length], self.weights[place, length] = variable, reduced
                constant -= reduced * here
                length += 1
                size += lp.magnitude[column] * reach
            else:
                size += lp.magnitude[column] * math.fabs(here)
        constant -= (2 * lp.row_count + 2 * lp.column_count + 4) * _ROUNDING * size
        if not (length and math.isfinite(constant)):
            return False
        self.constants[place], self.is_ray[place] = constant, lp.is_ray
        self.lengths[place], self.last_used[place] = length, self.clock
        return True

    def propagate(self, cutoff: float) -> bool:
        """False if a row shows that the domains hold no solution within the cutoff."""
        self.clock += 1
        for row in range(_POOL_SIZE):
            limit = 0.0 if self.is_ray[row] else cutoff
            if self.lengths[row] and limit < _INFINITY and not self._propagate_row(row, limit):
                self.last_used[row] = self.clock
                self.closed += 1
                return False
        return True

    def _propagate_row(self, row: int, limit: float) -> bool:
        store = self.store
        slack, size, widest = (
            limit - self.constants[row],
            math.fabs(limit) + math.fabs(self.constants[row]),
            0.0,
        )
        for k in range(self.lengths[row]):
            variable, weight = self.variables[row, k], self.weights[row, k]
            low, high = store.minimum(variable), store.maximum(variable)
            least = weight * (low if weight > 0 else high)
            slack -= least
            size += math.fabs(least)
            if store.integer[variable]:
                widest = max(widest, math.fabs(weight) * (high - low))
        self.lp.effort += 0.005 * self.lengths[row]
        slack += (self.lengths[row] + 4) * _ROUNDING * size
        if slack < 0 or widest <= slack:
            return bool(slack >= 0)
        slack *= 1 + 1e-9
        for k in range(self.lengths[row]):
            variable, weight = self.variables[row, k], self.weights[row, k]
            low, high = store.minimum(variable), store.maximum(variable)
            if store.integer[variable] and math.fabs(weight) * (high - low) > slack:
                self.last_used[row] = self.clock
                self.narrowed += 1
                steps = math.floor(slack / math.fabs(weight))
                if weight > 0:
                    store.set_maximum(variable, low + steps)
                else:
                    store.set_minimum(variable, high - steps)
        return True
