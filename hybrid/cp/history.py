"""Which atom became true when, and why: the trail that conflict analysis reads.

Each event makes one atom true. Asking for x ≥ 5 where 5 to 9 are holes gives two: x ≥ 5, which the propagator
explains, and x ≥ 10, which the holes do. In the same way x = v and its two bounds explain each other. A binary
variable, one that began with two neighbouring values, has events on its bounds only.

Reasons are lazy. When one is needed, `moment` is set to its event, the propagator reads the domains as they were
then, and states its premises by the `because` methods.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from hybrid.cp import atoms
from hybrid.cp import gaps as gap_lists
from relaxations import bits
from relaxations.arrays import Ints, Words, grown

# Causes other than a propagator's number.
DECISION = -1
HOLES = _HOLES = -2
_EQUALITY, _BOUNDS = -3, -4

_EVENT = np.dtype(
    [(name, np.int64) for name in ("atom", "old", "hint")]
    + [(name, np.int32) for name in ("previous", "cause", "level", "spare")]
)


class EndlessPropagation(Exception):
    """Bounds creep towards each other over a huge range, and their events would fill the memory."""


class History:
    """It shares the store's bitsets and gaps, to tell the holes that are older than any event.

    Attributes:
        events: Each has its atom; the `old` bound on that key and the `previous` event on it; its `level`; and the
            `cause`, with the `hint` that the cause left for itself.
        bound, root_bound: By key, the atom of each bound now, and before all events.
        latest: By key, the last event, or -1.
        hole: From a bitset's `first_hole` on, one more than the event that removed each value.
        far_holes: For the other domains, the events by variable and value.
        reason: The first `reason_length` are the premises stated so far.
        kept: Reasons that could not be found again later, each as its length and its atoms.
        seen: How many events each of the `followers` has dealt with. Those are the store's first propagators.
    """

    def __init__(
        self, lower: Ints, upper: Ints, first_word: Ints, words: Words, gaps: dict[int, gap_lists.Gaps]
    ) -> None:
        count = len(lower)
        keys = np.arange(4 * count).reshape(count, 4)
        self.bound = ((np.stack([lower, -upper, 0 * lower, 0 * lower], axis=1) << 25) + keys).ravel()
        self.root_bound = np.array(self.bound)
        self.is_binary = (upper - lower <= 1).astype(np.uint8)
        self.base, self.first_word, self.words, self.gaps = lower.copy(), first_word, words, gaps
        spans = np.where((np.asarray(first_word) >= 0) & (upper - lower > 1), upper - lower + 1, 0)
        self.first_hole = np.cumsum(spans) - spans
        self.hole = np.zeros(spans.sum() + 1, np.int32)
        self.far_holes: dict[int, dict[int, int]] = {}
        self.events: Any = np.zeros(1024, _EVENT)
        self.latest = np.full(4 * count, -1, np.int32)
        # No sensible branch has this many, and they take a few hundred megabytes.
        self.most_events = 4_000_000 + 4 * min(len(self.hole), 5_000_000)
        self.reason, self.kept = np.zeros((2, 256), np.int64)
        self.marks = np.zeros((64, 2), np.int64)
        self.seen = np.zeros(4, np.int64)
        self.length = self.level = self.moment = self.reason_length = self.kept_length = self.followers = 0

    # Recording

    def record(self, atom: int, cause: int, hint: int) -> int:
        position, key = self.length, atoms.key_of(atom)
        if position == self.events.shape[0]:
            self._grow()
        self.events[position].atom = atom
        self.events[position].old = self.bound[key]
        self.events[position].hint = hint
        self.events[position].previous = self.latest[key]
        self.events[position].cause = cause
        self.events[position].level = self.level
        self.latest[key] = position
        self.bound[key] = atom
        self.length += 1
        return 0

    def record_bound(self, asked: int, reached: int, cause: int, hint: int) -> int:
        self.record(asked, cause, hint)
        if reached != asked:
            self.record(reached, _HOLES, 0)
        variable, opposite = atoms.variable_of(asked), self.bound[atoms.key_of(asked) ^ 1]
        if atoms.value_of(reached) + atoms.value_of(opposite) == 0 and not self.is_binary[variable]:
            self.record(atoms.equal(variable, atoms.number_of(reached)), _BOUNDS, 0)
        return 0

    def record_equal(self, variable: int, value: int, cause: int, hint: int) -> int:
        self.record(atoms.equal(variable, value), cause, hint)
        if atoms.at_least(variable, value) > self.bound[4 * variable]:
            self.record(atoms.at_least(variable, value), _EQUALITY, 0)
        if atoms.at_most(variable, value) > self.bound[4 * variable + 1]:
            self.record(atoms.at_most(variable, value), _EQUALITY, 0)
        return 0

    def record_hole(self, variable: int, value: int, cause: int, hint: int) -> int:
        self.record(atoms.unequal(variable, value), cause, hint)
        return self._set_hole(atoms.unequal(variable, value), self.length - 1)

    def _grow(self) -> int:
        if self.length > self.most_events:
            raise EndlessPropagation
        self.events = grown(self.events, 0)
        return 0

    def _set_hole(self, atom: int, position: int) -> int:
        variable, value = atoms.variable_of(atom), atoms.value_of(atom)
        if self.first_word[variable] >= 0:
            self.hole[self.first_hole[variable] + value - self.base[variable]] = position + 1
        elif position >= 0:
            self.far_holes.setdefault(variable, {})[value] = position
        else:
            del self.far_holes[variable][value]
        return 0

    def push(self) -> int:
        if self.level == self.marks.shape[0]:
            self.marks = grown(self.marks, 0)
        self.marks[self.level, 0] = self.length
        self.marks[self.level, 1] = self.kept_length
        self.level += 1
        return 0

    def pop_to(self, level: int) -> int:
        while self.length > self.marks[level, 0]:
            self.length -= 1
            atom = self.events[self.length].atom
            self.bound[atoms.key_of(atom)] = self.events[self.length].old
            self.latest[atoms.key_of(atom)] = self.events[self.length].previous
            if atoms.is_unequal(atom):
                self._set_hole(atom, -1)
        self.kept_length, self.level = self.marks[level, 1], level
        for follower in range(self.followers):
            self.seen[follower] = min(self.seen[follower], self.length)
        return 0

    def forget(self) -> int:
        """At the root: what the events made true has always been true."""
        for position in range(self.length):
            atom = self.events[position].atom
            self.latest[atoms.key_of(atom)] = -1
            self.root_bound[atoms.key_of(atom)] = atom
            if atoms.is_unequal(atom):
                self._set_hole(atom, -1)
        self.length = self.kept_length = 0
        self.seen[:] = 0
        return 0

    # Looking back

    def event(self, position: int) -> tuple[int, int, int]:
        """Its atom, cause and hint."""
        return self.events[position].atom, self.events[position].cause, self.events[position].hint

    def normal(self, atom: int) -> int:
        """The same atom as a bound, if its variable is binary."""
        variable = atoms.variable_of(atom)
        if atoms.is_bound(atom) or not self.is_binary[variable]:
            return atom
        value, base = atoms.value_of(atom), self.base[variable]
        equality = atoms.at_most(variable, value) if value <= base else atoms.at_least(variable, value)
        return equality if atoms.is_equal(atom) else atoms.negation(equality)

    def event_of(self, atom: int) -> int:
        """The event that made a true atom true, or -1 if it is older than all. The atom is in its normal form."""
        if atoms.is_equal(atom):
            return int(self.latest[atoms.key_of(atom)])
        if atoms.is_unequal(atom):
            variable, value = atoms.variable_of(atom), atoms.value_of(atom)
            if not self.root_lower(variable) <= value <= self.root_upper(variable):
                return -1
            position = self._hole_event(variable, value)
            if position >= 0 or self._is_root_hole(variable, value):
                return position
            atom = atoms.at_least(variable, value + 1)
            if atom > self.bound[4 * variable]:
                atom = atoms.at_most(variable, value - 1)
        position = self.latest[atoms.key_of(atom)]
        while position >= 0 and self.events[position].old >= atom:
            position = self.events[position].previous
        return int(position)

    def _hole_event(self, variable: int, value: int) -> int:
        if self.first_word[variable] >= 0:
            return int(self.hole[self.first_hole[variable] + value - self.base[variable]] - 1)
        return self.far_holes[variable].get(value, -1) if variable in self.far_holes else -1

    def _is_root_hole(self, variable: int, value: int) -> bool:
        """For a value within the root's bounds that no event has removed."""
        if self.first_word[variable] < 0:
            return variable in self.gaps and gap_lists.next_value(self.gaps[variable], value) != value
        offset = value - self.base[variable]
        return bool(self.words[self.first_word[variable] + (offset >> 6)] & bits.bit(offset & 63) == 0)

    def value_then(self, key: int) -> int:
        """The value of a bound's atom at the `moment`."""
        atom, position = self.bound[key], self.latest[key]
        while position >= self.moment:
            atom, position = self.events[position].old, self.events[position].previous
        return atoms.value_of(atom)

    def lower(self, variable: int) -> int:
        return self.value_then(4 * variable)

    def upper(self, variable: int) -> int:
        return -self.value_then(4 * variable + 1)

    def root_lower(self, variable: int) -> int:
        return atoms.value_of(self.root_bound[4 * variable])

    def root_upper(self, variable: int) -> int:
        return -atoms.value_of(self.root_bound[4 * variable + 1])

    def was_hole(self, variable: int, value: int) -> bool:
        """Whether a value within the bounds of the `moment` was missing then."""
        if self.is_binary[variable]:
            return False
        position = self._hole_event(variable, value)
        return position < self.moment if position >= 0 else self._is_root_hole(variable, value)

    def had(self, variable: int, value: int) -> bool:
        return self.lower(variable) <= value <= self.upper(variable) and not self.was_hole(variable, value)

    # Stating premises. Each must have been true at the `moment`.

    def because(self, atom: int) -> int:
        if self.reason_length == self.reason.shape[0]:
            self.reason = grown(self.reason, 0)
        self.reason[self.reason_length] = atom if atoms.is_bound(atom) else self.normal(atom)
        self.reason_length += 1
        return 0

    def because_value(self, key: int, value: int) -> int:
        """A bound by its key. The value may be far too weak to pack."""
        return self.because(atoms.pack(key, value)) if value > atoms.value_of(self.root_bound[key]) else 0

    def because_at_least(self, variable: int, value: int) -> int:
        return self.because_value(4 * variable, value)

    def because_at_most(self, variable: int, value: int) -> int:
        return self.because_value(4 * variable + 1, -value)

    def because_unequal(self, variable: int, value: int) -> int:
        if self.root_lower(variable) <= value <= self.root_upper(variable):
            self.because(atoms.unequal(variable, value))
        return 0

    def because_fixed(self, variable: int) -> int:
        return self.because(atoms.equal(variable, self.lower(variable)))

    def because_bounds(self, variable: int) -> int:
        self.because_at_least(variable, self.lower(variable))
        return self.because_at_most(variable, self.upper(variable))

    def because_domain(self, variable: int) -> int:
        low, high = self.lower(variable), self.upper(variable)
        if low == high:
            return self.because_fixed(variable)
        self.because_bounds(variable)
        return self._because_holes(variable, low + 1, high - 1)

    def _because_holes(self, variable: int, low: int, high: int) -> int:
        if self.latest[4 * variable + 3] < 0:
            return 0
        if self.first_word[variable] < 0:
            for value, position in self.far_holes[variable].items():
                if low <= value <= high and position < self.moment:
                    self.because(atoms.unequal(variable, value))
            return 0
        for value in range(low, high + 1):
            if 0 <= self._hole_event(variable, value) < self.moment:
                self.because(atoms.unequal(variable, value))
        return 0

    def begin_reason(self) -> int:
        """For a reason that is stated while propagating, since it rests on state that has no history."""
        self.moment, self.reason_length = self.length, 0
        return 0

    def keep_reason(self) -> int:
        """Keep the premises stated since `begin_reason` until the search goes back. `recall` takes the answer."""
        handle = self.kept_length
        self.kept_length += 1 + self.reason_length
        if self.kept_length > self.kept.shape[0]:
            self.kept = grown(self.kept, self.kept_length)
        self.kept[handle] = self.reason_length
        for place in range(self.reason_length):
            self.kept[handle + 1 + place] = self.reason[place]
        return handle

    def recall(self, handle: int) -> int:
        for place in range(self.kept[handle]):
            self.because(self.kept[handle + 1 + place])
        return 0

    def explain_link(self, position: int, atom: int) -> int:
        """The reason for an event that follows from others on its own variable."""
        variable, cause = atoms.variable_of(atom), self.events[position].cause
        if cause == _EQUALITY:
            return self.because(atoms.equal(variable, atoms.number_of(self.events[position].atom)))
        if cause == _BOUNDS:
            return self.because_bounds(variable)
        old = self.events[position].old
        self.because(old)
        if atoms.is_lower(atom):
            return self._because_holes(variable, atoms.number_of(old), atoms.lost_value(atom))
        return self._because_holes(variable, atoms.lost_value(atom), atoms.number_of(old))
