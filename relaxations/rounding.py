"""The mixed-integer rounding of a combination of rows, safe against the rounding of doubles.

The rule, in exact arithmetic:

1. With r_i the activity of row i and m_i its multiplier, `sum of m_i * (row_i(x) - r_i) = 0`.
2. Each quantity q in that equation, column or activity, is written `origin + direction * z`. The origin is a
   lower bound if the direction is 1 and an upper bound if it is -1, so z >= 0. That gives `sum of a * z = b`.
3. With f = b - floor(b) > 0, `sum of g * z <= floor(b)`. For an integer z, g is
   `floor(a) + max(a - floor(a) - f, 0) / (1 - f)`, and for any other it is `min(a, 0) / (1 - f)`.
4. Putting back `z = direction * (q - origin)` and `r_i = row_i(x)` gives `exact @ x <= side`.

The cut `stated @ x <= upper` that comes out here satisfies `side + max of (stated - exact) @ x <= upper`, the
maximum being over the columns' bounds. A bound on the error is carried along with each number to ensure that.
It also allows each double that goes in to stand for any number that rounds to it, such as its shortest decimal.
"""

from __future__ import annotations

import math

import numpy as np

from relaxations.system import Cut, RowSystem

_INFINITY = math.inf
_ROUNDING = 2.0**-50
_LEAST_FRACTION = 1e-3
# Entries below this share of the largest one leave the cut, and the bounds pay for them.
_SMALL_ENTRY = 1e-6


