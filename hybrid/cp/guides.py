"""Variable and value choices that learn from failures, for the searches of `descent.py`."""

from __future__ import annotations

import numpy as np

from hybrid.cp.descent import ABOVE, AT_MOST, EQUAL, Guide
from hybrid.cp.store import Store
from hybrid.flat.model import LinearSum, Values
from relaxations.arrays import Flags

WEIGHTED = _WEIGHTED = 0
"""The variable that failed last, then least domain over weighted degree (Boussemart et al. 2004)."""
CONFLICT = _CONFLICT = 1
"""The variables that failed most recently (conflict ordering, Gay et al. 2015), then as `WEIGHTED`."""
SMALLEST = _SMALLEST = 2
"""The smallest domain."""
EARLIEST = _EARLIEST = 3
"""By lower bound, or by value in the target, and each as low as it can be: a schedule from its start."""

_DRAWS = 4093


class ConflictGuide(Guide):
    """Each choice takes time linear in the number of variables.

    Args:
        first: The variables to decide before any other.
        is_label: Whether to try a variable's values one by one. Other domains are halved.
        costs: The objective, whose cheapest value is tried first.

    Attributes:
        has_ranges: Whether any of the first variables is halved.
        order: One of the constants above.
        noise: Scores are multiplied by random factors from 1 to `1 + noise`.
        at_random: Whether a label with no cost gets a random value, and not its least.
        stamp: When a decision on each variable last failed, by the count `conflicts`; 0 for never.
    """

    def __init__(self, store: Store, first: list[int], is_label: Flags, costs: LinearSum) -> None:
        Guide.__init__(self, store)
        self.first, self.is_label = np.array(first, np.int64), is_label
        self.has_ranges = not is_label[first].all()
        self.slope = np.zeros(store.count)
        np.asarray(self.slope)[costs.variables] = costs.coefficients
        self.tables = {
            lookup.variable: (lookup.first, lookup.table.astype(float)) for lookup in costs.lookups
        }
        self.stamp = np.zeros(store.count, np.int64)
        self.target = np.zeros(store.count, np.int64)
        self.draws = np.zeros(_DRAWS)
        self.order = self.conflicts = self.old_conflicts = self.drawn = 0
        self.noise = self.spread = 0.0
        self.at_random = self.has_target = False

    def restart(
        self,
        order: int,
        random: np.random.Generator,
        *,
        noise: float = 0.0,
        at_random: bool = False,
        target: Values | None = None,
    ) -> None:
        """Begin a search, which keeps as close as it can to `target` if there is one."""
        self.order, self.noise, self.at_random = order, noise, at_random
        self.draws, self.old_conflicts = random.random(_DRAWS), self.conflicts
        self.has_target = target is not None
        if target is not None:
            self.target = np.array(target, np.int64)
        if order == _EARLIEST and self.has_ranges:
            first = np.asarray(self.first)
            times = np.asarray(self.target if self.has_target else self.store.lower)
            self.spread = np.std(times[first[np.asarray(self.is_label)[first] == 0]])

    def failed(self, variable: int) -> int:
        self.conflicts += 1
        self.stamp[variable] = self.conflicts
        return 0

    def choose(self) -> bool:
        variable = self.choose_variable()
        if variable < 0:
            return False
        self.variable = variable
        if self.is_label[variable]:
            self.relation, self.value = EQUAL, self.choose_value(variable)
        else:
            self.choose_half(variable)
        return True

    def draw(self) -> float:
        self.drawn = self.drawn + 1 if self.drawn + 1 < _DRAWS else 0
        return float(self.draws[self.drawn])

    def choose_variable(self) -> int:
        store = self.store
        best, least = -1, 1e300
        for position in range(self.first.shape[0]):
            variable = self.first[position]
            if store.size[variable] > 1:
                score = self.score(variable)
                if score < least:
                    best, least = variable, score
        self.work += 4 * self.first.shape[0]
        if best < 0:
            for variable in range(store.count):
                if store.size[variable] > 1 and (best < 0 or store.size[variable] < store.size[best]):
                    best = variable
        return best

    def score(self, variable: int) -> float:
        store, stamp = self.store, self.stamp[variable]
        if self.order == _EARLIEST and self.is_label[variable]:
            # Starts settle the order of tasks, and the labels that stand for it.
            return 1e30 * (1 + self.draw())
        if self.order == _EARLIEST and self.has_target:
            return float(self.target[variable] + self.noise * self.draws[variable % _DRAWS] * self.spread)
        if self.order == _EARLIEST:
            return float(store.lower[variable] + self.noise * self.draw() * self.spread)
        if self.order == _SMALLEST:
            return float(store.size[variable] * (1 + self.noise * self.draw()))
        if stamp and (self.order == _CONFLICT or stamp == self.conflicts):
            return -float(stamp)
        return float(store.size[variable] * (1 + self.noise * self.draw()) / (store.weight[variable] + 1))

    def choose_value(self, variable: int) -> int:
        store = self.store
        if self.has_target and store.contains(variable, self.target[variable]):
            return int(self.target[variable])
        if self.tables and variable in self.tables:
            return self.cheapest_value(variable)
        if self.slope[variable] < 0:
            return int(store.upper[variable])
        value = store.lower[variable]
        if self.at_random and self.slope[variable] == 0:
            steps = int(self.draw() * store.size[variable])
            for _ in range(steps):
                value = store.next_value(variable, value + 1)
        return int(value)

    def cheapest_value(self, variable: int) -> int:
        first, table = self.tables[variable]
        best = value = self.store.lower[variable]
        least = 1e300
        while value <= self.store.upper[variable]:
            cost = self.slope[variable] * value
            if first <= value < first + table.shape[0]:
                cost += table[value - first]
            if cost < least:
                best, least = value, cost
            value = self.store.next_value(variable, value + 1)
        self.work += 100 + 5 * self.store.size[variable]
        return int(best)

    def choose_half(self, variable: int) -> int:
        low, high = self.store.lower[variable], self.store.upper[variable]
        upwards = self.slope[variable] < 0
        self.value = low + ((high - low) >> 1)
        if self.order == _EARLIEST:
            # Only until it fails, or the bound would creep up by one at a time.
            if not upwards and self.stamp[variable] <= self.old_conflicts:
                self.value = low
        elif self.has_target and self.slope[variable] == 0:
            upwards = self.target[variable] > self.value
        self.relation = ABOVE if upwards else AT_MOST
        return 0
