"""Orders that build a solution step by step, where activity has nothing to go by yet. Linear time a decision."""

from __future__ import annotations

from hybrid.cp import atoms
from hybrid.cp.chooser import Chooser
from hybrid.learning.activity import Activity
from relaxations.arrays import Ints


class Scan(Chooser):
    """Takes the variable with the least score, and among equals the first. A cell counts those that may be open."""

    def __init__(self, activity: Activity, variables: Ints) -> None:
        Chooser.__init__(self, activity.store)
        self.activity, self.variables = activity, variables.copy()
        self.open_cell = self.store.new_cells(1, len(variables))

    def score(self, variable: int) -> float:
        return 0.0

    def best(self) -> int:
        """-1 if all are fixed."""
        count = self.store.cells[self.open_cell]
        best, least = -1, 1e300
        self.work += 4 * count
        for position in range(count - 1, -1, -1):
            variable = self.variables[position]
            if self.store.size[variable] == 1:
                count -= 1
                self.variables[position], self.variables[count] = self.variables[count], variable
                continue
            score = self.score(variable)
            if score < least or (score == least and variable < best):
                best, least = variable, score
        self.store.set_cell(self.open_cell, count)
        return best


class Earliest(Scan):
    """The least lower bound first, and each variable as low as it can be: a schedule from its start."""

    def score(self, variable: int) -> float:
        return float(self.store.lower[variable] + 1e-6 * self.store.upper[variable])

    def choose(self) -> int:
        variable = self.best()
        return atoms.none() if variable < 0 else atoms.at_most(variable, self.store.lower[variable])


class Smallest(Scan):
    """First-fail: the smallest domain first."""

    def score(self, variable: int) -> float:
        return float(self.store.size[variable])

    def choose(self) -> int:
        variable = self.best()
        return atoms.none() if variable < 0 else self.activity.decide(variable)
