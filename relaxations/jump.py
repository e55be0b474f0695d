"""Feasibility jump (Luteberget and Sartor): a point that satisfies the rows, by local search and without an LP.

A move takes one column to the value at which the weighted violation of its rows is least. Where no move helps, the
violated rows gain weight. Only columns of violated rows can help, so only those are candidates. Weighing a move
takes a few passes over its column.
"""

from __future__ import annotations

import math

import numpy as np

from relaxations.system import RowSystem

_INFINITY = math.inf
_TOLERANCE = 1e-7
# The best of this many improving moves is made. More are greedier, and cost more a move.
_SAMPLE = 8
# A column with many rows stops short of its best value, and may go on at a later move.
_MOST_BREAKPOINTS = 6


class FeasibilityJump:
    """It starts from the system's point, and `point` is where it stands. `steps` counts the entries read."""

    def __init__(self, system: RowSystem, seed: int) -> None:
        self.system, self.state = system, seed
        columns, rows = system.columns, system.rows
        self.point, self.activity = np.array(system.value[:columns]), np.array(system.value[columns:])
        self.lower, self.upper = np.array(system.lower[columns:]), np.array(system.upper[columns:])
        squares = np.bincount(system.column_row, np.square(system.column_entry), rows)
        self.unit = 1 / np.sqrt(np.maximum(squares, 1e-18))
        self.weight = np.array(self.unit)
        self.violated, self.place = np.zeros(rows, np.int64), np.full(rows, -1, np.int64)
        self.candidates, self.is_candidate = np.zeros(columns, np.int64), np.zeros(columns, np.uint8)
        self.violated_count = self.candidate_count = self.steps = 0
        self.jump = 0.0
        for row in range(rows):
            self._review(row)
        self.fewest = self.violated_count

    def search(self, steps: int) -> bool:
        """Go on for about this many steps. Whether the point satisfies every row."""
        end = self.steps + steps
        while self.violated_count and self.steps < end:
            if not self._move():
                for k in range(self.violated_count):
                    self.weight[self.violated[k]] += self.unit[self.violated[k]]
                    self._nominate(self.violated[k])
            self.fewest = min(self.fewest, self.violated_count)
        return self.violated_count == 0

    def _move(self) -> bool:
        """Make the best of a few improving moves. Candidates that have none are struck off."""
        best, chosen, distance, found = 0.0, -1, 0.0, 0
        while self.candidate_count and found < _SAMPLE:
            self.state = (self.state * 1103515245 + 12345) & 0x7FFFFFFF
            k = (self.state * self.candidate_count) >> 31
            column = self.candidates[k]
            gain = self._line_search(column, 1.0)
            if gain == 0:
                gain = self._line_search(column, -1.0)
            if gain == 0:
                self.candidate_count -= 1
                self.candidates[k], self.is_candidate[column] = self.candidates[self.candidate_count], 0
                continue
            found += 1
            if gain > best:
                best, chosen, distance = gain, column, self.jump
        if chosen < 0:
            return False
        system = self.system
        self.point[chosen] += distance
        for k in range(system.column_start[chosen], system.column_start[chosen + 1]):
            self.activity[system.column_row[k]] += distance * system.column_entry[k]
            self._review(system.column_row[k])
        return True

    def _line_search(self, column: int, way: float) -> float:
        """The most that a move this way gains, with the move in `jump`. Violation is convex along the line."""
        system = self.system
        room = way * ((system.upper[column] if way > 0 else system.lower[column]) - self.point[column])
        best = reached = 0.0
        self.steps += 2
        for _ in range(_MOST_BREAKPOINTS):
            if reached >= room:
                break
            if not system.integer[column]:
                reached = min(self._next_breakpoint(column, way, reached), room)
            elif room > reached + 1:
                ahead = math.floor(self._next_breakpoint(column, way, reached) + 1e-9)
                reached = min(max(ahead, reached + 1), room)
            else:
                reached = room
            gain = self._gain(column, way * reached) if reached < 1e15 else 0.0
            if gain <= best + 1e-10:
                break
            best, self.jump = gain, way * reached
        return best

    def _next_breakpoint(self, column: int, way: float, reached: float) -> float:
        """The least distance beyond `reached` at which a row meets one of its sides."""
        system, nearest = self.system, _INFINITY
        for k in range(system.column_start[column], system.column_start[column + 1]):
            row, slope = system.column_row[k], way * system.column_entry[k]
            for side in range(2):
                distance = ((self.upper[row] if side else self.lower[row]) - self.activity[row]) / slope
                if reached + 1e-9 < distance < nearest:
                    nearest = distance
        self.steps += 2 * (system.column_start[column + 1] - system.column_start[column])
        return nearest

    def _gain(self, column: int, distance: float) -> float:
        system, gain = self.system, 0.0
        for k in range(system.column_start[column], system.column_start[column + 1]):
            row = system.column_row[k]
            moved = self.activity[row] + distance * system.column_entry[k]
            gain += self.weight[row] * (self._excess(row, self.activity[row]) - self._excess(row, moved))
        self.steps += system.column_start[column + 1] - system.column_start[column]
        return gain

    def _excess(self, row: int, activity: float) -> float:
        return float(max(self.lower[row] - activity, activity - self.upper[row], 0.0))

    def _review(self, row: int) -> int:
        """Keep the list of violated rows, in which `place` is each one's position."""
        if self._excess(row, self.activity[row]) > _TOLERANCE:
            if self.place[row] < 0:
                self.violated[self.violated_count], self.place[row] = row, self.violated_count
                self.violated_count += 1
                self._nominate(row)
        elif self.place[row] >= 0:
            self.violated_count -= 1
            last = self.violated[self.violated_count]
            self.violated[self.place[row]], self.place[last] = last, self.place[row]
            self.place[row] = -1
        return 0

    def _nominate(self, row: int) -> int:
        """Make candidates of the columns that have room to mend the row."""
        system = self.system
        way = 1.0 if self.activity[row] < self.lower[row] else -1.0
        for k in range(system.row_start[row], system.row_start[row + 1]):
            column = system.row_column[k]
            end = system.upper[column] if way * system.row_entry[k] > 0 else system.lower[column]
            if not self.is_candidate[column] and self.point[column] != end:
                self.candidates[self.candidate_count], self.is_candidate[column] = column, 1
                self.candidate_count += 1
        self.steps += 1 + system.row_start[row + 1] - system.row_start[row]
        return 0
