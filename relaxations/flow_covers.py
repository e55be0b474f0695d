"""Flow covers (Padberg, Van Roy and Wolsey) of a sum of rows, in time about linear in its entries.

A *flow* is a column from zero up that a 0-1 *switch* turns on: `x <= capacity * y`. A 0-1 column is its own switch.
A *cover* is a set of flows that, fully on, pass the row's side by some *excess*. As Marchand and Wolsey showed, the
lifted inequality is a rounding of the row in which the cover's flows are measured from their capacities. So this
module only makes those choices, and `relaxations.rounding` answers for the cut's validity.
"""

from __future__ import annotations

import math

import numpy as np

from relaxations.arrays import Floats, Ints
from relaxations.rounding import Combination
from relaxations.system import Cut, RowSystem

_INFINITY = math.inf
_LEAST_EFFICACY = 1e-3
_TOLERANCE = 1e-6
# Choosing the cover takes time quadratic in the fractional switches.
_MOST_FRACTIONAL = 200


class FlowCovers:
    """`switch` is -1 for a column that is no flow. A flow of positive weight is *inbound*.

    A flow is `pressing` if it is inbound and in the cover, or outbound and not in it: both raise the excess.
    """

    def __init__(self, system: RowSystem, most_entries: int) -> None:
        self.system, self.most_entries = system, most_entries
        self.sum = Combination(system)
        self.switch, self.switch_row = np.full((2, system.columns), -1, np.int64)
        self.capacity, self.switch_entry = np.ones((2, system.columns))
        self.flows, self.weights = np.zeros(system.columns, np.int64), np.zeros(system.columns)
        self.pressing = np.zeros(system.columns, np.uint8)
        self.count, self.excess = 0, 0.0
        for column in range(system.columns):
            if self._is_binary(column):
                self.switch[column] = column
            elif system.lower[column] == 0 and system.upper[column] > 0:
                self._find_switch(column)

    def _is_binary(self, column: int) -> bool:
        system = self.system
        return bool(system.integer[column] and system.lower[column] == 0 and system.upper[column] == 1)

    def _find_switch(self, column: int) -> int:
        """The one that leaves the flow least room."""
        system, least = self.system, _INFINITY
        for k in range(system.column_start[column], system.column_start[column + 1]):
            row, entry = system.column_row[k], system.column_entry[k]
            first, activity = system.row_start[row], system.columns + row
            side = system.upper[activity] if entry > 0 else system.lower[activity]
            if system.row_start[row + 1] == first + 2 and math.fabs(side) < _TOLERANCE:
                place = first + (system.row_column[first] == column)
                other, capacity = system.row_column[place], -system.row_entry[place] / entry
                room = capacity * (system.value[other] + _TOLERANCE)
                if self._is_binary(other) and 0 < room < least:
                    least = room
                    self.switch[column], self.switch_row[column] = other, row
                    self.capacity[column], self.switch_entry[column] = capacity, entry
        return 0

    def from_rows(self, rows: Ints, multipliers: Floats, sign: float) -> Cut | None:
        """The cover cut of `sign` times this sum, read as an upper limit."""
        self._combine(rows, multipliers, sign)
        if not (self._read_flows() and self._choose_cover()):
            return None
        inbound = largest = 0.0
        for k in range(self.count):
            largest = max(largest, self._size(k))
            if self.pressing[k] and self.weights[k] > 0:
                inbound = max(inbound, self._size(k))
        divisor = inbound if inbound > 1.01 * self.excess else max(largest, 2 * self.excess)
        self._substitute(divisor)
        return self.sum.rounded(1 / divisor, _LEAST_EFFICACY, self.most_entries)

    def _combine(self, rows: Ints, multipliers: Floats, sign: float) -> int:
        self.sum.clear()
        for k in range(rows.shape[0]):
            self.sum.add_row(rows[k], sign * multipliers[k])
        return 0

    def _size(self, k: int) -> float:
        return math.fabs(self.weights[k]) * float(self.capacity[self.flows[k]])

    def _level(self, k: int) -> float:
        return float(self.system.value[self.switch[self.flows[k]]])

    def _read_flows(self) -> bool:
        """List the flows, and measure all else from its nearer bound. False unless a switched flow is among them."""
        system, total = self.system, self.sum
        self.count, self.excess, has_switched = 0, 0.0, False
        for k in range(total.length):
            quantity = total.terms[k]
            low, high, weight = system.lower[quantity], system.upper[quantity], total.weight[quantity]
            if low == -_INFINITY and high == _INFINITY:
                return False
            total.whole[quantity] = system.integer[quantity] and quantity < system.columns
            is_flow = quantity < system.columns and self.switch[quantity] >= 0
            if is_flow and math.fabs(weight) > 1e-10 * total.size[quantity]:
                total.direction[quantity] = 1
                self.flows[self.count], self.weights[self.count] = quantity, weight
                self.count += 1
                has_switched = has_switched or self.switch[quantity] != quantity
            else:
                is_low = system.value[quantity] - low <= high - system.value[quantity]
                total.direction[quantity] = 1 if (weight > 0 if low == high else is_low) else -1
                self.excess += weight * total.origin(quantity)
        return has_switched

    def _cost(self, k: int) -> float:
        """What the cut loses of its violation if this flow presses."""
        return 1 - self._level(k) if self.weights[k] > 0 else self._level(k)

    def _choose_cover(self) -> bool:
        """Greedily, as for a knapsack. False if no cover is near enough to the point."""
        fractional = 0
        for k in range(self.count):
            self.pressing[k] = self._cost(k) < _TOLERANCE
            self.excess += self._size(k) * (self.pressing[k] - (self.weights[k] < 0))
            fractional += _TOLERANCE <= self._cost(k) < 1 - _TOLERANCE
        if not 0 < fractional <= _MOST_FRACTIONAL:
            return False
        while self.excess <= _TOLERANCE:
            cheapest, least = -1, _INFINITY
            for k in range(self.count):
                is_open = not self.pressing[k] and self._cost(k) < 1 - _TOLERANCE
                if is_open and self._cost(k) < least * self._size(k):
                    cheapest, least = k, self._cost(k) / self._size(k)
            if cheapest < 0:
                return False
            self.pressing[cheapest] = 1
            self.excess += self._size(cheapest)
            self.sum.steps += self.count // 4
        for k in range(self.count):
            if self.pressing[k] and self._cost(k) >= _TOLERANCE and self._size(k) < self.excess - _TOLERANCE:
                self.pressing[k] = 0
                self.excess -= self._size(k)
        return True

    def _substitute(self, divisor: float) -> int:
        """Put the switch in place of each flow of the cover, and of each other where that deepens the cut."""
        system, total = self.system, self.sum
        for k in range(self.count):
            column, size, is_inbound = self.flows[k], self._size(k), self.weights[k] > 0
            is_covered = self.pressing[k] == is_inbound
            value = math.fabs(self.weights[k]) * system.value[column]
            if is_inbound:
                lifted = min(self.excess, max(size - divisor + self.excess, 0.0))
                pays = value > (size - lifted) * self._level(k) + _TOLERANCE
            else:
                pays = value >= min(size, self.excess) * self._level(k)
            switch, row = self.switch[column], self.switch_row[column]
            if switch != column:
                if not (is_covered or pays) or total.listed[system.columns + row]:
                    continue
                total.add_row(row, -self.weights[k] / self.switch_entry[column])
                total.whole[system.columns + row] = 0
                total.direction[system.columns + row] = -1 if self.switch_entry[column] > 0 else 1
            total.whole[switch] = 1
            total.direction[switch] = -1 if is_covered else 1
        return 0
