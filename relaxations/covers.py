"""Lifted cover inequalities of single rows (Gu, Nemhauser and Savelsbergh), lifted exactly by a table.

The rule, in exact arithmetic: a cut has small integer entries on columns with bounds 0 and 1. Among the points
within the columns' bounds that are 0 or 1 on those columns and break the cut, the least value of `sign * row`
exceeds `sign * side`. The side is the row's upper one for sign 1, and its lower one for sign -1. A table of the
least weight for each value of the cut shows that, in time proportional to its length times its right side.
"""

from __future__ import annotations

import math

import numpy as np

from relaxations.system import Cut, RowSystem

_INFINITY = math.inf
_TABLE = 256
_TOLERANCE = 1e-6
# An item's part in the inequality, in the order of lifting.
_SEED, _FRACTIONAL, _PACKED, _UNUSED = range(4)


class CoverSeparator:
    """A row becomes a knapsack: an item is a 0/1 column, or its complement if its entry is negative.

    `least[v]` is the least weight of a set of the items lifted so far whose profits add up to v or more.
    """

    def __init__(self, system: RowSystem) -> None:
        self.system = system
        count = system.columns
        self.column, self.part = np.zeros(count, np.int64), np.zeros(count, np.int64)
        self.order, self.profit = np.zeros(count, np.int64), np.zeros(count, np.int64)
        self.weight, self.level, self.key = np.zeros(count), np.zeros(count), np.zeros(count)
        self.is_complement = np.zeros(count, np.uint8)
        self.least = np.zeros(_TABLE + 1)
        self.count = self.used = self.top = self.limit = self.steps = 0
        self.capacity = 0.0

    def from_row(self, row: int, sign: int) -> Cut | None:
        """The deepest of a few covers, if the point breaks it. Its reason is the row and the sign."""
        if not self._load(row, sign):
            return None
        best = None
        for attempt in range(3):
            if self._choose_cover(attempt == 1, attempt < 2) and self._lift():
                cut = self._cut(row, sign)
                if best is None or cut.efficacy > best.efficacy:
                    best = cut
        return best

    def _load(self, row: int, sign: int) -> bool:
        """False unless the row is a knapsack with a fractional item. Items that the point uses come first."""
        system = self.system
        self.capacity = (
            system.upper[system.columns + row] if sign > 0 else -system.lower[system.columns + row]
        )
        size, is_fractional = math.fabs(self.capacity), False
        self.count = self.used = 0
        for k in range(system.row_start[row], system.row_start[row + 1]):
            column, entry = system.row_column[k], sign * system.row_entry[k]
            least = entry * (system.lower[column] if entry > 0 else system.upper[column])
            self.capacity -= least
            size += math.fabs(least) + math.fabs(entry)
            if system.integer[column] and system.lower[column] == 0 and system.upper[column] == 1:
                item = self.count
                self.count += 1
                self.column[item], self.weight[item], self.is_complement[item] = (
                    column,
                    math.fabs(entry),
                    entry < 0,
                )
                self.level[item] = system.value[column] if entry > 0 else 1 - system.value[column]
                is_fractional = is_fractional or _TOLERANCE < self.level[item] < 1 - _TOLERANCE
                self.order[item] = item
                if self.level[item] > _TOLERANCE:
                    self.order[item], self.order[self.used] = self.order[self.used], item
                    self.used += 1
        # A set counts as too heavy only beyond this margin, which covers the rounding of all sums here.
        self.capacity += (system.row_start[row + 1] - system.row_start[row] + 8) * 2.0**-50 * size
        self.steps += system.row_start[row + 1] - system.row_start[row]
        return is_fractional and 0 <= self.capacity < _INFINITY and self.used <= _TABLE

    def _sort_used(self) -> int:
        """By increasing key. Few items are in use, and they are nearly in order already."""
        for k in range(1, self.used):
            item, place = self.order[k], k
            while place > 0 and self.key[self.order[place - 1]] > self.key[item]:
                self.order[place] = self.order[place - 1]
                place -= 1
            self.order[place] = item
        return 0

    def _choose_cover(self, by_weight: bool, packs: bool) -> bool:
        """A minimal cover. If `packs`, its items at 1 are held there at first, and lifted down later."""
        for item in range(self.count):
            self.key[item] = (1 - self.level[item]) / (self.weight[item] if by_weight else 1.0)
            self.part[item] = _FRACTIONAL if self.level[item] > _TOLERANCE else _UNUSED
            self.profit[item] = 0
        self._sort_used()
        total, end = 0.0, 0
        while end < self.used and total <= self.capacity:
            total += self.weight[self.order[end]]
            end += 1
        if total <= self.capacity:
            return False
        for k in range(end - 1, -1, -1):
            item = self.order[k]
            if packs and self.level[item] > 1 - _TOLERANCE:
                self.part[item] = _PACKED
            elif total - self.weight[item] > self.capacity:
                total -= self.weight[item]
            else:
                self.part[item] = _SEED
        return True

    def _lift(self) -> bool:
        """Give each item the largest profit that keeps `profits <= limit` valid. False if that cuts nothing."""
        room = self.capacity
        self.top, self.least[0] = 0, 0.0
        for item in range(self.count):
            if self.part[item] == _PACKED:
                room -= self.weight[item]
            elif self.part[item] == _SEED:
                self._include(item, 1, _TABLE)
        if room < 0 or self.top == 0:
            return False
        self.limit = self._most_profit(room)
        activity = 0.0
        for part in range(_SEED, _UNUSED):
            for k in range(self.used):
                item = self.order[k]
                if self.part[item] == part == _PACKED:
                    room += self.weight[item]
                    profit = self._most_profit(room) - self.limit
                    self.limit += profit
                    self._include(item, profit, _TABLE)
                elif self.part[item] == part == _FRACTIONAL:
                    self._include(item, self.limit - self._most_profit(room - self.weight[item]), _TABLE)
                if self.top >= _TABLE:
                    return False
                if self.part[item] == part:
                    activity += self.profit[item] * self.level[item]
        if activity < self.limit + 1e-3:
            return False
        self.top = min(self.top, self.limit)
        for k in range(self.used, self.count):
            item = self.order[k]
            self._include(item, self.limit - self._most_profit(room - self.weight[item]), self.limit)
        return True

    def _most_profit(self, room: float) -> int:
        profit = self.top
        while profit > 0 and self.least[profit] > room:
            profit -= 1
        return profit

    def _include(self, item: int, profit: int, highest: int) -> int:
        self.profit[item] = profit
        self.steps += self.top + 1
        if profit > 0:
            top = min(self.top + profit, highest)
            for value in range(top, 0, -1):
                without = self.least[value] if value <= self.top else _INFINITY
                self.least[value] = min(without, self.least[max(value - profit, 0)] + self.weight[item])
            self.top = top
        return 0

    def _cut(self, row: int, sign: int) -> Cut:
        columns, entries = [], []
        upper, excess, norm = self.limit, -float(self.limit), 0.0
        for item in range(self.count):
            profit = self.profit[item]
            if profit > 0:
                columns.append(self.column[item])
                entries.append(-profit if self.is_complement[item] else profit)
                upper -= profit * self.is_complement[item]
                excess += profit * self.level[item]
                norm += profit * profit
        self.steps += 1000
        efficacy = excess / math.sqrt(norm)
        return Cut(np.array(columns, np.int32), np.array(entries, float), float(upper), efficacy, (row, sign))
