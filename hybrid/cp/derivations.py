"""How each nogood was derived, kept until a certificate needs it. Most never are.

A *source* is the ground of one inference: a constraint's number, -1 for the objective, or -2 - k for derivation k.
A *hint* is a source and the atom that it implied, or no atom if it failed.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from hybrid.cp import atoms
from relaxations.arrays import grown

OBJECTIVE = -1

# A record is its number of atoms and of hints, the atoms, and the hints. Two kinds have no atoms: the facts found at
# the root, and an inequality that was derived outside, such as by the LP.
_ATOMS, _HINTS, _HEADER = range(3)
_FACTS, _OUTSIDE = -1, -2
_WHATEVER_FOLLOWS = atoms.none() + 1
"""In place of the atom that a derived nogood implied, which a checker can tell for itself."""


class Derivations:
    """Derivations before `first` have been dropped: each is written, or will never be needed."""

    def __init__(self) -> None:
        self.records, self.start = np.zeros((2, 1024), np.int64)
        self.is_written = np.zeros(1024, np.uint8)
        self.outside: dict[int, object] = {}
        self.length = self.count = self.first = self.unwritten_facts = 0

    def _append(self, number: int) -> int:
        if self.length == self.records.shape[0]:
            self.records = grown(self.records, 0)
        self.records[self.length] = number
        self.length += 1
        return 0

    def begin(self, size: int) -> int:
        """Begin a nogood of this many atoms, and return it as a source. The atoms follow, and then the hints."""
        place = self.count - self.first
        if place == self.start.shape[0]:
            self.start, self.is_written = grown(self.start, 0), grown(self.is_written, 0)
        self.start[place], self.is_written[place] = self.length, 0
        self._append(size)
        self._append(0)
        self.count += 1
        return -1 - self.count

    def begin_facts(self) -> int:
        """Begin hints that hold at the root. Any later derivation may rest on them without a word."""
        return self.begin(_FACTS)

    def add_atom(self, atom: int) -> int:
        return self._append(atom)

    def add_hint(self, source: int, atom: int) -> int:
        self.records[self.start[self.count - 1 - self.first] + _HINTS] += 1
        self._append(source)
        return self._append(atom)

    def add_nogood_hint(self, source: int, atom: int) -> int:
        """For an inference of the store's nogoods, which are the model's clauses too."""
        return self.add_hint(source, _WHATEVER_FOLLOWS if source < -1 else atom)

    def add_outside(self, reason: object) -> int:
        self.outside[self.count] = reason
        return self.begin(_OUTSIDE)

    def _needed(self, sources: Iterable[int]) -> list[int]:
        """The unwritten derivations on which these sources and the facts rest, in their order."""
        stack = list(sources)
        for number in range(self.unwritten_facts, self.count):
            if self.records[self.start[number - self.first] + _ATOMS] == _FACTS:
                stack.append(-2 - number)
        self.unwritten_facts = self.count
        found = []
        while stack:
            source = stack.pop()
            number = -2 - source
            if number < self.first or self.is_written[number - self.first]:
                continue
            self.is_written[number - self.first] = 1
            found.append(number)
            start = self.start[number - self.first]
            first_hint = start + _HEADER + max(self.records[start + _ATOMS], 0)
            for place in range(first_hint, first_hint + 2 * self.records[start + _HINTS], 2):
                if self.records[place] < -1:
                    stack.append(self.records[place])
        found.sort()
        return found

    def take(self, sources: Iterable[int]) -> list[list[Any]]:
        """The steps that a certificate lacks for these sources and for the facts, as its format has them.

        An inequality is given as `["inequality", number, reason]`, for the caller to spell out.
        """
        steps: list[list[Any]] = []
        for number in self._needed(sources):
            start = self.start[number - self.first]
            size, first_hint = self.records[start + _ATOMS], start + _HEADER
            if size == _OUTSIDE:
                steps.append(["inequality", number, self.outside.pop(number)])
                continue
            members, hints = [], []
            for place in range(start + _HEADER, start + _HEADER + size):
                members.append(_fields(self.records[place]))
                first_hint += 1
            for place in range(first_hint, first_hint + 2 * self.records[start + _HINTS], 2):
                source = self.records[place]
                if self.records[place + 1] == _WHATEVER_FOLLOWS:
                    hints.append(-2 - source)
                else:
                    hints.append([source, *_fields(self.records[place + 1])])
            steps.append(["facts", hints] if size == _FACTS else ["nogood", number, members, hints])
        return steps

    def drop(self) -> None:
        """Free the memory. All that is still of use must have been taken."""
        self.first, self.length = self.count, 0
        self.outside.clear()


def _fields(atom: int) -> list[int]:
    return [] if atom == atoms.none() else [atoms.variable_of(atom), atom & 3, atoms.number_of(atom)]
