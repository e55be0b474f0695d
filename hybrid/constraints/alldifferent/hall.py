"""Why alldifferent removed a value or failed: a few terms that had too few values between them.

It matches the terms from scratch on the domains of the history's moment. The first that finds no value has reached
such a set, and a minimal one. The time is that of a matching, and is spent only if conflict analysis asks.
"""

from __future__ import annotations

import numpy as np

from hybrid.cp.store import Store
from relaxations.arrays import Ints

_MOST_PAIRS = 4_000_000
"""Of a term and a value. A constraint with more is explained by its whole scope."""


class HallSets:
    """Slots are the values from `first` on. Each term has a row of `options`, as long as there are terms."""

    def __init__(self, store: Store, variables: Ints, offsets: Ints) -> None:
        self.store, self.variables, self.offsets, self.count = store, variables, offsets, len(variables)
        history = store.history
        self.first = min(
            [history.root_lower(x) + offset for x, offset in zip(variables, offsets, strict=True)]
        )
        last = max([history.root_upper(x) + offset for x, offset in zip(variables, offsets, strict=True)])
        self.span = (
            last - self.first + 1 if (last - self.first + self.count) * len(variables) < _MOST_PAIRS else 0
        )
        self.options = np.zeros(self.count * self.count if self.span else 0, np.int64)
        self.option_count, self.slot, self.queue = np.zeros((3, self.count), np.int64)
        self.owner, self.parent, self.seen = np.zeros((3, self.span), np.int64)
        self.stamp = 0

    def explain(self, loser: int, value: int) -> bool:
        """State why this term could not take the value, or for -1 why none fit. False if no such set was found."""
        if self.span == 0:
            return False
        self.owner[:] = -1
        barred = value - self.first if loser >= 0 else -1
        for term in range(self.count):
            if term != loser and self._read(term):
                reached = self._match(term, barred)
                if reached:
                    self._because_within(reached)
                    return True
        return False

    def _read(self, term: int) -> int:
        """List the term's slots, and return their number; 0 if it has enough to be in no such set."""
        history, variable, count = self.store.history, self.variables[term], 0
        for value in range(history.lower(variable), history.upper(variable) + 1):
            self.store.work += 5
            if not history.was_hole(variable, value):
                if count == self.count - 1:
                    return 0
                self.options[term * self.count + count] = value + self.offsets[term] - self.first
                count += 1
        self.option_count[term] = count
        return count

    def _match(self, start: int, barred: int) -> int:
        """Match one more term by breadth-first search. If that fails, return how many terms it has queued."""
        self.stamp += 1
        self.queue[0] = start
        head, tail = 0, 1
        while head < tail:
            term = self.queue[head]
            head += 1
            for place in range(self.option_count[term]):
                slot = self.options[term * self.count + place]
                if self.seen[slot] == self.stamp:
                    continue
                self.seen[slot], self.parent[slot] = self.stamp, term
                if self.owner[slot] >= 0:
                    self.queue[tail] = self.owner[slot]
                    tail += 1
                elif slot != barred:
                    while slot >= 0:
                        term = self.parent[slot]
                        self.owner[slot] = term
                        self.slot[term], slot = slot, -1 if term == start else self.slot[term]
                    return 0
        return tail

    def _because_within(self, size: int) -> int:
        """The queued terms had no values but the slots that were seen."""
        history, low, high = self.store.history, 0, self.span - 1
        while self.seen[low] != self.stamp:
            low += 1
        while self.seen[high] != self.stamp:
            high -= 1
        for place in range(size):
            variable, shift = self.variables[self.queue[place]], self.first - self.offsets[self.queue[place]]
            history.because_at_least(variable, low + shift)
            history.because_at_most(variable, high + shift)
            for value in range(low, high):
                if self.seen[value] != self.stamp:
                    history.because_unequal(variable, value + shift)
        return 0
