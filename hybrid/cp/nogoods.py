"""Nogoods, which are sets of atoms that cannot all be true, with two watched atoms each.

They are the model's clauses and all that the search has learned. An event costs time by the nogoods that watch an
atom with its key.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from hybrid.cp import atoms
from hybrid.cp.store import Propagator, Store
from relaxations import bits
from relaxations.arrays import grown

# A nogood in the arena is these fields and then its atoms, of which the first two are watched. `_LEVELS` is how many
# levels it spanned when it was learned (Audemard and Simon's LBD), and 0 for the model's own. `_USED` is the `clock`
# when it last served as a reason.
_SIZE, _LEVELS, _USED, _SOURCE, _HEADER = range(5)
# The three tiers of Chanseok Oh's solvers.
_CORE_LEVELS, _MIDDLE_LEVELS = 2, 6
_BUCKETS = 64
"""The most watch lists that one key has. Values beyond that share lists."""

_WATCH = np.dtype([("atom", np.int64), ("blocker", np.int64), ("nogood", np.int64)])
_SPAN = np.dtype([("start", np.int64), ("count", np.int32), ("room", np.int32)])


class Nogoods(Propagator):
    """It follows the history, and so must be among the store's first propagators.

    Attributes:
        watches: All lists, each in its span of `lists`. A watch's `blocker` is another atom of its nogood: while that
            is false, the nogood need not be read. A nogood of two atoms is never read, and its position is negated.
        first_list, shift, mask: By key. An atom's list is `first_list + (value >> shift & mask)`.
        waiting: New nogoods of fewer than two atoms, which nothing would wake.
        stated: How many of the nogoods are the model's own.
    """

    def __init__(self, store: Store) -> None:
        Propagator.__init__(self, store, 0, False)
        self.history.followers += 1
        self.bound = self.history.bound
        self.first_word, self.words, self.base = store.first_word, store.words, store.base
        spans = np.asarray(store.upper) - np.asarray(store.lower) + 1
        buckets = 1 << np.ceil(np.log2(spans.clip(1, _BUCKETS))).astype(np.int64)
        counts = np.where(spans[:, None] > 2, buckets[:, None], np.array([1, 1, 0, 0]))
        self.first_list, self.mask = counts.cumsum() - counts.ravel(), counts.ravel() - 1
        self._fit_buckets()
        self.lists: Any = np.zeros(counts.sum() + 1, _SPAN)
        self.watches: Any = np.zeros(1024, _WATCH)
        self.watches_holes = np.zeros(store.count, np.uint8)
        self.arena = np.zeros(1024, np.int64)
        self.waiting: list[int] = []
        # Position 0 is left unused, since it has no negative.
        self.arena_length = 1
        self.watch_length = self.stated = self.visits = self.clock = 0

    def _fit_buckets(self) -> None:
        """While no watches are listed: spread each bound's lists over what is left of its domain."""
        spans = np.asarray(self.store.upper) - np.asarray(self.store.lower) + 1
        shifts = np.ceil(np.log2((spans / _BUCKETS).clip(1))).astype(np.int64)
        self.shift = (shifts[:, None] * np.array([1, 1, 0, 0])).ravel()

    # Adding

    def add(self, members: Iterable[int], source: int, levels: int = 0) -> int:
        """At the root: add a nogood of any atoms. It takes effect at the next propagation."""
        strongest: dict[int, int] = {}
        for atom in members:
            atom = self.history.normal(atom)
            if self.is_false(atom):
                return 0
            if not self.is_true(atom):
                key = atoms.key_of(atom) if atoms.is_bound(atom) else atom
                strongest[key] = max(atom, strongest.get(key, atom))
        kept = list(strongest.values())
        nogood = self.reserve(len(kept), levels, source)
        for place in range(len(kept)):
            self.set_atom(nogood, place, kept[place])
        if len(kept) < 2:
            self.waiting.append(nogood)
            self.store.schedule(self)
        return self.attach(nogood)

    def reserve(self, size: int, levels: int, source: int) -> int:
        nogood = self.arena_length
        self.arena_length += _HEADER + size
        if self.arena_length > self.arena.shape[0]:
            self.arena = grown(self.arena, self.arena_length)
        self.arena[nogood + _SIZE], self.arena[nogood + _LEVELS] = size, levels
        self.arena[nogood + _USED], self.arena[nogood + _SOURCE] = self.clock, source
        self.stated += levels == 0
        return nogood

    def set_atom(self, nogood: int, place: int, atom: int) -> int:
        self.arena[nogood + _HEADER + place] = atom
        return 0

    def attach(self, nogood: int) -> int:
        size = self.arena[nogood + _SIZE]
        if size >= 2:
            first, second = self.arena[nogood + _HEADER], self.arena[nogood + _HEADER + 1]
            self.watch(first, second, -nogood if size == 2 else nogood)
            self.watch(second, first, -nogood if size == 2 else nogood)
        return 0

    def enforce(self, nogood: int) -> bool:
        """For a nogood of which all atoms but the first are true."""
        self.store.cause, self.store.hint, self.store.refused = self.number, nogood, atoms.none()
        return self.arena[nogood + _SIZE] > 0 and self.conclude(nogood, self.arena[nogood + _HEADER])

    def list_of(self, atom: int) -> int:
        key = atoms.key_of(atom)
        return int(self.first_list[key] + (atoms.value_of(atom) >> self.shift[key] & self.mask[key]))

    def watch(self, atom: int, blocker: int, nogood: int) -> int:
        number = self.list_of(atom)
        if self.lists[number].count == self.lists[number].room:
            self.move_list(number)
        position = self.lists[number].start + self.lists[number].count
        self.lists[number].count += 1
        self.watches[position].atom = atom
        self.watches[position].blocker = blocker
        self.watches[position].nogood = nogood
        if atoms.is_unequal(atom):
            self.watches_holes[atoms.variable_of(atom)] = 1
        return 0

    def move_list(self, number: int) -> int:
        """To the end of `watches`, with twice the room."""
        start, room = self.watch_length, 2 * self.lists[number].room + 2
        self.watch_length += room
        if self.watch_length > self.watches.shape[0]:
            self.watches = grown(self.watches, self.watch_length)
        for place in range(self.lists[number].count):
            self.watches[start + place] = self.watches[self.lists[number].start + place]
        self.lists[number].start, self.lists[number].room = start, room
        return 0

    # Propagating

    def is_true(self, atom: int) -> bool:
        if atoms.is_bound(atom):
            return bool(self.bound[atoms.key_of(atom)] >= atom)
        variable, value = atoms.variable_of(atom), atoms.value_of(atom)
        low, high = atoms.value_of(self.bound[4 * variable]), -atoms.value_of(self.bound[4 * variable + 1])
        if atoms.is_equal(atom):
            return low == value and high == value
        if value <= low or value >= high:
            return value != low and value != high
        if self.first_word[variable] < 0:
            return not self.store.contains(variable, value)
        value -= self.base[variable]
        return bool(self.words[self.first_word[variable] + (value >> 6)] & bits.bit(value & 63) == 0)

    def is_false(self, atom: int) -> bool:
        if atoms.is_bound(atom):
            return atoms.value_of(self.bound[atoms.key_of(atom) ^ 1]) + atoms.value_of(atom) > 0
        return self.is_true(atom ^ 1)

    def propagate(self) -> bool:
        history = self.history
        while self.waiting:
            if not self.enforce(self.waiting.pop()):
                return False
        while history.seen[self.number] < history.length:
            position = history.seen[self.number]
            history.seen[self.number] += 1
            atom, old = history.events[position].atom, history.events[position].old
            key = atoms.key_of(atom)
            if atoms.is_bound(atom) and self.mask[key]:
                low, high = (
                    (atoms.value_of(old) + 1) >> self.shift[key],
                    atoms.value_of(atom) >> self.shift[key],
                )
                for value in range(low, min(high, low + self.mask[key]) + 1):
                    number = self.first_list[key] + (value & self.mask[key])
                    if self.lists[number].count and not self.visit(number, old + 1, atom):
                        return False
            elif not self.visit(self.list_of(atom), old + 1 if atoms.is_bound(atom) else atom, atom):
                return False
            variable = atoms.variable_of(atom)
            if atoms.is_bound(atom) and self.watches_holes[variable]:
                low, high = atoms.number_of(old), atoms.lost_value(atom)
                if atoms.is_upper(atom):
                    low, high = high, low
                first, last = atoms.unequal(variable, low), atoms.unequal(variable, high)
                for value in range(low, min(high + 1, low + _BUCKETS)):
                    if not self.visit(self.list_of(atoms.unequal(variable, value)), first, last):
                        return False
        return True

    def visit(self, number: int, low: int, high: int) -> bool:
        """Deal with the watches of one list whose atoms, from `low` to `high`, have become true."""
        position = self.lists[number].count
        self.visits += position
        while position:
            position -= 1
            # Adding to a list may move it, and this one is no exception.
            place = self.lists[number].start + position
            atom = self.watches[place].atom
            if atom < low or atom > high or self.is_false(self.watches[place].blocker):
                continue
            nogood = self.watches[place].nogood
            if nogood < 0:
                if not self.conclude(-nogood, self.watches[place].blocker):
                    return False
                continue
            first = nogood + _HEADER
            other = self.arena[first] ^ self.arena[first + 1] ^ atom
            self.watches[place].blocker = other
            self.visits += 4
            if self.is_false(other):
                continue
            last, end = first + 2, first + self.arena[nogood + _SIZE]
            while last < end and self.is_true(self.arena[last]):
                last += 1
            self.visits += last - first
            if last < end:
                self.arena[first], self.arena[first + 1], self.arena[last] = other, self.arena[last], atom
                self.lists[number].count -= 1
                self.watches[place] = self.watches[self.lists[number].start + self.lists[number].count]
                self.watch(self.arena[first + 1], other, nogood)
            elif not self.conclude(nogood, other):
                return False
        return True

    def conclude(self, nogood: int, last: int) -> bool:
        """All atoms but the last are true."""
        self.store.hint = nogood
        return not self.is_true(last) and self.store.impose(atoms.negation(last))

    def explain(self, atom: int, hint: int) -> int:
        self.arena[hint + _USED] = self.clock
        for place in range(hint + _HEADER, hint + _HEADER + self.arena[hint + _SIZE]):
            member = self.arena[place]
            is_negation = atoms.key_of(member) ^ 1 == atoms.key_of(atom) and atom != atoms.none()
            if not (is_negation and (atoms.is_bound(atom) or member ^ 1 == atom)):
                self.history.because(member)
        return 0

    def is_costly(self) -> bool:
        return False

    def source(self, hint: int) -> int:
        return int(self.arena[hint + _SOURCE])

    # Housekeeping

    def positions(self) -> list[int]:
        found, nogood = [], 1
        while nogood < self.arena_length:
            found.append(nogood)
            nogood += _HEADER + self.arena[nogood + _SIZE]
        return found

    def reduce(self, patience: int) -> int:
        """At the root, after propagation and with no events left: drop what is settled, and what is least used.

        The core tier stays for good, and the middle one while it was used within `patience`. Of the rest, the half
        that was used longest ago goes.
        """
        positions = self.positions()
        ages = []
        for nogood in positions:
            if self.arena[nogood + _LEVELS] > _MIDDLE_LEVELS:
                ages.append(self.arena[nogood + _USED])
        stale = np.median(ages) // 1 if ages else 0
        np.asarray(self.lists).fill(0)
        self._fit_buckets()
        self.arena_length = 1
        self.watch_length = self.stated = 0
        for nogood in positions:
            size, levels = self.arena[nogood + _SIZE], self.arena[nogood + _LEVELS]
            used, source = self.arena[nogood + _USED], self.arena[nogood + _SOURCE]
            is_kept = levels <= _CORE_LEVELS or used >= stale
            is_kept = is_kept or (levels <= _MIDDLE_LEVELS and used >= self.clock - patience)
            end = self.arena_length + _HEADER
            for place in range(nogood + _HEADER, nogood + _HEADER + size):
                if not is_kept or self.is_false(self.arena[place]):
                    is_kept = False
                    break
                if not self.is_true(self.arena[place]):
                    self.arena[end] = self.arena[place]
                    end += 1
            if is_kept:
                kept = self.reserve(end - self.arena_length - _HEADER, levels, source)
                self.arena[kept + _USED] = used
                if self.arena[kept + _SIZE] < 2:
                    self.waiting.append(kept)
                    self.store.schedule(self)
                self.attach(kept)
        return 0

    def listed(self, most_atoms: int, most_levels: int, since: int) -> list[list[int]]:
        """The atoms of each learned nogood within these limits that was made or used at `since` or later."""
        found = []
        for nogood in self.positions():
            size = self.arena[nogood + _SIZE]
            is_recent = self.arena[nogood + _USED] >= since
            if is_recent and size <= most_atoms and 0 < self.arena[nogood + _LEVELS] <= most_levels:
                found.append(np.asarray(self.arena)[nogood + _HEADER : nogood + _HEADER + size].tolist())
        return found

    def sources(self, count: int) -> list[int]:
        """Of the nogoods that speak only of the first `count` variables."""
        found = []
        for nogood in self.positions():
            place, end = nogood + _HEADER, nogood + _HEADER + self.arena[nogood + _SIZE]
            while place < end and atoms.variable_of(self.arena[place]) < count:
                place += 1
            if place == end:
                found.append(self.arena[nogood + _SOURCE])
        return found
