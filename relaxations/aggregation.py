"""Which combinations of rows to round, and how: the heuristic of Marchand and Wolsey, and tableau rows.

Nothing here bears on a cut's validity, which is the business of `relaxations.rounding`.
"""

from __future__ import annotations

import math

import numpy as np

from relaxations.arrays import Floats
from relaxations.rounding import Combination
from relaxations.system import Cut, RowSystem

_INFINITY = math.inf
_MOST_ROWS = 6
_MOST_DIVISORS = 8
_MOST_FLIPS = 20
_LEAST_EFFICACY = 1e-4
_TOLERANCE = 1e-6


class RoundingSeparator:
    """A continuous column's `bounding_row` is the tightest row that ties it to a single integer column."""

    def __init__(self, system: RowSystem, most_entries: int) -> None:
        self.system, self.most_entries = system, most_entries
        self.sum = Combination(system)
        count = system.columns + system.rows
        self.bounding_row = np.full(system.columns, -1, np.int64)
        self.bounding_entry, self.distance = np.zeros(system.columns), np.zeros(system.columns)
        self.path, self.multipliers = np.zeros(_MOST_ROWS, np.int64), np.zeros(_MOST_ROWS)
        self.uses = np.zeros(system.rows, np.int64)
        self.divisors = np.zeros(_MOST_DIVISORS + 1)
        # The integer terms after the shift, those away from their origin first.
        self.quantities = np.zeros(count, np.int64)
        self.weights, self.levels = np.zeros(count), np.zeros(count)
        self.length = self.moved = 0
        self.side = self.real_activity = self.real_norm = 0.0
        for column in range(system.columns):
            if not system.integer[column]:
                self._find_bounding_row(column)

    def _find_bounding_row(self, column: int) -> int:
        system = self.system
        self.distance[column] = system.slack(column)
        for k in range(system.column_start[column], system.column_start[column + 1]):
            row = system.column_row[k]
            first = system.row_start[row]
            if system.row_start[row + 1] == first + 2:
                other = system.row_column[first] + system.row_column[first + 1] - column
                distance = system.slack(system.columns + row) / math.fabs(system.column_entry[k])
                if system.integer[other] and distance <= self.distance[column] + 1e-9:
                    self.distance[column], self.bounding_row[column] = distance, row
                    self.bounding_entry[column] = system.column_entry[k]
        return 0

    def from_row(self, row: int) -> Cut | None:
        """Start with this row, and add others that cancel continuous columns until that gives a cut."""
        self.path[0], self.multipliers[0] = row, 1.0
        for length in range(1, _MOST_ROWS + 1):
            best = None
            for attempt in range(4):
                sign, eager = 1.0 if attempt & 1 else -1.0, attempt < 2
                self._combine(length)
                if not self._substitute_bounds(sign, eager) and not eager:
                    break
                cut = self._round(sign, False)
                if cut is not None and (best is None or cut.efficacy > best.efficacy):
                    best = cut
            if best is not None or length == _MOST_ROWS or not self._extend(length):
                return best
        return None

    def from_multipliers(self, multipliers: Floats) -> Cut | None:
        """For a row of the basis inverse, this is at least as deep as Gomory's mixed-integer cut."""
        self.sum.clear()
        for row in range(self.system.rows):
            if math.fabs(multipliers[row]) > 1e-10 and self.system.usable[row]:
                self.sum.add_row(row, multipliers[row])
        return self._round(1.0, True)

    def _combine(self, length: int) -> int:
        self.sum.clear()
        for k in range(length):
            self.sum.add_row(self.path[k], self.multipliers[k])
        return 0

    def _extend(self, length: int) -> bool:
        """Add a tight row that cancels the continuous column farthest from its bounds."""
        system, total = self.system, self.sum
        self._combine(length)
        farthest = _TOLERANCE
        for k in range(total.length):
            column = total.terms[k]
            if column >= system.columns or self.distance[column] <= farthest or not self._counts(column):
                continue
            least = _INFINITY
            for place in range(system.column_start[column], system.column_start[column + 1]):
                row, multiplier = system.column_row[place], -total.weight[column] / system.column_entry[place]
                cost = system.row_start[row + 1] - system.row_start[row] + self.uses[row]
                is_free = not total.listed[system.columns + row] and row != self.bounding_row[column]
                is_tight = system.slack(system.columns + row) < _TOLERANCE
                if is_free and is_tight and cost < least and 1e-4 < math.fabs(multiplier) < 1e4:
                    least, farthest = cost, self.distance[column]
                    self.path[length], self.multipliers[length] = row, multiplier
        if farthest > _TOLERANCE:
            self.uses[self.path[length]] += 1
        return farthest > _TOLERANCE

    def _counts(self, quantity: int) -> bool:
        """Whether the quantity has not cancelled."""
        return math.fabs(self.sum.weight[quantity]) > 1e-10 * float(self.sum.size[quantity])

    def _substitute_bounds(self, sign: float, eager: bool) -> bool:
        """Replace continuous columns by their variable bounds. Whether `eager` made a difference.

        Unless eager, a column at a plain bound keeps it where the rounding would then drop the column.
        """
        system, total = self.system, self.sum
        differs = False
        for k in range(total.length):
            column = total.terms[k]
            if column >= system.columns or self.bounding_row[column] < 0 or not self._counts(column):
                continue
            if not eager and system.slack(column) < _TOLERANCE:
                differs = True
                is_low = system.value[column] < system.lower[column] + _TOLERANCE
                if is_low == (sign * total.weight[column] > 0):
                    continue
            if not total.listed[system.columns + self.bounding_row[column]]:
                total.add_row(self.bounding_row[column], -total.weight[column] / self.bounding_entry[column])
        return differs

    def _shift(self, sign: float) -> bool:
        """Measure each quantity from its nearer bound. False if one has none."""
        system, total = self.system, self.sum
        self.length = self.moved = 0
        self.side = self.real_activity = self.real_norm = 0.0
        for k in range(total.length):
            quantity = total.terms[k]
            low, high, value = system.lower[quantity], system.upper[quantity], system.value[quantity]
            weight = sign * total.weight[quantity]
            if low == -_INFINITY and high == _INFINITY:
                return False
            is_low = weight > 0 if low == high else value - low <= high - value
            total.direction[quantity] = 1 if is_low else -1
            total.whole[quantity] = system.integer[quantity] and (quantity < system.columns or low < high)
            self.side -= weight * total.origin(quantity)
            weight *= total.direction[quantity]
            if low == high or not self._counts(quantity):
                continue
            level = system.slack(quantity)
            if total.whole[quantity]:
                place = self.length
                self.length += 1
                if level > _TOLERANCE:
                    self.quantities[place] = self.quantities[self.moved]
                    self.weights[place], self.levels[place] = (
                        self.weights[self.moved],
                        self.levels[self.moved],
                    )
                    place = self.moved
                    self.moved += 1
                self.quantities[place], self.weights[place], self.levels[place] = quantity, weight, level
            elif weight < 0:
                self.real_activity += weight * level
                self.real_norm += weight * weight
        return True

    def _efficacy(self, divisor: float) -> float:
        """The depth of the cut in the shifted quantities, which is near enough to choose by."""
        side = self.side / divisor
        fraction = side - math.floor(side)
        if not 0.005 < fraction < 0.995 or math.fabs(side) > 1e7:
            return 0.0
        stretch = 1 / (1 - fraction)
        excess = self.real_activity * stretch / divisor - math.floor(side)
        norm = self.real_norm * (stretch / divisor) * (stretch / divisor)
        self.sum.steps += self.moved
        for k in range(self.length):
            if k == self.moved:
                if excess <= 0:
                    return 0.0
                self.sum.steps += self.length
            weight = self.weights[k] / divisor
            entry = math.floor(weight) + max(weight - math.floor(weight) - fraction, 0.0) * stretch
            excess += entry * self.levels[k]
            norm += entry * entry
        return excess / math.sqrt(norm + 1e-12)

    def _list_divisors(self, is_tableau: bool) -> int:
        count, largest = 0, 0.0
        if is_tableau:
            self.divisors[0] = 1.0
            return 1
        for k in range(self.moved):
            divisor = math.fabs(self.weights[k])
            is_new = count < _MOST_DIVISORS and divisor > 1e-6
            largest = max(largest, divisor)
            for place in range(count):
                is_new = is_new and math.fabs(self.divisors[place] - divisor) > 1e-9 * divisor
            if is_new:
                self.divisors[count] = divisor
                count += 1
        self.divisors[count] = largest + 1
        return count + 1

    def _flip(self, k: int) -> int:
        """Measure an integer term from its other bound."""
        quantity = self.quantities[k]
        width = self.system.upper[quantity] - self.system.lower[quantity]
        self.side -= self.weights[k] * width
        self.weights[k], self.levels[k] = -self.weights[k], width - self.levels[k]
        self.sum.direction[quantity] = -self.sum.direction[quantity]
        return 0

    def _round(self, sign: float, is_tableau: bool) -> Cut | None:
        if not self._shift(sign) or self.moved == 0:
            return None
        best, divisor = 0.0, 0.0
        for k in range(self._list_divisors(is_tableau)):
            efficacy = self._efficacy(self.divisors[k])
            if efficacy > best:
                best, divisor = efficacy, self.divisors[k]
        if divisor == 0:
            return None
        first = divisor
        for k in range(1, 4):
            efficacy = self._efficacy(first / (1 << k))
            if efficacy > best * (1 + 1e-6):
                best, divisor = efficacy, first / (1 << k)
        for k in range(min(self.moved, _MOST_FLIPS)):
            if self.system.upper[self.quantities[k]] - self.system.lower[self.quantities[k]] < 1e6:
                self._flip(k)
                efficacy = self._efficacy(divisor)
                if efficacy > best * (1 + 1e-6):
                    best = efficacy
                else:
                    self._flip(k)
        return self.sum.rounded(sign / divisor, _LEAST_EFFICACY, self.most_entries)
