"""Trailed domains and an event-driven propagation queue.

A small integer domain is its bounds and a bitset, of which only the part between the bounds counts. A large one is
bounds and a list of gaps, so it costs memory by its holes. Continuous variables have bounds only. Every narrowing
method returns False if it would empty the domain, and then leaves the domain as it was.

A store that is `explaining` also writes each change into its `History`. There a method that fails may have gone part
of the way, since the search jumps back anyway.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from hybrid.cp import atoms
from hybrid.cp import gaps as gap_lists
from hybrid.cp.history import DECISION, HOLES, History
from hybrid.flat.model import SMALL_DOMAIN
from relaxations import bits
from relaxations.arrays import grown

if TYPE_CHECKING:
    from hybrid.flat.model import FlatModel

UNBOUNDED = _UNBOUNDED = 2**61
"""An integer bound of this size stands for no bound."""

# Events that a propagator can watch. Each has a private twin that is a C variable.
REMOVED = _REMOVED = 1
LOWER = _LOWER = 2
UPPER = _UPPER = 4
FIXED = _FIXED = 8
BOUNDS = LOWER | UPPER

_DECISION, _HOLES = DECISION, HOLES
_DOMAIN, _WORD, _CELL, _REAL, _GAPS = range(5)
_PRIORITIES = 3
_INFINITY = math.inf
_WIDEST_EXPLAINED_GAP = 64
"""While explaining, each removed value is an event, so a wider gap within a large domain is left unmade."""
_LARGEST_CHEAP_SCOPE = 50


class Propagator:
    """Narrows domains for one constraint.

    `priority` runs from 0 (cheap, runs first) to 2. An `idempotent` propagator is not woken by its own changes.
    Before it narrows a domain or fails, it may leave `store.hint` for its `explain`.
    """

    def __init__(self, store: Store, priority: int = 1, idempotent: bool = False) -> None:
        self.store, self.history = store, store.history
        self.scope: list[int] = []
        self.priority = priority
        self.idempotent = idempotent
        self.constraint = store.constraint
        self.number = store.register(self)

    def propagate(self) -> bool:
        """Narrow the domains; False if the constraint cannot hold."""
        raise NotImplementedError

    def notice(self, tag: int) -> int:
        """Hear at once that a variable watched with this tag changed. It must not change domains.

        The change may be undone before `propagate` runs, so treat what is noted as a hint.
        """
        return 0

    def explain(self, atom: int, hint: int) -> int:
        """State to the history the premises from which the constraint implies the atom, or fails if there is none.

        The atom may be a weaker bound than was asked for. The scope's domains are always a reason, though a poor one.
        """
        for variable in self.scope:
            self.history.because_domain(variable)
        return 0

    def is_costly(self) -> bool:
        """Whether its reasons are too long to be worth finding just to shorten a nogood."""
        return len(self.scope) > _LARGEST_CHEAP_SCOPE

    def source(self, hint: int) -> int:
        """What a certificate names as the ground of the inference."""
        return self.constraint


class Store:
    """The domains of a flat model's variables.

    Attributes:
        lower, upper, size: Of each integer variable. Sizes of unbounded domains are merely huge.
        first_word, base: Bit k of `words[first_word[x]:]` says whether x can be `base[x] + k`.
            `first_word` is -1 where the domain is no bitset.
        real_lower, real_upper: Of each continuous variable.
        cells: Integers that propagators reserve and that backtracking restores.
        degree, weight: Each variable's number of propagators, and that plus their failures.
        work: What long propagators have done beyond a typical run, in units of about a nanosecond.
        empty: Whether the model came with an empty domain.
        constraint: The number of the constraint being posted, which new propagators take over.
        cause, hint: What the history records as the reason for changes made now.
        refused: After a failure while explaining, the atom that `cause` asked for in vain, if any.
        nogoods, precedences: While explaining, the two propagators that take short rows in bulk.
        is_fully_explained: False once a propagator has been posted that cannot work while explaining.
        causes: If a list, it collects the constraints that narrow a domain or fail, in order.
        certifying: Whether propagators must keep to inferences that the certificate checker can redo.
        poll: Called now and then during long propagation; it may raise.
    """

    def __init__(self, model: FlatModel, explaining: bool = False) -> None:
        self.count = len(model.lower)
        self.level = self.changes = self.propagations = self.work = 0
        self.cause, self.hint, self.refused = _DECISION, 0, atoms.none()
        self.explaining, self.is_fully_explained = False, True
        self.history: History = None  # type: ignore[assignment]
        self.nogoods: Any = None
        self.precedences: Any = None
        self.constraint = self.failed_constraint = -1
        self.certifying = False
        self.causes: list[int] | None = None
        self.poll: Callable[[], object] | None = None
        self.propagators: list[Propagator] = []
        self.watches: list[int] = []
        self.indexed = True
        self.watch = np.zeros((0, 3), np.int64)
        self.watch_start = np.zeros(self.count + 1, np.int64)
        self.degree = np.zeros(self.count, np.int64)
        self.weight = np.zeros(self.count)
        self.queued = np.zeros(16, np.uint8)
        self.behind = np.zeros(16, np.int64)
        self.ends = np.full((_PRIORITIES, 2), -1, np.int64)
        self.cells = np.zeros(16, np.int64)
        self.cell_count = self.trail_length = self.real_length = 0
        self.trail = np.zeros((1024, 5), np.int64)
        self.real_trail = np.zeros((16, 2))
        self.marks = np.zeros(64, np.int64)
        self.gaps: dict[int, gap_lists.Gaps] = {}
        self.old_gaps: list[gap_lists.Undo] = []
        self._load_domains(model)
        if explaining:
            bounds = np.asarray(self.lower), np.asarray(self.upper)
            self.history = History(*bounds, self.first_word, self.words, self.gaps)
            self.explaining = True

    def _load_domains(self, model: FlatModel) -> None:
        integer = np.array(model.integer, bool)
        real_lower, real_upper = np.array(model.lower, float), np.array(model.upper, float)
        self.empty = bool((real_lower > real_upper).any())
        real_upper = np.maximum(real_lower, real_upper)
        lower = np.where(integer, np.clip(real_lower, -UNBOUNDED, UNBOUNDED), 0).astype(np.int64)
        upper = np.where(integer, np.clip(real_upper, -UNBOUNDED, UNBOUNDED), 0).astype(np.int64)
        size = upper - lower + 1
        small = integer & (size <= SMALL_DOMAIN)
        widths = np.where(small, (size + 63) // 64, 0)
        ends = np.cumsum(widths)
        # One spare word lets `window` read past the last domain.
        words = np.full(int(widths.sum()) + 1, 2**64 - 1, np.uint64)
        words[ends[small] - 1] >>= (-size[small] % 64).astype(np.uint64)
        self.integer = integer.astype(np.uint8)
        self.real_lower, self.real_upper = real_lower, real_upper
        self.lower, self.upper, self.size = lower, upper, size
        self.base = lower.copy()
        self.first_word = np.where(small, ends - widths, -1).astype(np.int64)
        self.words = words
        for variable, values in model.values.items():
            if self.first_word[variable] < 0:
                self.gaps[variable] = gap_lists.between(values)
                self.size[variable] = len(values)
            elif not self.keep(variable, values):
                self.empty = True

    # Reading

    def is_fixed(self, variable: int) -> bool:
        if self.integer[variable]:
            return bool(self.lower[variable] == self.upper[variable])
        return bool(self.real_lower[variable] == self.real_upper[variable])

    def is_assigned(self) -> bool:
        """Whether every integer variable is fixed."""
        variable = 0
        while variable < self.count and self.size[variable] == 1:
            variable += 1
        return variable == self.count

    def contains(self, variable: int, value: int) -> bool:
        if value < self.lower[variable] or value > self.upper[variable]:
            return False
        if self.first_word[variable] < 0:
            return self.next_value(variable, value) == value
        offset = value - self.base[variable]
        return bool(self.words[self.first_word[variable] + (offset >> 6)] & bits.bit(offset & 63) != 0)

    def next_value(self, variable: int, value: int) -> int:
        """The least value of the domain that is `value` or more; above `upper` if there is none."""
        if value <= self.lower[variable]:
            return int(self.lower[variable])
        if value >= self.upper[variable]:
            return value
        if self.size[variable] > self.upper[variable] - self.lower[variable]:
            return value
        if self.first_word[variable] < 0:
            return gap_lists.next_value(self.gaps[variable], value)
        return self._next_bit(variable, value)

    def previous_value(self, variable: int, value: int) -> int:
        """The greatest value of the domain that is `value` or less; below `lower` if there is none."""
        if value >= self.upper[variable]:
            return int(self.upper[variable])
        if value <= self.lower[variable]:
            return value
        if self.size[variable] > self.upper[variable] - self.lower[variable]:
            return value
        if self.first_word[variable] < 0:
            return gap_lists.previous_value(self.gaps[variable], value)
        return self._previous_bit(variable, value)

    def _next_bit(self, variable: int, value: int) -> int:
        offset = value - self.base[variable]
        index = offset >> 6
        word = self.words[self.first_word[variable] + index] & ~bits.below(offset & 63)
        while word == 0:
            index += 1
            word = self.words[self.first_word[variable] + index]
        return int(self.base[variable] + 64 * index + bits.lowest(word))

    def _previous_bit(self, variable: int, value: int) -> int:
        offset = value - self.base[variable]
        index = offset >> 6
        word = self.words[self.first_word[variable] + index] & bits.below((offset & 63) + 1)
        while word == 0:
            index -= 1
            word = self.words[self.first_word[variable] + index]
        return int(self.base[variable] + 64 * index + bits.highest(word))

    def window(self, variable: int, first: int) -> int:
        """A word whose bit k says whether a bitset domain holds `first + k`."""
        if first > self.upper[variable] or first + 63 < self.lower[variable]:
            return 0
        offset = first - self.base[variable]
        if offset <= 0:
            word = self.words[self.first_word[variable]] << -offset
        else:
            index = self.first_word[variable] + (offset >> 6)
            word = self.words[index] >> (offset & 63)
            if offset & 63:
                word |= self.words[index + 1] << (64 - (offset & 63))
        word &= ~bits.below(max(self.lower[variable] - first, 0))
        return int(word & bits.below(self.upper[variable] - first + 1))

    def holds(self, atom: int) -> bool:
        """Whether the atom is true of every value that is left."""
        variable, number = atoms.variable_of(atom), atoms.number_of(atom)
        if atoms.is_unequal(atom):
            return not self.contains(variable, number)
        is_above = atoms.is_upper(atom) or self.lower[variable] >= number
        return bool(is_above and (atoms.is_lower(atom) or self.upper[variable] <= number))

    def minimum(self, variable: int) -> float:
        """The lower bound of any variable, as a float that may be infinite."""
        if self.integer[variable]:
            return -_INFINITY if self.lower[variable] <= -_UNBOUNDED else float(self.lower[variable])
        return float(self.real_lower[variable])

    def maximum(self, variable: int) -> float:
        if self.integer[variable]:
            return _INFINITY if self.upper[variable] >= _UNBOUNDED else float(self.upper[variable])
        return float(self.real_upper[variable])

    def values(self, variable: int) -> list[int]:
        found = []
        value = self.lower[variable]
        while value <= self.upper[variable]:
            found.append(value)
            value = self.next_value(variable, value + 1)
        return found

    # Narrowing

    def impose(self, atom: int) -> bool:
        variable, number = atoms.variable_of(atom), atoms.number_of(atom)
        if atoms.is_bound(atom):
            return (
                self.set_lower(variable, number) if atoms.is_lower(atom) else self.set_upper(variable, number)
            )
        return self.assign(variable, number) if atoms.is_equal(atom) else self.remove(variable, number)

    def set_lower(self, variable: int, value: int) -> bool:
        if value <= self.lower[variable]:
            return True
        if value > self.upper[variable]:
            return self._refuse(atoms.at_least(variable, self.upper[variable] + 1))
        low = self.next_value(variable, value)
        if self.explaining:
            asked, reached = atoms.at_least(variable, value), atoms.at_least(variable, low)
            self.history.record_bound(asked, reached, self.cause, self.hint)
        return self._shrink(variable, low, self.upper[variable])

    def set_upper(self, variable: int, value: int) -> bool:
        if value >= self.upper[variable]:
            return True
        if value < self.lower[variable]:
            return self._refuse(atoms.at_most(variable, self.lower[variable] - 1))
        high = self.previous_value(variable, value)
        if self.explaining:
            asked, reached = atoms.at_most(variable, value), atoms.at_most(variable, high)
            self.history.record_bound(asked, reached, self.cause, self.hint)
        return self._shrink(variable, self.lower[variable], high)

    def assign(self, variable: int, value: int) -> bool:
        is_inside = self.lower[variable] <= value <= self.upper[variable]
        if (
            not (self.explaining and is_inside and self.size[variable] > 1)
            or self.history.is_binary[variable]
        ):
            return self.set_range(variable, value, value)
        if not self.contains(variable, value):
            return self._refuse(atoms.equal(variable, value))
        self.history.record_equal(variable, value, self.cause, self.hint)
        return self._narrow(variable, value, value, 1)

    def set_range(self, variable: int, low: int, high: int) -> bool:
        """Keep the values from `low` to `high`."""
        if self.explaining:
            return self.set_lower(variable, low) and self.set_upper(variable, high)
        if low > self.upper[variable] or high < self.lower[variable]:
            return False
        low = self.next_value(variable, low)
        high = self.previous_value(variable, high)
        if low > high:
            return False
        return (low == self.lower[variable] and high == self.upper[variable]) or self._shrink(
            variable, low, high
        )

    def remove(self, variable: int, value: int) -> bool:
        if not self.contains(variable, value):
            return True
        cause = self.cause
        if self.explaining and self.size[variable] == 1:
            return self._refuse(self.history.normal(atoms.unequal(variable, value)))
        if self.explaining and not self.history.is_binary[variable]:
            self.history.record_hole(variable, value, cause, self.hint)
            self.cause = _HOLES
        consistent = self._cut_out(variable, value, value)
        self.cause = cause
        return consistent

    def remove_range(self, variable: int, low: int, high: int) -> bool:
        """Remove the values from `low` to `high`."""
        if low > self.upper[variable] or self.next_value(variable, low) > high:
            return True
        if self.explaining and low == high:
            return self.remove(variable, low)
        if not self.explaining or low <= self.lower[variable] or high >= self.upper[variable]:
            return self._cut_out(variable, low, high)
        if self.first_word[variable] >= 0 or self._count(variable, low, high) <= _WIDEST_EXPLAINED_GAP:
            low = self.next_value(variable, low)
            while low <= high:
                self.remove(variable, low)
                low = self.next_value(variable, low + 1)
        return True

    def remove_window(self, variable: int, first: int, mask: int) -> bool:
        """Remove `first + k` from a bitset domain for each bit k of the mask."""
        mask &= self.window(variable, first)
        while self.explaining and mask:
            if not self.remove(variable, first + bits.lowest(mask)):
                return False
            mask &= mask - 1
        if mask == 0:
            return True
        size = self.size[variable] - bits.count(mask)
        if size == 0:
            return False
        offset = first - self.base[variable]
        if offset <= 0:
            self._clear(self.first_word[variable], mask >> -offset)
        else:
            index = self.first_word[variable] + (offset >> 6)
            self._clear(index, mask << (offset & 63))
            if offset & 63:
                self._clear(index + 1, mask >> (64 - (offset & 63)))
        low = self._next_bit(variable, self.lower[variable])
        return self._narrow(variable, low, self._previous_bit(variable, self.upper[variable]), size)

    def keep(self, variable: int, values: Iterable[int]) -> bool:
        """Remove all but these values."""
        kept = sorted([value for value in values if self.contains(variable, value)])
        if not kept:
            return False
        previous = kept[0]
        self.set_range(variable, previous, kept[len(kept) - 1])
        for value in kept:
            if value > previous + 1:
                self.remove_range(variable, previous + 1, value - 1)
            previous = value
        return True

    def set_minimum(self, variable: int, value: float) -> bool:
        """Raise the lower bound of any variable. The caller allows for its own rounding errors."""
        if not value > self.minimum(variable):
            return True
        if value > self.maximum(variable):
            return False
        if self.integer[variable]:
            # Beyond 2**53 floats skip integers, so such bounds are left alone.
            return math.fabs(value) > 9007199254740992.0 or self.set_lower(variable, int(math.ceil(value)))  # noqa: RUF046
        return self._set_real(variable, value, self.real_upper[variable], _LOWER)

    def set_maximum(self, variable: int, value: float) -> bool:
        if not value < self.maximum(variable):
            return True
        if value < self.minimum(variable):
            return False
        if self.integer[variable]:
            return math.fabs(value) > 9007199254740992.0 or self.set_upper(variable, int(math.floor(value)))  # noqa: RUF046
        return self._set_real(variable, self.real_lower[variable], value, _UPPER)

    def _refuse(self, atom: int) -> bool:
        self.refused = atom
        return False

    def _cut_out(self, variable: int, low: int, high: int) -> bool:
        """Remove a range that holds a value of the domain."""
        if low <= self.lower[variable]:
            return self.set_lower(variable, high + 1)
        if high >= self.upper[variable]:
            return self.set_upper(variable, low - 1)
        size = self.size[variable] - self._count(variable, low, high)
        if self.first_word[variable] >= 0:
            low -= self.base[variable]
            high -= self.base[variable]
            for index in range(low >> 6, (high >> 6) + 1):
                self._clear(self.first_word[variable] + index, _span(low - 64 * index, high - 64 * index))
        else:
            undo = gap_lists.add(self.gaps.setdefault(variable, []), low, high)
            if self.level:
                self._save(_GAPS, variable, 0)
                self.old_gaps.append(undo)
        return self._narrow(variable, self.lower[variable], self.upper[variable], size)

    def _clear(self, index: int, mask: int) -> int:
        mask &= self.words[index]
        if mask and self.level:
            self._save(_WORD, index, mask)
        self.words[index] ^= mask
        return 0

    def _count(self, variable: int, low: int, high: int) -> int:
        """The number of values in a range within the bounds."""
        if self.size[variable] > self.upper[variable] - self.lower[variable]:
            return high - low + 1
        if self.first_word[variable] < 0:
            return gap_lists.size(self.gaps[variable], low, high)
        low -= self.base[variable]
        high -= self.base[variable]
        count = 0
        for index in range(low >> 6, (high >> 6) + 1):
            word = self.words[self.first_word[variable] + index]
            count += bits.count(word & _span(low - 64 * index, high - 64 * index))
        return count

    def _shrink(self, variable: int, low: int, high: int) -> bool:
        """To new bounds, which are values of the domain."""
        return self._narrow(variable, low, high, self._count(variable, low, high))

    def _narrow(self, variable: int, low: int, high: int, size: int) -> bool:
        if self.level:
            self._save(_DOMAIN, variable, self.size[variable])
            self.trail[self.trail_length - 1, 3] = self.lower[variable]
            self.trail[self.trail_length - 1, 4] = self.upper[variable]
        events = _REMOVED
        if low != self.lower[variable]:
            events |= _LOWER
        if high != self.upper[variable]:
            events |= _UPPER
        if low == high:
            events |= _FIXED
        self.lower[variable] = low
        self.upper[variable] = high
        self.size[variable] = size
        self._wake(variable, events)
        return True

    def _set_real(self, variable: int, low: float, high: float, events: int) -> bool:
        if self.level:
            self._save(_REAL, variable, 0)
            if self.real_length == self.real_trail.shape[0]:
                self.real_trail = grown(self.real_trail, 0)
            self.real_trail[self.real_length, 0] = self.real_lower[variable]
            self.real_trail[self.real_length, 1] = self.real_upper[variable]
            self.real_length += 1
        self.real_lower[variable] = low
        self.real_upper[variable] = high
        self._wake(variable, events | _REMOVED | (_FIXED if low == high else 0))
        return True

    # The trail

    def _save(self, kind: int, index: int, old: int) -> int:
        """Append a trail entry: kind, index, then the old contents."""
        if self.trail_length == self.trail.shape[0]:
            self.trail = grown(self.trail, 0)
        self.trail[self.trail_length, 0] = kind
        self.trail[self.trail_length, 1] = index
        self.trail[self.trail_length, 2] = old
        self.trail_length += 1
        return 0

    def new_cells(self, length: int, value: int) -> int:
        """Reserve trailed integers, and return the position of the first in `cells`."""
        first = self.cell_count
        self.cell_count += length
        if self.cell_count > self.cells.shape[0]:
            self.cells = grown(self.cells, self.cell_count)
        for cell in range(first, self.cell_count):
            self.cells[cell] = value
        return first

    def set_cell(self, cell: int, value: int) -> int:
        if self.level and self.cells[cell] != value:
            self._save(_CELL, cell, self.cells[cell])
        self.cells[cell] = value
        return 0

    def push(self) -> int:
        """Open a level. Changes made at level 0 are for good."""
        if self.level == self.marks.shape[0]:
            self.marks = grown(self.marks, 0)
        self.marks[self.level] = self.trail_length
        self.level += 1
        return self.history.push() if self.explaining else 0

    def pop_to(self, level: int) -> int:
        """Undo everything above this level, and forget the propagators waiting to run."""
        if level >= self.level:
            return 0
        self._clear_queue()
        while self.trail_length > self.marks[level]:
            self.trail_length -= 1
            entry = self.trail_length
            kind, index = self.trail[entry, 0], self.trail[entry, 1]
            if kind == _WORD:
                self.words[index] |= self.trail[entry, 2]
            elif kind == _DOMAIN:
                self.size[index] = self.trail[entry, 2]
                self.lower[index] = self.trail[entry, 3]
                self.upper[index] = self.trail[entry, 4]
            elif kind == _CELL:
                self.cells[index] = self.trail[entry, 2]
            elif kind == _REAL:
                self.real_length -= 1
                self.real_lower[index] = self.real_trail[self.real_length, 0]
                self.real_upper[index] = self.real_trail[self.real_length, 1]
            else:
                part, old = self.old_gaps.pop()
                self.gaps[index][part] = old
        self.level = level
        return self.history.pop_to(level) if self.explaining else 0

    # Propagation

    def register(self, propagator: Propagator) -> int:
        """Number a new propagator and queue its first run. `Propagator.__init__` calls this."""
        number = len(self.propagators)
        self.propagators.append(propagator)
        if number == self.queued.shape[0]:
            self.queued = grown(self.queued, 0)
            self.behind = grown(self.behind, 0)
        self._enqueue(number)
        return number

    def subscribe(self, propagator: Propagator, variable: int, events: int, tag: int = -1) -> None:
        """Run the propagator after these events on the variable. A tag of 0 or more also goes to `notice`.

        Subscriptions take effect at the next `propagate`, so a first run must look at every variable.
        """
        self.watches += [variable, propagator.number, events, tag]
        propagator.scope.append(variable)
        self.degree[variable] += 1
        self.weight[variable] += 1
        self.indexed = False

    def _index_watches(self) -> None:
        table = np.array(self.watches, np.int64).reshape(-1, 4)
        table = table[np.argsort(table[:, 0], kind="stable")]
        self.watch = np.ascontiguousarray(table[:, 1:])
        self.watch_start = np.searchsorted(table[:, 0], np.arange(self.count + 1)).astype(np.int64)
        self.indexed = True

    def schedule(self, propagator: Propagator) -> int:
        return self._enqueue(propagator.number)

    def _enqueue(self, number: int) -> int:
        """Append to the queue of its priority: a list linked through `behind`, with both ends in `ends`."""
        if self.queued[number]:
            return 0
        propagator = self.propagators[number]
        self.queued[number] = 1
        self.behind[number] = -1
        if self.ends[propagator.priority, 0] < 0:
            self.ends[propagator.priority, 0] = number
        else:
            self.behind[self.ends[propagator.priority, 1]] = number
        self.ends[propagator.priority, 1] = number
        return 0

    def _dequeue(self) -> int:
        for priority in range(_PRIORITIES):
            number = self.ends[priority, 0]
            if number >= 0:
                self.ends[priority, 0] = self.behind[number]
                self.queued[number] = 0
                return int(number)
        return -1

    def _next_to_run(self) -> int:
        """Those that follow the history come first, whenever they are behind."""
        if self.explaining:
            for follower in range(self.history.followers):
                if self.history.seen[follower] < self.history.length:
                    return follower
        return self._dequeue()

    def _clear_queue(self) -> int:
        while self._dequeue() >= 0:
            pass
        return 0

    def _wake(self, variable: int, events: int) -> int:
        self.changes += 1
        self.work += 2 * (self.watch_start[variable + 1] - self.watch_start[variable])
        for entry in range(self.watch_start[variable], self.watch_start[variable + 1]):
            if self.watch[entry, 1] & events:
                number = self.watch[entry, 0]
                if self.watch[entry, 2] >= 0:
                    propagator = self.propagators[number]
                    propagator.notice(self.watch[entry, 2])
                if not self.queued[number]:
                    self._enqueue(number)
        return 0

    def propagate(self) -> bool:
        """Run propagators until none has work left; False on failure.

        Bounds can creep towards each other for ever (x < y < x on huge ranges), so the number of runs is capped.
        Stopping early loses no solution, and the evaluators still guard the leaves.
        """
        if not self.indexed:
            self._index_watches()
        if self.empty:
            return False
        budget = 5_000 + 200 * len(self.propagators)
        for _ in range(budget):
            number = self._next_to_run()
            if number < 0:
                break
            propagator = self.propagators[number]
            changes = self.changes
            self.cause, self.refused = number, atoms.none()
            self.propagations += 1
            # Marking it as queued while it runs keeps its own changes from waking it.
            if propagator.idempotent:
                self.queued[number] = 1
            try:
                consistent = propagator.propagate()
            finally:
                if propagator.idempotent:
                    self.queued[number] = 0
            if self.causes is not None and (self.changes != changes or not consistent):
                self.causes.append(propagator.constraint)
            if not consistent:
                self._blame(propagator)
                return False
            if self.propagations & 63 == 63 and self.poll is not None:
                self.poll()
        self._clear_queue()
        self.cause = _DECISION
        return True

    def _blame(self, propagator: Propagator) -> int:
        self.failed_constraint = propagator.constraint
        if not self.explaining:
            for variable in propagator.scope:
                self.weight[variable] += 1
        return self._clear_queue()


def _span(low: int, high: int) -> int:
    """A word with the bits from `low` to `high`, either of which may lie outside it."""
    return bits.below(high + 1) & ~bits.below(max(low, 0))