class Combination:
    """A sum of multiples of rows. `weight[q]` is the coefficient of quantity q, for the q in `terms[:length]`.

    `size[q]` adds up the magnitudes that went into it. `direction` and `whole` are for the caller to set.
    """

    def __init__(self, system: RowSystem) -> None:
        self.system = system
        count = system.columns + system.rows
        self.weight, self.size = np.zeros(count), np.zeros(count)
        self.entry, self.error = np.zeros(count), np.zeros(count)
        self.terms = np.zeros(count, np.int64)
        self.direction = np.ones(count, np.int64)
        self.listed, self.whole = np.zeros(count, np.uint8), np.zeros(count, np.uint8)
        self.length = self.additions = self.steps = 0

    def clear(self) -> int:
        for k in range(self.length):
            quantity = self.terms[k]
            self.weight[quantity] = self.size[quantity] = 0.0
            self.listed[quantity] = 0
        self.length = self.additions = 0
        return 0

    def add_row(self, row: int, multiplier: float) -> int:
        """Each row may be added once."""
        system = self.system
        self._add(system.columns + row, -multiplier)
        for k in range(system.row_start[row], system.row_start[row + 1]):
            self._add(system.row_column[k], multiplier * system.row_entry[k])
        self.additions += 1
        self.steps += system.row_start[row + 1] - system.row_start[row]
        return 0

    def _add(self, quantity: int, weight: float) -> int:
        if not self.listed[quantity]:
            self.listed[quantity] = 1
            self.terms[self.length] = quantity
            self.length += 1
        self.weight[quantity] += weight
        self.size[quantity] += math.fabs(weight)
        return 0

    def origin(self, quantity: int) -> float:
        return float(
            self.system.lower[quantity] if self.direction[quantity] > 0 else self.system.upper[quantity]
        )

    def rounded(self, scale: float, least_efficacy: float, most_entries: int) -> Cut | None:
        """The cut from `scale` times the combination, if it is deep and sparse enough.

        Its reason has (row, multiplier, direction, whether the activity counts as an integer) for each row, and
        (column, origin, direction) for each column whose origin is not a lower bound of zero.
        """
        system = self.system
        unit = (self.additions + self.length + 16) * _ROUNDING
        side = side_error = 0.0
        for k in range(self.length):
            quantity = self.terms[k]
            side -= scale * self.weight[quantity] * self.origin(quantity)
            side_error += unit * math.fabs(scale * self.size[quantity] * self.origin(quantity))
            self.entry[quantity] = self.error[quantity] = 0.0
        fraction = side - math.floor(side)
        # A small demand under a large capacity gives a fraction near 1. The errors below are of the first order.
        if not (side_error < 1e-6 and _LEAST_FRACTION < fraction < 1 - 1e3 * side_error - 1e-6):
            return None
        upper, stretch = math.floor(side), 1 / (1 - fraction)
        margin = unit * math.fabs(upper)
        for k in range(self.length):
            quantity = self.terms[k]
            weight = scale * self.weight[quantity] * self.direction[quantity]
            error = unit * math.fabs(scale) * self.size[quantity]
            if self.whole[quantity]:
                entry = math.floor(weight) + max(weight - math.floor(weight) - fraction, 0.0) * stretch
                error = 2 * stretch * (error + side_error + unit)
            elif weight < error:
                entry = min(weight, 0.0) * stretch
                error = 2 * stretch * (error + math.fabs(entry) * (side_error + unit))
            else:
                continue
            entry *= self.direction[quantity]
            error += unit * math.fabs(entry)
            upper += entry * self.origin(quantity)
            margin += error * math.fabs(self.origin(quantity))
            if quantity < system.columns:
                self.entry[quantity] += entry
                self.error[quantity] += error
                continue
            row = quantity - system.columns
            for place in range(system.row_start[row], system.row_start[row + 1]):
                self.entry[system.row_column[place]] += entry * system.row_entry[place]
                self.error[system.row_column[place]] += error * math.fabs(system.row_entry[place])
        return self._stated(upper + 2 * margin, unit, scale, least_efficacy, most_entries)

    def _stated(
        self, upper: float, unit: float, scale: float, least_efficacy: float, most_entries: int
    ) -> Cut | None:
        """Let the columns' bounds absorb the entries' errors, and the entries that are too small to keep."""
        system = self.system
        largest = activity = norm = margin = 0.0
        for k in range(self.length):
            column = self.terms[k]
            if column < system.columns and system.lower[column] < system.upper[column]:
                largest = max(largest, math.fabs(self.entry[column]))
        small, count = _SMALL_ENTRY * largest, 0
        for k in range(self.length):
            column = self.terms[k]
            if column >= system.columns or self.error[column] == 0:
                continue
            entry, error = self.entry[column], self.error[column]
            low, high = system.lower[column], system.upper[column]
            stated = 0.0 if math.fabs(entry) < small or low == high else entry
            # Towards an infinite bound, the stated entry must lie on the weaker side of the exact one.
            if high == _INFINITY and stated > entry - 2 * error:
                stated = entry - 2 * error if entry > small else min(entry - 2 * error, -1e-3 * small)
            if low == -_INFINITY and stated < entry + 2 * error:
                stated = entry + 2 * error if entry < -small else max(entry + 2 * error, 1e-3 * small)
            if low == -_INFINITY and high == _INFINITY:
                return None
            low, high = high if low == -_INFINITY else low, low if high == _INFINITY else high
            upper += max((stated - entry) * low, (stated - entry) * high)
            margin += (error + unit * math.fabs(stated - entry)) * max(math.fabs(low), math.fabs(high))
            self.entry[column] = stated
            activity += stated * system.value[column]
            norm += stated * stated
            count += stated != 0
        upper += 2 * margin + unit * math.fabs(upper)
        if not (1e-4 < largest < 1e7 and count <= most_entries and math.fabs(upper) < 1e12):
            return None
        efficacy = (activity - upper) / math.sqrt(norm)
        if not (efficacy > least_efficacy and activity > upper + 1e-5):
            return None
        return self._cut(upper, efficacy, scale)

    def _cut(self, upper: float, efficacy: float, scale: float) -> Cut:
        columns, entries, rows, shifts = [], [], [], []
        for k in range(self.length):
            quantity = self.terms[k]
            if quantity >= self.system.columns:
                multiplier, whole = -scale * self.weight[quantity], bool(self.whole[quantity])
                rows.append((quantity - self.system.columns, multiplier, self.direction[quantity], whole))
                continue
            if self.direction[quantity] < 0 or self.origin(quantity) != 0:
                shifts.append((quantity, self.origin(quantity), self.direction[quantity]))
            if self.entry[quantity] != 0:
                columns.append(quantity)
                entries.append(self.entry[quantity])
        self.steps += 1000 + 20 * self.length
        return Cut(np.array(columns, np.int32), np.array(entries), upper, efficacy, (rows, shifts))
