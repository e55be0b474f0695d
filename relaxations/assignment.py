"""The assignment relaxation by shortest augmenting paths: O(n²) a row, and far less in practice."""

from __future__ import annotations

import numpy as np

from relaxations.arrays import Floats


class Assignment:
    """A cheapest assignment of the rows added so far, with prices that leave no reduced cost negative."""

    def __init__(self, costs: Floats) -> None:
        self.count = len(costs)
        self.costs = costs
        self.row_prices, self.column_prices, self.distance = np.zeros((3, self.count))
        self.column_of, self.row_of, self.previous = np.full((3, self.count), -1, np.int64)
        self.settled = np.zeros(self.count, np.uint8)

    def augment(self, start: int) -> int:
        """Assign one more row. Costs must be finite."""
        self.distance[:] = 1e300
        self.settled[:] = 0
        row, reached, nearest = start, 0.0, -1
        while row >= 0:
            nearest = -1
            for column in range(self.count):
                if self.settled[column]:
                    continue
                length = reached + self.costs[row, column] - self.row_prices[row] - self.column_prices[column]
                if length < self.distance[column]:
                    self.distance[column] = length
                    self.previous[column] = row
                # Among equals a free column ends the search, which matters on matrices full of ties.
                if (
                    nearest < 0
                    or self.distance[column] < self.distance[nearest]
                    or (self.distance[column] == self.distance[nearest] and self.row_of[column] < 0)
                ):
                    nearest = column
            self.settled[nearest] = 1
            row, reached = self.row_of[nearest], self.distance[nearest]
        self.row_prices[start] += reached
        for column in range(self.count):
            if self.settled[column] and self.row_of[column] >= 0:
                self.row_prices[self.row_of[column]] += reached - self.distance[column]
                self.column_prices[column] -= reached - self.distance[column]
        while nearest >= 0:
            row = self.previous[nearest]
            self.row_of[nearest] = row
            column = self.column_of[row]
            self.column_of[row] = nearest
            nearest = column
        return 0
