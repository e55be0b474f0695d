"""Cuts from what propagation infers from either value of a fractional 0-1 column: cliques and implied bounds."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hybrid.lp.columns import COMPOUND, INDICATOR, OWNER, VALUE
from hybrid.lp.relaxation import Relaxation
from relaxations.arrays import Floats, Ints
from relaxations.system import Cut

_MOST_PROBED = 150
_LEAST_VIOLATION = 0.02
_LARGEST_STEP = 1e6
"""A bound that moves by more would make the LP ill-conditioned."""


class Implications:
    """At the root. Literal 2k says that the k-th of the `probed` columns is 0, and 2k + 1 that it is 1.

    Attributes:
        watched: The columns whose bounds are read: the probed ones, then others that are between their bounds.
        lower, upper: By literal, the bounds of the watched columns. An impossible literal has the root's.
    """

    def __init__(self, relaxation: Relaxation) -> None:
        lp, table = relaxation.lp, relaxation.columns.table
        self.store, self.point = relaxation.store, np.asarray(lp.values)
        self.root = np.asarray(lp.lower), np.asarray(lp.upper)
        is_open = (
            (self.point > self.root[0] + 1e-4)
            & (self.point < self.root[1] - 1e-4)
            & (table[:, 0] != COMPOUND)
        )
        is_binary = (
            np.asarray(self.store.integer, bool)[table[:, 1]] & (self.root[0] == 0) & (self.root[1] == 1)
        )
        binaries = np.flatnonzero(is_open & is_binary & (table[:, OWNER] < 0))
        self.probed = binaries[np.argsort(np.abs(self.point[binaries] - 0.5), kind="stable")[:_MOST_PROBED]]
        others = (
            (table[:, 0] == VALUE) & ~is_binary & (self.root[0] < self.root[1]) & np.isfinite(self.root[0])
        )
        self.watched = np.append(self.probed, np.flatnonzero(others))
        self.kinds, self.variables, self.values = table[self.watched, :3].T
        bounds = [self._probe(place, value) for place in range(len(self.probed)) for value in (0, 1)]
        self.lower, self.upper = (
            np.array(bounds).reshape(len(bounds), 2, len(self.watched)).transpose(1, 0, 2)
        )
        self.shares = np.column_stack([1 - self.point[self.probed], self.point[self.probed]]).ravel()

    def _probe(self, place: int, value: int) -> tuple[Floats, Floats]:
        store, variable, level = self.store, int(self.variables[place]), self.store.level
        store.push()
        try:
            if self.kinds[place] == INDICATOR:
                is_possible = (store.assign if value else store.remove)(variable, int(self.values[place]))
            else:
                is_possible = store.assign(variable, value)
            if is_possible and store.propagate():
                return self._bounds()
            return self.root[0][self.watched], self.root[1][self.watched]
        finally:
            store.pop_to(level)

    def _bounds(self) -> tuple[Floats, Floats]:
        store, variables = self.store, self.variables
        is_integer = np.asarray(store.integer, bool)[variables]
        lower = np.where(
            is_integer, np.asarray(store.lower)[variables], np.asarray(store.real_lower)[variables]
        )
        upper = np.where(
            is_integer, np.asarray(store.upper)[variables], np.asarray(store.real_upper)[variables]
        )
        for place in np.flatnonzero(self.kinds == INDICATOR).tolist():
            is_left = store.contains(int(variables[place]), int(self.values[place]))
            lower[place], upper[place] = is_left and lower[place] == upper[place], is_left
        return lower, upper

    def cliques(self) -> Iterator[Cut]:
        """Greedily from each literal, by the LP's values."""
        count = len(self.probed)
        clashes = np.stack([self.lower[:, :count] > 0.5, self.upper[:, :count] < 0.5], axis=2).reshape(
            2 * count, 2 * count
        )
        clashes |= clashes.T
        order = np.argsort(-self.shares, kind="stable")
        clashes, seen = clashes[np.ix_(order, order)], set()
        np.fill_diagonal(clashes, False)
        for seed in np.flatnonzero(clashes.sum(axis=1) > 1).tolist():
            members, candidates = [seed], clashes[seed] & (order != order[seed] ^ 1)
            while candidates.any():
                members.append(int(candidates.argmax()))
                candidates = candidates & clashes[members[-1]] & (order != order[members[-1]] ^ 1)
            literals = np.sort(order[members])
            excess = self.shares[literals].sum() - 1
            if excess > _LEAST_VIOLATION and literals.tobytes() not in seen:
                seen.add(literals.tobytes())
                signs = 2.0 * (literals & 1) - 1
                yield _cut(self.probed[literals >> 1], signs, 1.0 - np.count_nonzero(signs < 0), excess)

    def implied_bounds(self) -> Iterator[Cut]:
        """A column's bound, as a linear function of the 0-1 column that moves it."""
        count = len(self.probed)
        columns = self.watched[count:]
        for sign, bounds in ((1.0, self.upper), (-1.0, -self.lower)):
            off, on = bounds[0::2, count:], bounds[1::2, count:]
            is_modest = np.maximum(np.abs(off), np.abs(on)) < _LARGEST_STEP
            off, on = np.where(is_modest, off, 0), np.where(is_modest, on, 0)
            excess = sign * self.point[columns] - off - (on - off) * self.point[self.probed, None]
            depth = np.where(is_modest & (off != on), excess / np.hypot(1, on - off), 0)
            for other in np.flatnonzero(depth.max(axis=0, initial=0) > 1e-3).tolist():
                place = depth[:, other].argmax()
                # Rounding the difference must not cut the bound at 1 short.
                slope, margin = on[place, other] - off[place, other], 1e-15 * _LARGEST_STEP
                pair = np.array([columns[other], self.probed[place]])
                yield _cut(pair, np.array([sign, -slope]), off[place, other] + margin, excess[place, other])


def _cut(columns: Ints, coefficients: Floats, upper: float, excess: float) -> Cut:
    return Cut(
        columns.astype(np.int32),
        coefficients,
        float(upper),
        float(excess / np.linalg.norm(coefficients)),
        None,
    )
