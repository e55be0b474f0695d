"""Compact table (Demeulenaere and others): a trailed bitset of the rows that the domains still allow.

The rule: a value stays only while some such row has it, which is domain consistency. Each value keeps just
the words of its mask that are not zero, so memory, and the work along one branch, grow with the size of the
table.
"""

from __future__ import annotations

import numpy as np

from hybrid.cp import atoms
from hybrid.cp.store import REMOVED, Propagator, Store
from relaxations import bits
from relaxations.arrays import Ints

_MOST_CHEAP_ROWS = 256


class CompactTable(Propagator):
    """A slot is one value of one column.

    Attributes:
        order: Slots, column by column from `column_start`; the first `cells[alive + column]` are still in
            use.
        word, mask: The pieces of each slot's set of rows, from `piece_start`. `residue` is the last that had
            a row.
        rows: The first cell of the bitset of rows.
        slots: While explaining, those of each row.
        lost_at: For the reason in hand, the event that took each slot's value, if `stamp` says that it is known.
        seen: The first of the cells that hold each domain's size after the last run; -1 before the first.
    """

    def __init__(self, store: Store, variables: list[int], rows: Ints) -> None:
        super().__init__(store, 1, True)
        self.variables = np.array(variables, np.int64)
        count, words = len(rows), (len(rows) + 63) // 64 + 1
        columns = [np.unique(rows[:, column], return_inverse=True) for column in range(len(variables))]
        starts = np.cumsum([0] + [len(values) for values, _ in columns])
        slots = np.concatenate([place + start for (_, place), start in zip(columns, starts, strict=False)])
        row = np.tile(np.arange(count), len(variables))
        pieces, piece = np.unique(slots * words + (row >> 6), return_inverse=True)
        masks = np.zeros(len(pieces), np.int64)
        np.bitwise_or.at(masks, piece, np.left_shift(np.int64(1), row & 63))
        self.column_start, self.order = starts, np.arange(starts[len(variables)])
        self.value = np.concatenate([values for values, _ in columns])
        self.word, self.mask = pieces % words, masks
        self.piece_start = np.searchsorted(pieces // words, np.arange(len(self.value) + 1))
        self.residue = np.array(self.piece_start)
        if store.explaining:
            self.slots = np.ascontiguousarray(slots.reshape(len(variables), count).T)
            self.lost_at, self.stamp = np.zeros((2, len(self.value)), np.int64)
            self.explanations = 0
        self.rows = store.new_cells(words, -1)
        self.seen = store.new_cells(len(variables), -1)
        self.alive = store.new_cells(len(variables), 0)
        for column, variable in enumerate(variables):
            store.set_cell(self.alive + column, len(columns[column][0]))
            store.subscribe(self, variable, REMOVED)

    def propagate(self) -> bool:
        store = self.store
        for column in range(self.variables.shape[0]):
            variable = self.variables[column]
            if store.cells[self.seen + column] < 0:
                listed = np.asarray(self.value)[self.column_start[column] : self.column_start[column + 1]]
                store.hint = -1
                if not store.keep(variable, listed.tolist()):
                    return False
            if store.cells[self.seen + column] != store.size[variable]:
                self.drop_rows(column)
        for column in range(self.variables.shape[0]):
            store.work += 8 * store.cells[self.alive + column]
            if not self.drop_values(column):
                return False
            store.set_cell(self.seen + column, store.size[self.variables[column]])
        return True

    def drop_rows(self, column: int) -> int:
        """Clear the rows of the values that the column's variable has lost."""
        store, start = self.store, self.column_start[column]
        for position in range(start + store.cells[self.alive + column] - 1, start - 1, -1):
            slot = self.order[position]
            if not store.contains(self.variables[column], self.value[slot]):
                for piece in range(self.piece_start[slot], self.piece_start[slot + 1]):
                    cell = self.rows + self.word[piece]
                    store.set_cell(cell, store.cells[cell] & ~self.mask[piece])
                self.retire(column, position)
        return 0

    def drop_values(self, column: int) -> bool:
        store, start = self.store, self.column_start[column]
        for position in range(start + store.cells[self.alive + column] - 1, start - 1, -1):
            slot = self.order[position]
            if not self.has_row(slot):
                store.hint = slot
                if not store.remove(self.variables[column], self.value[slot]):
                    return False
                self.retire(column, position)
        return True

    def has_row(self, slot: int) -> bool:
        piece = self.residue[slot]
        if self.store.cells[self.rows + self.word[piece]] & self.mask[piece]:
            return True
        for piece in range(self.piece_start[slot], self.piece_start[slot + 1]):
            if self.store.cells[self.rows + self.word[piece]] & self.mask[piece]:
                self.residue[slot] = piece
                return True
        return False

    def retire(self, column: int, position: int) -> int:
        alive = self.store.cells[self.alive + column] - 1
        last = self.column_start[column] + alive
        self.order[position], self.order[last] = self.order[last], self.order[position]
        return self.store.set_cell(self.alive + column, alive)

    def explain(self, atom: int, hint: int) -> int:
        """Each row with the hint's slot had lost another value. One that is named already serves, or the oldest."""
        if hint < 0:
            return Propagator.explain(self, atom, hint)
        self.explanations += 1
        for piece in range(self.piece_start[hint], self.piece_start[hint + 1]):
            rows = self.mask[piece]
            while rows:
                self.because_row_is_lost(64 * self.word[piece] + bits.lowest(rows))
                rows &= rows - 1
        return 0

    def because_row_is_lost(self, row: int) -> int:
        history, oldest = self.history, -1
        self.store.work += 5 * self.variables.shape[0]
        for column in range(self.variables.shape[0]):
            slot, variable = self.slots[row, column], self.variables[column]
            if self.stamp[slot] != self.explanations:
                self.stamp[slot], self.lost_at[slot] = self.explanations, history.moment
                if not history.root_lower(variable) <= self.value[slot] <= history.root_upper(variable):
                    self.lost_at[slot] = -1
                elif not history.had(variable, self.value[slot]):
                    self.lost_at[slot] = history.event_of(
                        history.normal(atoms.unequal(variable, self.value[slot]))
                    )
            if self.lost_at[slot] < 0:
                return 0
            if oldest < 0 or self.lost_at[slot] < self.lost_at[self.slots[row, oldest]]:
                oldest = column
        self.lost_at[self.slots[row, oldest]] = -1
        return history.because_unequal(self.variables[oldest], self.value[self.slots[row, oldest]])

    def is_costly(self) -> bool:
        return bool(self.slots.shape[0] > _MOST_CHEAP_ROWS)
