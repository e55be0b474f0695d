"""Belief propagation with reinforcement, for groups of options under knapsack rows.

A choice is weighted by exp(-cost / temperature). Each row tells its options how well they fit with the others'
beliefs, by a dynamic program over its load in O(options × capacity). Unlike local search, that sees the
exchanges of many options at once which fill a knapsack exactly.
"""

from __future__ import annotations

import math

import numpy as np

from hybrid.heuristics.groups import Choices, starts_of
from relaxations.arrays import Floats

# Chances and messages are clipped, which keeps the logarithms finite and skips items that hardly count.
_NEGLIGIBLE = 1e-7
_LARGEST_MESSAGE = 100.0
# The share of the old message that is kept: more is steadier, and takes more sweeps.
_DAMPING = 0.25
# A sweep takes a step for each item and unit of capacity, so larger knapsacks get coarser units, or no beliefs.
_FINEST_CAPACITY = 4000
_MOST_STEPS_A_SWEEP = 5e7


def load_units(choices: Choices) -> Floats:
    """Each row's unit of load: 1 where that makes the program exact and small, and otherwise a grid."""
    is_whole = np.bincount(choices.entry_row, choices.entry_value % 1) == 0
    return np.where(is_whole & (choices.upper <= _FINEST_CAPACITY), 1.0, choices.upper / _FINEST_CAPACITY)


def has_only_knapsacks(choices: Choices) -> bool:
    """Whether every row is a knapsack, and they are few enough."""
    is_limit = (choices.lower <= 0) & (choices.upper > 0) & (choices.upper < np.inf)
    if not (is_limit.all() and (choices.entry_value > 0).all()):
        return False
    return bool(np.bincount(choices.entry_row) @ (choices.upper / load_units(choices)) <= _MOST_STEPS_A_SWEEP)


class KnapsackBeliefs:
    """`fields` holds the logarithm of each option's belief, up to a constant a group.

    Cost is counted as reduced costs plus the `prices` of unused capacity, which keeps every weight in range.
    """

    def __init__(self, choices: Choices, units: Floats, noise: Floats) -> None:
        """`units` are those of `load_units`. `noise` is added to the costs, to break ties."""
        capacities = (np.maximum(choices.upper, 0) // units).astype(np.int64)
        sizes = np.minimum(
            np.rint(choices.entry_value / units[choices.entry_row]), capacities[choices.entry_row] + 1
        )
        self.group, self.reduced_costs = choices.group, choices.reduced_costs + noise
        self.first_option = starts_of(choices.group, choices.group.max() + 1)
        order = np.argsort(choices.entry_row, kind="stable")
        self.first_user = starts_of(choices.entry_row[order], len(capacities))
        self.user_option, self.sizes = (
            choices.entry_option[order],
            np.maximum(sizes[order], 1).astype(np.int64),
        )
        self.capacities, self.prices = capacities, choices.prices * units
        self.messages, self.chances = np.zeros((2, len(order)))
        self.fields = np.zeros(len(choices.group))
        width = int(capacities.max() + np.max(self.sizes)) + 1
        longest = int(np.diff(self.first_user).max())
        self.forward, self.backward = np.zeros(width), np.zeros((longest + 1, width))
        self.steps = 0

    def _chance(self, user: int) -> float:
        """The belief in an option without what this row has said of it."""
        option = self.user_option[user]
        group = self.group[option]
        own = self.fields[option] - self.messages[user]
        others = 0.0
        for other in range(self.first_option[group], self.first_option[group + 1]):
            if other != option and self.fields[other] > own - 20:
                others += math.exp(min(self.fields[other] - own, 30.0))
        return 1 / (1 + others)

    def _update_row(self, row: int, temperature: float) -> int:
        """`backward[stage, load]` is the expected weight of the row, given the load before an open option."""
        first, end, capacity = self.first_user[row], self.first_user[row + 1], self.capacities[row]
        for load in range(self.backward.shape[1]):
            self.backward[0, load] = self.forward[load] = 0
        weight, decay = 1.0, math.exp(-self.prices[row] / temperature)
        for load in range(capacity, -1, -1):
            self.backward[0, load] = weight
            weight = max(weight * decay, 1e-100)
        stage = 0
        for user in range(end - 1, first - 1, -1):
            chance = self.chances[user] = min(self._chance(user), 1 - _NEGLIGIBLE)
            if chance > _NEGLIGIBLE:
                size = self.sizes[user]
                for load in range(capacity + 1):
                    self.backward[stage + 1, load] = (1 - chance) * self.backward[
                        stage, load
                    ] + chance * self.backward[stage, load + size]
                for load in range(capacity + 1, self.backward.shape[1]):
                    self.backward[stage + 1, load] = 0
                stage += 1
                self.steps += capacity
        self.forward[0] = 1
        low = high = 0
        for user in range(first, end):
            chance, size = self.chances[user], self.sizes[user]
            if chance > _NEGLIGIBLE:
                stage -= 1
            taken = left = 1e-300
            for load in range(low, high + 1):
                left += self.forward[load] * self.backward[stage, load]
                taken += self.forward[load] * self.backward[stage, load + size]
            message = max(min(math.log(taken / left), _LARGEST_MESSAGE), -_LARGEST_MESSAGE)
            self.fields[self.user_option[user]] += (1 - _DAMPING) * (message - self.messages[user])
            self.messages[user] += (1 - _DAMPING) * (message - self.messages[user])
            self.steps += 60 + high - low
            if chance > _NEGLIGIBLE:
                for load in range(high, low - 1, -1):
                    self.forward[load + size] += chance * self.forward[load]
                    self.forward[load] *= 1 - chance
                high = min(high + size, capacity)
                while low < high and self.forward[low] < 1e-14:
                    low += 1
                self.steps += high - low
        return 0

    def sweep(self, temperature: float, reinforcement: float) -> int:
        """Update every row once. Each option is first pushed by this share of its own field, to force a choice."""
        for option in range(self.fields.shape[0]):
            self.fields[option] = (
                reinforcement * self.fields[option] - self.reduced_costs[option] / temperature
            )
        for user in range(self.messages.shape[0]):
            self.fields[self.user_option[user]] += self.messages[user]
        for row in range(self.capacities.shape[0]):
            self._update_row(row, temperature)
        return 0
