"""Annealing over ejection chains, for models that choose one option from each group subject to rows.

Rows may be broken, at a price that adapts so that the search stays near the border of feasibility (Yagiura,
Ibaraki and Glover). A chain makes one random change, then mends the row that each change hurt most with the
best change available.
"""

from __future__ import annotations

import math

import numpy as np

from hybrid.heuristics.groups import Choices, starts_of
from relaxations import bits
from relaxations.arrays import Floats, Indices

# Longer chains mend tighter rows, and each one that fails costs more.
_DEPTH = 8


class EjectionChains:
    """`best` holds the options of the cheapest feasible choice met, which costs `best_cost`. `steps` counts work."""

    def __init__(self, choices: Choices, weights: Floats, start: Indices, seed: int) -> None:
        lower, upper = choices.lower, choices.upper
        self.group_count, self.row_count = len(start), len(lower)
        self.group, self.costs, self.reduced_costs = choices.group, choices.costs, choices.reduced_costs
        self.first_option = starts_of(choices.group, self.group_count)
        order = np.argsort(choices.entry_option, kind="stable")
        self.first_entry = starts_of(choices.entry_option[order], len(choices.group))
        self.entry_row, self.entry_value = choices.entry_row[order], choices.entry_value[order]
        order = np.argsort(choices.entry_row, kind="stable")
        self.first_user = starts_of(choices.entry_row[order], self.row_count)
        self.user_option, self.user_value = choices.entry_option[order], choices.entry_value[order]
        self.lower, self.upper, self.weights = lower, upper, weights.copy()
        self.prices = choices.prices
        self.chosen, self.best = start.copy(), start.copy()
        self.moved = np.zeros(_DEPTH, np.int32)
        self.state = seed
        self.steps = self.depth = self.follower = self.closer = 0
        self.cost, self.best_cost, self.follower_change, self.closer_change = 0.0, np.inf, 0.0, 0.0
        self.activity = np.zeros(self.row_count)
        self.violated = np.count_nonzero((lower > 0) | (upper < 0))
        for group in range(self.group_count):
            self._shift(self.chosen[group], 1)
        self._note_if_best()

    def _note_if_best(self) -> int:
        if self.violated == 0 and self.cost < self.best_cost:
            self.best_cost = self.cost
            self.best[:] = self.chosen
        return 0

    def _random(self) -> float:
        """Uniform, strictly between 0 and 1."""
        self.state = bits.next_random(self.state)
        return ((self.state >> 12) + 0.5) / 4503599627370496.0

    def _excess(self, row: int, activity: float) -> float:
        return float(max(activity - self.upper[row], self.lower[row] - activity, 0.0))

    def _shift(self, option: int, sign: float) -> float:
        """Add the option, or with sign -1 take it out. Returns the change of cost and penalties."""
        change = sign * self.costs[option]
        self.cost += change
        for entry in range(self.first_entry[option], self.first_entry[option + 1]):
            row = self.entry_row[entry]
            before = self._excess(row, self.activity[row])
            self.activity[row] += sign * self.entry_value[entry]
            after = self._excess(row, self.activity[row])
            change += self.weights[row] * (after - before)
            self.violated += (1 if after > 0 else 0) - (1 if before > 0 else 0)
        return float(change)

    def _choose(self, option: int) -> float:
        change = self._shift(self.chosen[self.group[option]], -1)
        self.chosen[self.group[option]] = option
        return change + self._shift(option, 1)

    def _worst_row(self, option: int, left: int) -> int:
        """The dearest broken row among those of the option just taken, or else of the one just left; or -1."""
        worst, most = -1, 0.0
        for _ in range(2):
            for entry in range(self.first_entry[option], self.first_entry[option + 1]):
                row = self.entry_row[entry]
                penalty = self.weights[row] * self._excess(row, self.activity[row])
                if penalty > most:
                    worst, most = row, penalty
            if worst >= 0:
                break
            option = left
        return worst

    def _consider(self, group: int, first: int, end: int) -> int:
        """Let these options of a group that the chain has not touched compete to be the follower."""
        for link in range(self.depth):
            if self.group[self.moved[link]] == group:
                return 0
        current = self.chosen[group]
        leaving = self._shift(current, -1)
        self.steps += 2 + end - first
        for option in range(first, end):
            change = hope = leaving + self.costs[option]
            for entry in range(self.first_entry[option], self.first_entry[option + 1]):
                row = self.entry_row[entry]
                after = self._excess(row, self.activity[row] + self.entry_value[entry])
                growth = after - self._excess(row, self.activity[row])
                change += self.weights[row] * growth
                hope += growth * (
                    min(self.prices[row], self.weights[row]) if growth > 0 else self.weights[row]
                )
            if option != current and change < self.closer_change:
                self.closer, self.closer_change = option, change
            if option != current and hope < self.follower_change:
                self.follower, self.follower_change = option, hope
        self._shift(current, 1)
        return 0

    def _find_follower(self, row: int, room: float) -> int:
        """A change that gives up an option that hurts the row, or takes one that helps it; or -1.

        The best one if it costs less than `room`. Otherwise the one that would be best, and within `room`, if
        the harm that it does elsewhere could be mended at the LP's prices.
        """
        self.closer = self.follower = -1
        self.closer_change = self.follower_change = room
        too_much = self.activity[row] > self.upper[row]
        self.steps += (self.first_user[row + 1] - self.first_user[row]) // 3
        for user in range(self.first_user[row], self.first_user[row + 1]):
            option = self.user_option[user]
            group = self.group[option]
            if (self.user_value[user] > 0) != too_much:
                self._consider(group, option, option + 1)
            elif self.chosen[group] == option:
                self._consider(group, self.first_option[group], self.first_option[group + 1])
        return self.closer if self.closer >= 0 else self.follower

    def _chain(self, option: int, allowance: float) -> int:
        """Keep the best beginning of the chain, if it costs less than the allowance."""
        change, least = 0.0, allowance
        self.depth = kept = 0
        while option >= 0:
            left = self.chosen[self.group[option]]
            self.moved[self.depth] = left
            self.depth += 1
            change += self._choose(option)
            if change < least:
                least, kept = change, self.depth
            self._note_if_best()
            row = self._worst_row(option, left)
            if row < 0 or self.depth == _DEPTH:
                break
            option = self._find_follower(row, least - change)
        while self.depth > kept:
            self.depth -= 1
            self._choose(self.moved[self.depth])
        return 0

    def sweep(self, temperature: float, pace: float) -> bool:
        """Try a chain for each group, on average; then move the prices by `pace`. Whether it met feasibility."""
        was_feasible = False
        self.steps += 4 * self.group_count + self.row_count
        for _ in range(self.group_count):
            option = int(self._random() * self.group.shape[0])
            group = self.group[option]
            allowance = -temperature * math.log(self._random())
            # The LP's prices show most hopeless changes at once.
            rise = self.reduced_costs[option] - self.reduced_costs[self.chosen[group]]
            if option != self.chosen[group] and rise < allowance + 3 * temperature:
                self._chain(option, allowance)
                was_feasible = was_feasible or self.violated == 0
        for row in range(self.row_count):
            if was_feasible:
                self.weights[row] = max(self.weights[row] * (1 - pace), 1e-100)
            elif self._excess(row, self.activity[row]) > 0:
                self.weights[row] = min(self.weights[row] * (1 + 2 * pace), 1e100)
            else:
                self.weights[row] *= 1 - 0.1 * pace
        return was_feasible
