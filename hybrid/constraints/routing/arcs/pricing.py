"""Reduced costs of the arcs that are in the domains but not in the LP, in one pass over those arcs."""

from __future__ import annotations

import math

import numpy as np

from hybrid.cp.store import Store
from relaxations import bits
from relaxations.arrays import Floats, Indices, Ints
from relaxations.set_cuts import SetCut

# Arcs that a city may add in one round: more saves rounds, and widens the LP.
_CANDIDATES = 3


class ArcPricer:
    """An arc's reduced cost is its cost, less a price for each end, plus twice the duals of the sets around both.

    That last part is never negative, so most arcs are dismissed without it.
    """

    def __init__(self, store: Store, successors: Ints, costs: Floats, edges: bool) -> None:
        self.store = store
        self.successors = successors
        self.costs = costs
        self.edges = edges
        self.count = len(successors)
        self.width = (self.count + 63) // 64
        self.present = np.zeros((self.count, self.width), np.uint64)
        self.membership = np.zeros((self.count, 1), np.uint64)
        self.leaving, self.entering, self.set_duals = np.zeros(self.count), np.zeros(self.count), np.zeros(64)
        self.best_cost, self.best_head = np.zeros(_CANDIDATES + 1), np.zeros(_CANDIDATES + 1, np.int64)
        self.set_words = 0
        self.cost_weight, self.margin = 1.0, 0.0

    def set_columns(self, tails: Indices, heads: Indices) -> None:
        self.present[:, :] = 0
        for arc in range(tails.shape[0]):
            self.present[tails[arc], heads[arc] >> 6] |= bits.bit(heads[arc] & 63)
            if self.edges:
                self.present[heads[arc], tails[arc] >> 6] |= bits.bit(tails[arc] & 63)

    def set_duals_of(
        self, leaving: Floats, entering: Floats, cuts: list[SetCut], duals: Floats, ray: bool
    ) -> None:
        """Take the duals of the degree rows, and of the cuts whose duals are positive."""
        self.cost_weight = 0.0 if ray else 1.0
        sets = 0
        for cut in cuts:
            sets += cut.set_count
        self.set_words = (sets + 63) // 64
        if self.set_words > self.membership.shape[1]:
            self.membership = np.zeros((self.count, self.set_words), np.uint64)
            self.set_duals = np.zeros(64 * self.set_words)
        self.membership[:, :] = 0
        size = 0.0
        for city in range(self.count):
            self.leaving[city] = leaving[city]
            self.entering[city] = entering[city]
            size = max(size, math.fabs(leaving[city]), math.fabs(entering[city]))
        sets = 0
        for position in range(len(cuts)):
            cut, dual = cuts[position], duals[position]
            for number in range(cut.set_count):
                self.set_duals[sets] = dual
                size += dual
                for place in range(cut.starts[number], cut.starts[number + 1]):
                    member = cut.members[place]
                    self.membership[member, sets >> 6] |= bits.bit(sets & 63)
                    if not cut.inside[number]:
                        self.leaving[member] += dual
                        self.entering[member] += dual
                sets += 1
        # Up to 3 * sets + 4 roundings, each of a partial sum that is at most 4 * size where it matters.
        self.margin = (3 * sets + 4) * 4 * size * 2.0**-53

    def reduced_cost(self, tail: int, head: int, enough: float = 1e300) -> float:
        """Never above the true value. It stops early with an estimate above `enough`."""
        reduced = (
            self.cost_weight * self.costs[tail, head] - self.leaving[tail] - self.entering[head] - self.margin
        )
        if reduced > enough:
            return float(reduced)
        for word in range(self.set_words):
            shared = self.membership[tail, word] & self.membership[head, word]
            while shared:
                reduced += 2 * self.set_duals[64 * word + bits.lowest(shared)]
                shared &= shared - 1
        return float(reduced)

    def _absent(self, tail: int, word: int) -> int:
        return int(self.store.window(self.successors[tail], 64 * word) & ~self.present[tail, word])

    def has_absent_arcs(self) -> bool:
        for tail in range(self.count):
            for word in range(self.width):
                if self._absent(tail, word):
                    return True
        return False

    def price(self, tolerance: float) -> tuple[float, list[tuple[int, int]]]:
        """The sum of the negative reduced costs, and each city's few best arcs among those below -tolerance."""
        total = 0.0
        arcs = []
        for tail in range(self.count):
            kept = 0
            for word in range(self.width):
                absent = self._absent(tail, word)
                while absent:
                    head = 64 * word + bits.lowest(absent)
                    absent &= absent - 1
                    reduced = self.reduced_cost(tail, head, 0.0)
                    if reduced >= 0:
                        continue
                    # An edge counts once, at its lower end if that end still has it.
                    if self.edges and head < tail and self.store.contains(self.successors[head], tail):
                        continue
                    total += reduced
                    if reduced < -tolerance - 2 * self.margin:
                        place = kept
                        while place and self.best_cost[place - 1] > reduced:
                            self.best_cost[place] = self.best_cost[place - 1]
                            self.best_head[place] = self.best_head[place - 1]
                            place -= 1
                        self.best_cost[place] = reduced
                        self.best_head[place] = head
                        kept = min(kept + 1, _CANDIDATES)
            for place in range(kept):
                arcs.append((tail, self.best_head[place]))
        return total * (1 + 1e-7), arcs

    def filter(self, gap: float) -> bool:
        gap *= 1 + 1e-9
        for tail in range(self.count):
            for word in range(self.width):
                absent = self._absent(tail, word)
                doomed = 0
                while absent:
                    if self.reduced_cost(tail, 64 * word + bits.lowest(absent), gap) > gap:
                        doomed |= bits.bit(bits.lowest(absent))
                    absent &= absent - 1
                if doomed and not self.store.remove_window(self.successors[tail], 64 * word, doomed):
                    return False
        return True
