"""Domain consistency for alldifferent (Régin 1994), on bitsets.

The rule: if k of the terms `x + offset` have only k values between them (a Hall set), no other term takes one
of those values; if they have fewer, the constraint fails. `FixedTerms` does this for k = 1 and runs first.
`WordMatching` does the rest where the values span at most 64, and `wide.py` where they do not.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hybrid.constraints.alldifferent.hall import HallSets
from hybrid.cp import atoms
from hybrid.cp.store import FIXED, REMOVED, Propagator, Store
from relaxations import bits


class FixedTerms(Propagator):
    """Removes the value of each fixed term from the others, in linear time a term.

    The terms that it has yet to treat are the first `store.cells[open_cell]` of `order`.
    """

    def __init__(self, store: Store, variables: Sequence[int], offsets: Sequence[int]) -> None:
        Propagator.__init__(self, store, 0, True)
        self.variables = np.array(variables, np.int64)
        self.offsets = np.array(offsets, np.int64)
        self.order = np.arange(len(variables), dtype=np.int64)
        self.open_cell = store.new_cells(1, len(variables))
        self.repeats = len(set(zip(variables, offsets, strict=True))) < len(variables)
        for variable in set(variables):
            store.subscribe(self, variable, FIXED)

    def propagate(self) -> bool:
        if self.repeats:
            return False
        store = self.store
        count = store.cells[self.open_cell]
        position = 0
        while position < count:
            term = self.order[position]
            if store.size[self.variables[term]] > 1:
                position += 1
                continue
            count -= 1
            self.order[position] = self.order[count]
            self.order[count] = term
            value = store.lower[self.variables[term]] + self.offsets[term]
            changes, store.hint = store.changes, term
            store.work += 6 * count
            for index in range(count):
                other = self.order[index]
                if not store.remove(self.variables[other], value - self.offsets[other]):
                    return False
            if store.changes != changes:
                position = 0
        store.set_cell(self.open_cell, count)
        return True

    def explain(self, atom: int, hint: int) -> int:
        return 0 if self.repeats else self.history.because_fixed(self.variables[hint])

    def is_costly(self) -> bool:
        return False


class Matching(Propagator):
    """What the matching propagators share. Values are numbered as slots, from 0.

    Attributes:
        slot: The slot that each term was last matched to. It is checked before use, so it needs no trail.
        owner: The term matched to each slot.
        parent: The term from which the search for an augmenting path reached each slot.
    """

    def __init__(self, terms: FixedTerms, slots: int) -> None:
        variables = np.asarray(terms.variables).tolist()
        # Narrowing a variable that stands in two terms changes the other term too.
        Propagator.__init__(self, terms.store, 2, len(set(variables)) == len(variables))
        self.variables, self.offsets, self.order = terms.variables, terms.offsets, terms.order
        self.open_cell = terms.open_cell
        self.slot = np.zeros(len(variables), np.int64)
        self.queue = np.zeros(len(variables), np.int64)
        self.unmatched = np.zeros(len(variables), np.int64)
        self.owner = np.zeros(slots, np.int64)
        self.parent = np.zeros(slots, np.int64)
        self.hall_sets: HallSets | None = None
        for variable in set(variables):
            self.store.subscribe(self, variable, REMOVED)

    def explain(self, atom: int, hint: int) -> int:
        """The hint is the term that lost a value. The matching has moved on since, so the Hall set is found anew."""
        if self.hall_sets is None:
            self.hall_sets = HallSets(self.store, self.variables, self.offsets)
        if atom == atoms.none():
            is_found = self.hall_sets.explain(-1, 0)
        else:
            is_found = self.hall_sets.explain(hint, atoms.lost_value(atom) + self.offsets[hint])
        return 0 if is_found else Propagator.explain(self, atom, hint)

    def is_costly(self) -> bool:
        return True

    def flip_path(self, start: int, slot: int) -> int:
        """Match along the augmenting path that leads from a term to a free slot."""
        while True:
            term = self.parent[slot]
            freed = self.slot[term]
            self.slot[term] = slot
            self.owner[slot] = term
            if term == start:
                return 0
            slot = freed


class WordMatching(Matching):
    """Hall sets among values from `first` to `first + 63`. Linear time, and as much again a lost match."""

    def __init__(self, terms: FixedTerms, first: int) -> None:
        Matching.__init__(self, terms, 64)
        self.first = first
        self.matched = 0
        self.domain = np.zeros(len(terms.variables), np.uint64)
        self.reach = np.zeros(65, np.uint64)
        self.earlier = np.zeros(65, np.uint64)

    def propagate(self) -> bool:
        store = self.store
        count = store.cells[self.open_cell]
        matched = lost = 0
        store.work += 25 * count
        for position in range(count):
            term = self.order[position]
            domain = store.window(self.variables[term], self.first - self.offsets[term])
            self.domain[term] = domain
            # A term with a value for every open term is in no Hall set that matters.
            if store.size[self.variables[term]] >= count:
                continue
            if domain & ~matched & bits.bit(self.slot[term]):
                matched |= bits.bit(self.slot[term])
                self.owner[self.slot[term]] = term
            else:
                self.unmatched[lost] = term
                lost += 1
        self.matched = matched
        for position in range(lost):
            if not self.augment(self.unmatched[position]):
                return False
        return self.prune(count)

    def augment(self, start: int) -> bool:
        """Match one more term, by breadth-first search."""
        self.queue[0] = start
        head, tail = 0, 1
        seen = 0
        while head < tail:
            term = self.queue[head]
            head += 1
            fresh = self.domain[term] & ~seen
            if fresh & ~self.matched:
                slot = bits.lowest(fresh & ~self.matched)
                self.matched |= bits.bit(slot)
                self.parent[slot] = term
                self.flip_path(start, slot)
                return True
            seen |= fresh
            while fresh:
                slot = bits.lowest(fresh)
                fresh &= fresh - 1
                self.parent[slot] = term
                self.queue[tail] = self.owner[slot]
                tail += 1
        return False

    def prune(self, count: int) -> bool:
        """Tarjan's algorithm on the graph that leads from each matched slot to the other slots of its owner.

        The free slots lie at the bottom of the stack, so the components that close are those that reach no
        free slot: each is a Hall set together with those that closed before it.
        """
        unseen = self.matched
        stack = ~self.matched
        closed = depth = 0
        self.reach[0] = unseen
        while depth or unseen:
            ahead = self.reach[depth] & unseen
            if ahead:
                slot = bits.lowest(ahead)
                depth += 1
                self.earlier[depth] = stack
                self.reach[depth] = self.domain[self.owner[slot]]
                stack |= bits.bit(slot)
                unseen ^= bits.bit(slot)
                continue
            if self.reach[depth] & self.earlier[depth]:
                self.reach[depth - 1] |= self.reach[depth]
            else:
                component = members = stack ^ self.earlier[depth]
                while members:
                    if not self.remove(self.owner[bits.lowest(members)], closed):
                        return False
                    members &= members - 1
                closed |= component
                stack ^= component
            depth -= 1
        if closed:
            for position in range(count):
                term = self.order[position]
                inside = closed & bits.bit(self.slot[term]) != 0 and self.owner[self.slot[term]] == term
                if not inside and not self.remove(term, closed):
                    return False
        return True

    def remove(self, term: int, slots: int) -> bool:
        if self.domain[term] & slots == 0:
            return True
        self.store.hint = term
        return self.store.remove_window(self.variables[term], self.first - self.offsets[term], slots)
