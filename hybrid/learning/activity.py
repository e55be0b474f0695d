"""Activity search (VSIDS, Moskewicz et al. 2001) on variables, in logarithmic time a decision.

The most active variable is split where it last took part in a conflict, towards the value that it is wanted to have.
"""

from __future__ import annotations

import numpy as np

from hybrid.cp import atoms
from hybrid.cp.chooser import Chooser
from hybrid.cp.store import Store
from relaxations.arrays import Flags, Floats, Ints

_LARGEST = 1e100


class Activity(Chooser):
    """Variables with a negative first score are never chosen.

    Attributes:
        is_label: Whether a variable's values are names, to be tried one by one, and not amounts.
        weight: How much a conflict adds to each variable's score.
        saved: The value that each variable last had.
        target: The values of a solution. While it `follows_target`, those are the wanted ones.
        parked: Fixed variables that have left the heap, each with the level at which it did.
    """

    def __init__(self, store: Store, scores: Floats, values: Ints, is_label: Flags) -> None:
        Chooser.__init__(self, store)
        self.score, self.is_label = scores, is_label
        self.weight = np.ones(store.count)
        self.saved, self.target = values.copy(), values.copy()
        order = np.argsort(-scores, kind="stable")
        self.heap, self.place = order, np.where(scores < 0, -1, np.argsort(order))
        self.heap_size = int(np.count_nonzero(scores >= 0))
        self.last_atom = np.full(store.count, atoms.none(), np.int64)
        self.bumped_at = np.full(store.count, -1, np.int64)
        self.parked = np.zeros((store.count, 2), np.int64)
        self.parked_count = self.conflicts = 0
        self.increment, self.decay, self.follows_target = 1.0, 0.95, False

    def bump(self, atom: int) -> int:
        variable = atoms.variable_of(atom)
        self.last_atom[variable] = atom
        if self.bumped_at[variable] != self.conflicts:
            self.bumped_at[variable] = self.conflicts
            self.score[variable] += self.increment * self.weight[variable]
            if self.place[variable] >= 0:
                self._rise(variable, self.place[variable])
        return 0

    def failed(self) -> int:
        self.conflicts += 1
        self.increment /= self.decay
        if self.increment > _LARGEST:
            for variable in range(self.store.count):
                self.score[variable] /= _LARGEST
            self.increment /= _LARGEST
        return 0

    def leave(self, level: int) -> int:
        """Just before the store goes back to this level."""
        store, history = self.store, self.store.history
        for position in range(history.marks[level, 0], history.length):
            variable = atoms.variable_of(history.events[position].atom)
            if store.size[variable] == 1:
                self.saved[variable] = store.lower[variable]
        while self.parked_count and self.parked[self.parked_count - 1, 1] > level:
            self.parked_count -= 1
            self.heap_size += 1
            self._rise(self.parked[self.parked_count, 0], self.heap_size - 1)
        return 0

    def choose(self) -> int:
        while self.heap_size:
            variable = self.heap[0]
            if self.store.size[variable] > 1:
                return self.decide(variable)
            self.parked[self.parked_count, 0], self.parked[self.parked_count, 1] = variable, self.store.level
            self.parked_count += 1
            self.heap_size -= 1
            self._sink(self.heap[self.heap_size])
            self.place[variable] = -1
            self.work += 60
        return atoms.none()

    def decide(self, variable: int) -> int:
        store, atom = self.store, self.last_atom[variable]
        low, high = store.lower[variable], store.upper[variable]
        wanted = self.target[variable] if self.follows_target else self.saved[variable]
        if self.is_label[variable] and store.contains(variable, wanted):
            return atoms.equal(variable, wanted)
        if atom != atoms.none() and not store.holds(atom) and not store.holds(atoms.negation(atom)):
            if not atoms.is_bound(atom):
                return atoms.equal(variable, atoms.value_of(atom))
            is_wanted = (wanted if atoms.is_lower(atom) else -wanted) >= atoms.value_of(atom)
            return atom if is_wanted else atoms.negation(atom)
        if wanted >= high:
            return atoms.at_least(variable, high)
        return atoms.at_most(variable, max(wanted, low))

    def _rise(self, variable: int, place: int) -> int:
        while place and self.score[self.heap[(place - 1) >> 1]] < self.score[variable]:
            self.heap[place] = self.heap[(place - 1) >> 1]
            self.place[self.heap[place]] = place
            place = (place - 1) >> 1
        self.heap[place], self.place[variable] = variable, place
        return 0

    def _sink(self, variable: int) -> int:
        """From the top."""
        place, child = 0, 1
        while child < self.heap_size:
            has_sibling = child + 1 < self.heap_size
            if has_sibling and self.score[self.heap[child + 1]] > self.score[self.heap[child]]:
                child += 1
            if self.score[self.heap[child]] <= self.score[variable]:
                break
            self.heap[place] = self.heap[child]
            self.place[self.heap[place]] = place
            place, child = child, 2 * child + 1
        self.heap[place], self.place[variable] = variable, place
        return 0
