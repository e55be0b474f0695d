"""Conflict analysis: from a failure back to its first unique implication point, and a short nogood.

It works on events. Each that is met has the weakest atom that is `needed` of it, and only that is explained. Then
the atoms that follow from the others are dropped (Sörensson and Biere 2009). The time is that of the reasons read.
"""

from __future__ import annotations

import numpy as np

from hybrid.cp import atoms
from hybrid.cp.derivations import Derivations
from hybrid.cp.history import DECISION
from hybrid.cp.store import Store
from relaxations import bits
from relaxations.arrays import grown

_DECISION = DECISION
_DEEPEST = 16
"""How far minimisation looks back. Beyond this it seldom drops an atom."""

# Flags on an event. Its needed atom is a member of the nogood, which may then be resolved or dropped. Its whole atom
# follows from the members, or stands alone. A hint for one or the other has been written.
_MEMBER, _RESOLVED, _DROPPED, _FOLLOWS, _STANDS, _TRACED, _TRACED_AS_MEMBER = (1 << k for k in range(7))


class Analysis:
    """With `derivations`, each nogood is also written there. No certificate knows the variable `switch`.

    Attributes:
        nogood: Its first `size` are the result. The first is the one of the latest level, and the second of the next.
        levels: How many levels the nogood spans.
        back_level: Where it first propagates.
        source: Its name in the derivations.
        touched: The events with flags. The first `met_count` took part in the conflict.
        strongest: By key, scratch space that is left empty.
    """

    def __init__(self, store: Store, derivations: Derivations | None, switch: int = -1) -> None:
        self.switch = switch
        self.store, self.history, self.derivations = store, store.history, derivations
        self.needed, self.touched, self.resolved, self.nogood, self.level_stamp = np.zeros((5, 16), np.int64)
        self.flags = np.zeros(16, np.uint8)
        self.strongest = np.full(4 * store.count, atoms.none(), np.int64)
        self.size = self.levels = self.back_level = self.source = self.steps = self.stamp = 0
        self.touched_count = self.met_count = self.resolved_count = self.open_count = self.level = 0

    def learn_from_failure(self) -> int:
        """Right after the store has failed above the root. The nogood is empty if it would have failed there."""
        store, history = self.store, self.history
        self._begin()
        self.failed_cause, self.failed_hint, self.failed_atom = store.cause, store.hint, store.refused
        history.begin_reason()
        propagator = store.propagators[store.cause]
        propagator.explain(store.refused, store.hint)
        if store.refused != atoms.none():
            history.because(atoms.negation(store.refused))
        # A propagator that runs only now and then may fail on events of earlier levels alone.
        position = -1
        for place in range(history.reason_length):
            position = max(position, history.event_of(history.reason[place]))
        self.level = history.events[position].level if position >= 0 else 0
        self._need_premises()
        while self.open_count > 1 or (position >= 0 and not self.flags[position]):
            if self.flags[position]:
                self._resolve(position)
            position -= 1
        self.met_count = self.touched_count
        self._minimise()
        self._gather(self.needed[position] if position >= 0 else atoms.none())
        self._find_levels()
        return self._write()

    def learn_from_assumption(self, atom: int) -> int:
        """For an assumption that is false: a nogood of it and of the decisions that made it so."""
        history = self.history
        self._begin()
        self.failed_cause, self.level = _DECISION, -1
        history.begin_reason()
        history.because(atoms.negation(atom))
        self._need_premises()
        for position in range(history.length - 1, -1, -1):
            if self.flags[position] and history.events[position].cause != _DECISION:
                self._resolve(position)
        self.met_count = self.touched_count
        self._gather(atoms.none())
        self.nogood[self.size] = atom
        self.size += 1
        return self._write()

    def _begin(self) -> int:
        for place in range(self.touched_count):
            self.flags[self.touched[place]] = 0
        self.touched_count = self.resolved_count = self.open_count = 0
        room = self.history.length + self.history.level + 2
        if room > self.flags.shape[0]:
            self.flags = grown(self.flags, room)
            arrays = np.zeros((5, self.flags.shape[0]), np.int64)
            self.needed, self.touched, self.resolved, self.nogood, self.level_stamp = arrays
        return 0

    def _touch(self, position: int, flag: int) -> int:
        if not self.flags[position]:
            self.touched[self.touched_count] = position
            self.touched_count += 1
        self.flags[position] |= flag
        return 0

    def _as_event(self, position: int, atom: int) -> int:
        """An x ≠ v that came true when a bound passed v, as that bound. Any other atom stays."""
        made = self.history.events[position].atom
        if atoms.is_bound(atom) or not atoms.is_bound(made):
            return atom
        number = atoms.value_of(atom)
        return atoms.pack(atoms.key_of(made), 1 + (number if atoms.is_lower(made) else -number))

    def _need_premises(self) -> int:
        history = self.history
        self.steps += history.reason_length
        for place in range(history.reason_length):
            atom = history.reason[place]
            position = history.event_of(atom)
            if position < 0:
                continue
            if not self.flags[position]:
                self._touch(position, _MEMBER)
                self.needed[position] = atom
                self.open_count += history.events[position].level == self.level
            elif self.needed[position] != atom:
                earlier = self._as_event(position, self.needed[position])
                self.needed[position] = max(earlier, self._as_event(position, atom))
        history.reason_length = 0
        return 0

    def _explain(self, position: int, atom: int) -> int:
        history, cause = self.history, self.history.events[position].cause
        history.moment = position
        self.steps += 4
        if cause < 0:
            return history.explain_link(position, self._as_event(position, atom))
        propagator = self.store.propagators[cause]
        propagator.explain(self._as_event(position, atom), history.events[position].hint)
        return 0

    def _resolve(self, position: int) -> int:
        self.flags[position] |= _RESOLVED
        self.open_count -= 1
        self.resolved[self.resolved_count] = position
        self.resolved_count += 1
        self._explain(position, self.needed[position])
        return self._need_premises()

    # Shortening

    def _minimise(self) -> int:
        self.level_mask = 0
        for place in range(self.met_count):
            self.level_mask |= bits.bit(self.history.events[self.touched[place]].level & 63)
        for place in range(self.met_count):
            position = self.touched[place]
            is_earlier = self.history.events[position].level < self.level
            if is_earlier and self._follows(position, self.needed[position], 0):
                self.flags[position] |= _DROPPED
        return 0

    def _follows(self, position: int, atom: int, depth: int) -> bool:
        """Whether this atom of an event follows from members that came before it."""
        history, cause = self.history, self.history.events[position].cause
        if cause == _DECISION or depth > _DEEPEST:
            return False
        if not self.level_mask & bits.bit(history.events[position].level & 63):
            return False
        if cause >= 0:
            propagator = self.store.propagators[cause]
            if propagator.is_costly():
                return False
        start, follows = history.reason_length, True
        self._explain(position, atom)
        for place in range(start, history.reason_length):
            self.steps += 1
            premise = history.event_of(history.reason[place])
            if premise < 0 or self._is_covered(premise, history.reason[place]):
                continue
            if not self.flags[premise] & (_FOLLOWS | _STANDS):
                follows = self._follows(premise, history.events[premise].atom, depth + 1)
                self._touch(premise, _FOLLOWS if follows else _STANDS)
            if self.flags[premise] & _STANDS:
                follows = False
                break
        history.reason_length = start
        return follows

    def _is_covered(self, position: int, atom: int) -> bool:
        """Whether what is needed of this event implies the atom."""
        if not self.flags[position] & _MEMBER:
            return False
        needed = self.needed[position]
        return bool(needed == atom or (atoms.is_bound(needed) and needed >= self._as_event(position, atom)))

    def _gather(self, first: int) -> int:
        """List the members that are left, without those that another on the same variable implies."""
        self.nogood[0] = first
        count = int(first != atoms.none())
        for place in range(self.met_count):
            position = self.touched[place]
            if not self.flags[position] & (_RESOLVED | _DROPPED) and self.needed[position] != first:
                self.nogood[count] = self.needed[position]
                count += 1
        for place in range(count):
            key = atoms.key_of(self.nogood[place])
            self.strongest[key] = max(self.strongest[key], self.nogood[place])
        self.size = 0
        for place in range(count):
            atom = self._merged(self.nogood[place])
            if atom != atoms.none():
                self.nogood[self.size] = atom
                self.size += 1
        for place in range(self.size):
            key = 4 * atoms.variable_of(self.nogood[place])
            self.strongest[key] = self.strongest[key + 1] = atoms.none()
            self.strongest[key + 2] = self.strongest[key + 3] = atoms.none()
        return 0

    def _merged(self, atom: int) -> int:
        """The atom as it goes into the nogood, if at all. Two bounds that meet become an equality."""
        variable, number = atoms.variable_of(atom), atoms.number_of(atom)
        lower, upper = self.strongest[4 * variable], self.strongest[4 * variable + 1]
        if atoms.is_equal(atom):
            return atom
        if self.strongest[4 * variable + 2] != atoms.none():
            return atoms.none()
        if atoms.is_unequal(atom):
            is_implied = lower >= atoms.at_least(variable, number + 1) or upper >= atoms.at_most(
                variable, number - 1
            )
            return atoms.none() if is_implied else atom
        if atom < self.strongest[atoms.key_of(atom)]:
            return atoms.none()
        if lower == atoms.at_least(variable, number) and upper == atoms.at_most(variable, number):
            self.strongest[4 * variable + 2] = atoms.equal(variable, number)
            return atoms.equal(variable, number)
        return atom

    def _find_levels(self) -> int:
        self.stamp += 1
        self.levels, self.back_level = 1, 0
        for place in range(1, self.size):
            level = self.history.events[self.history.event_of(self.nogood[place])].level
            self.levels += self.level_stamp[level] != self.stamp
            self.level_stamp[level] = self.stamp
            if level > self.back_level:
                self.back_level = level
                self.nogood[1], self.nogood[place] = self.nogood[place], self.nogood[1]
        return 0

    # For certificates

    def _write(self) -> int:
        """The hints, in an order in which each one's premises are known: the dropped, the resolved, the failure."""
        if self.derivations is None:
            return 0
        self.source = self.derivations.begin(self.size)
        for place in range(self.size):
            self.derivations.add_atom(self.nogood[place])
        for place in range(self.met_count):
            if self.flags[self.touched[place]] & _DROPPED:
                self._trace(self.touched[place], self.needed[self.touched[place]], _TRACED_AS_MEMBER)
        for place in range(self.resolved_count - 1, -1, -1):
            event = self.history.events[self.resolved[place]]
            self._hint(
                event.cause,
                event.hint,
                self._as_event(self.resolved[place], self.needed[self.resolved[place]]),
            )
        return self._hint(self.failed_cause, self.failed_hint, self.failed_atom)

    def _trace(self, position: int, atom: int, flag: int) -> int:
        """Write the hints for an atom that follows from the members, after those for its premises."""
        if self.flags[position] & flag:
            return 0
        self.flags[position] |= flag
        history, start = self.history, self.history.reason_length
        self._explain(position, atom)
        for place in range(start, history.reason_length):
            premise = history.event_of(history.reason[place])
            if premise >= 0 and not self._is_covered(premise, history.reason[place]):
                self._trace(premise, history.events[premise].atom, _TRACED)
            elif premise >= 0 and self.flags[premise] & _DROPPED:
                self._trace(premise, self.needed[premise], _TRACED_AS_MEMBER)
        history.reason_length = start
        return self._hint(
            history.events[position].cause, history.events[position].hint, self._as_event(position, atom)
        )

    def _hint(self, cause: int, hint: int, atom: int) -> int:
        """What follows within one domain needs none."""
        if cause < 0 or self.derivations is None:
            return 0
        propagator = self.store.propagators[cause]
        if propagator is self.store.nogoods:
            return self.derivations.add_nogood_hint(propagator.source(hint), atom)
        return self.derivations.add_hint(propagator.source(hint), atom)

    def settle_root(self, has_failed: bool) -> int:
        """After propagation at the root, make its events facts that need no reason."""
        history = self.history
        if self.derivations is not None and (history.length or has_failed):
            self.derivations.begin_facts()
            for position in range(history.length):
                event = history.events[position]
                if atoms.variable_of(event.atom) != self.switch:
                    self._hint(event.cause, event.hint, event.atom)
            if has_failed:
                self._hint(self.store.cause, self.store.hint, self.store.refused)
        return history.forget()
