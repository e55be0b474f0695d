"""The matching propagator of alldifferent for any number of values, on bitsets of several words."""

from __future__ import annotations

import numpy as np

from hybrid.constraints.alldifferent.propagator import FixedTerms, Matching
from relaxations import bits


class WideMatching(Matching):
    """Hall sets among `slots` values from `first` on, where every domain is a bitset.

    This is `WordMatching` with a loop over words. Only the `members`, the terms with domains small enough
    to be in a Hall set, enter the graph. If that was all of them, the next run first tries to show that the
    values lost since have changed nothing.

    Attributes:
        sizes: Of the domains in `domain`.
        version: Counts the runs. A trailed cell has it too while `domain` holds all `loaded` open terms.
    """

    def __init__(self, terms: FixedTerms, first: int, slots: int) -> None:
        Matching.__init__(self, terms, 0)
        self.first = first
        self.width = 0
        self.members = np.zeros(len(terms.variables), np.int64)
        self.histogram = np.zeros(len(terms.variables) + 1, np.int64)
        self.sizes = np.zeros(len(terms.variables), np.int64)
        self.slots, self.version, self.loaded = slots, 1, 0
        self.version_cell = self.store.new_cells(1, 0)
        self.domain = self.reach = self.earlier = np.zeros((0, 0), np.uint64)

    def reserve(self, slots: int) -> int:
        """Make room for this many slots. Many a constraint never gets this far, so it is done on demand."""
        self.width = (slots + 63) >> 6
        if self.width > self.domain.shape[1]:
            width = max(self.width, 2 * self.domain.shape[1])
            self.owner, self.parent = np.zeros((2, 64 * width), np.int64)
            self.matched, self.unseen, self.stack, self.closed = np.zeros((4, width), np.uint64)
            self.domain, self.reach, self.earlier = np.zeros((3, self.slot.shape[0] + 1, width), np.uint64)
        return 0

    def load(self, members: int) -> int:
        """Read the members' domains into `domain`."""
        self.reserve(self.slots)
        for position in range(members):
            self.read(self.members[position])
        return 0

    def read(self, term: int) -> int:
        self.sizes[term] = self.store.size[self.variables[term]]
        for word in range(self.width):
            start = self.first - self.offsets[term] + 64 * word
            self.domain[term, word] = self.store.window(self.variables[term], start)
        return 0

    def remove_closed(self, term: int) -> bool:
        """Remove the slots of `closed` from a term."""
        self.store.hint = term
        for word in range(self.width):
            start = self.first - self.offsets[term] + 64 * word
            if self.closed[word] and not self.store.remove_window(
                self.variables[term], start, self.closed[word]
            ):
                return False
        return True

    def propagate(self) -> bool:
        count = self.store.cells[self.open_cell]
        is_current = self.store.cells[self.version_cell] == self.version and count == self.loaded
        self.version += 1
        self.store.work += 20 * count * (1 + self.width)
        if is_current and self.is_unaffected(count):
            self.store.set_cell(self.version_cell, self.version)
            return True
        members = self.find_members(count)
        if members == 0:
            return True
        if members == count and self.slots:
            self.loaded = count
            self.store.set_cell(self.version_cell, self.version)
        self.load(members)
        for word in range(self.width):
            self.matched[word] = 0
        lost = 0
        for position in range(members):
            term = self.members[position]
            word, bit = self.slot[term] >> 6, bits.bit(self.slot[term] & 63)
            if word < self.width and self.domain[term, word] & ~self.matched[word] & bit:
                self.matched[word] |= bit
                self.owner[self.slot[term]] = term
            else:
                self.unmatched[lost] = term
                lost += 1
        for position in range(lost):
            if not self.augment(self.unmatched[position]):
                return False
        return self.prune(count)

    def is_unaffected(self, count: int) -> bool:
        """Whether each term keeps its match, and still has alternating paths to the slots it lost."""
        for position in range(count):
            term = self.order[position]
            if self.store.size[self.variables[term]] == self.sizes[term]:
                continue
            for word in range(self.width):
                self.reach[0, word] = self.domain[term, word]
            self.read(term)
            if self.domain[term, self.slot[term] >> 6] & bits.bit(self.slot[term] & 63) == 0:
                return False
            if not self.reaches_old_domain(term):
                return False
        return True

    def reaches_old_domain(self, term: int) -> bool:
        """Row 0 of `reach` has the old domain. Row 1 collects the slots reached."""
        for word in range(self.width):
            self.reach[1, word] = 0
            self.unseen[word] = self.matched[word]
        while term >= 0:
            missing, following = 0, -1
            for word in range(self.width):
                self.reach[1, word] |= self.domain[term, word]
                missing |= self.reach[0, word] & ~self.reach[1, word]
                ahead = self.reach[1, word] & self.unseen[word]
                if ahead and following < 0:
                    following = self.owner[64 * word + bits.lowest(ahead)]
                    self.unseen[word] ^= bits.bit(bits.lowest(ahead))
            if missing == 0:
                return True
            term = following
        return False

    def find_members(self, count: int) -> int:
        """A Hall set of k terms needs k domains of at most k values (Quimper and Walsh 2005)."""
        for size in range(count + 1):
            self.histogram[size] = 0
        for position in range(count):
            self.histogram[min(self.store.size[self.variables[self.order[position]]], count)] += 1
        largest = total = members = 0
        for size in range(1, count):
            total += self.histogram[size]
            if total >= size:
                largest = size
        for position in range(count):
            if self.store.size[self.variables[self.order[position]]] <= largest:
                self.members[members] = self.order[position]
                members += 1
        return members

    def augment(self, start: int) -> bool:
        """Match one more term, by breadth-first search."""
        for word in range(self.width):
            self.unseen[word] = self.matched[word]
        self.queue[0] = start
        head, tail = 0, 1
        while head < tail:
            term = self.queue[head]
            head += 1
            for word in range(self.width):
                free = self.domain[term, word] & ~self.matched[word]
                if free:
                    slot = 64 * word + bits.lowest(free)
                    self.matched[word] |= bits.bit(slot & 63)
                    self.parent[slot] = term
                    self.flip_path(start, slot)
                    return True
                fresh = self.domain[term, word] & self.unseen[word]
                self.unseen[word] ^= fresh
                while fresh:
                    slot = 64 * word + bits.lowest(fresh)
                    fresh &= fresh - 1
                    self.parent[slot] = term
                    self.queue[tail] = self.owner[slot]
                    tail += 1
        return False

    def prune(self, count: int) -> bool:
        """Tarjan's algorithm, as in `WordMatching.prune`."""
        for word in range(self.width):
            self.unseen[word] = self.reach[0, word] = self.matched[word]
            self.stack[word] = ~self.matched[word]
            self.closed[word] = 0
        depth = 0
        found = False
        while True:
            if self.descend(depth):
                depth += 1
                continue
            if depth == 0:
                break
            back = 0
            for word in range(self.width):
                back |= self.reach[depth, word] & self.earlier[depth, word]
                self.reach[depth - 1, word] |= self.reach[depth, word]
            if back == 0:
                found = True
                if not self.close(depth):
                    return False
            depth -= 1
        if found:
            for position in range(count):
                term = self.order[position]
                if not self.is_closed(term) and not self.remove_closed(term):
                    return False
        return True

    def descend(self, depth: int) -> bool:
        """Put on the stack an unseen slot that this depth reaches, if there is one."""
        for word in range(self.width):
            ahead = self.reach[depth, word] & self.unseen[word]
            if ahead:
                term = self.owner[64 * word + bits.lowest(ahead)]
                for index in range(self.width):
                    self.earlier[depth + 1, index] = self.stack[index]
                    self.reach[depth + 1, index] = self.domain[term, index]
                self.stack[word] |= bits.bit(bits.lowest(ahead))
                self.unseen[word] ^= bits.bit(bits.lowest(ahead))
                return True
        return False

    def close(self, depth: int) -> bool:
        """Take the component that begins at this depth off the stack."""
        for word in range(self.width):
            component = self.stack[word] ^ self.earlier[depth, word]
            while component:
                if not self.remove_closed(self.owner[64 * word + bits.lowest(component)]):
                    return False
                component &= component - 1
        for word in range(self.width):
            self.closed[word] |= self.stack[word] ^ self.earlier[depth, word]
            self.stack[word] = self.earlier[depth, word]
        return True

    def is_closed(self, term: int) -> bool:
        slot = self.slot[term]
        if slot >> 6 >= self.width or self.closed[slot >> 6] & bits.bit(slot & 63) == 0:
            return False
        return bool(self.owner[slot] == term)


class SparseMatching(WideMatching):
    """For values far apart and for large domains: each run numbers the values that the members have left."""

    def __init__(self, terms: FixedTerms) -> None:
        WideMatching.__init__(self, terms, 0, 0)
        self.values: list[int] = []

    def load(self, members: int) -> int:
        slots: dict[int, int] = {}
        rows = []
        for position in range(members):
            term = self.members[position]
            row = []
            for value in self.store.values(self.variables[term]):
                row.append(slots.setdefault(value + self.offsets[term], len(slots)))
            rows.append(row)
        self.values = list(slots)
        self.reserve(len(slots))
        for position in range(members):
            term = self.members[position]
            for word in range(self.width):
                self.domain[term, word] = 0
            for slot in rows[position]:
                self.domain[term, slot >> 6] |= bits.bit(slot & 63)
        return 0

    def remove_closed(self, term: int) -> bool:
        self.store.hint = term
        for word in range(self.width):
            slots = self.closed[word]
            while slots:
                value = self.values[64 * word + bits.lowest(slots)]
                if not self.store.remove(self.variables[term], value - self.offsets[term]):
                    return False
                slots &= slots - 1
        return True
