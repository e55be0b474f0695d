"""Neighbourhoods of a solution, as atoms to assume. Those here know nothing of the constraints but their scopes."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from hybrid.learning.space import LearningSpace
from hybrid.ports.constraint import Kept, Neighbourhood, constraints_by_kind
from relaxations.arrays import Floats, Ints

_Distances = Callable[[Ints, Ints, np.random.Generator], Floats]
_WIDEST_LINK = 100
"""A constraint on more variables says little about which of them belong together."""


class Neighbourhoods:
    """Each frees the variables that are nearest by some distance, and keeps the others' values."""

    def __init__(self, space: LearningSpace) -> None:
        self.space = space
        is_label = space.is_label.astype(bool)
        is_users = space.is_decision & (np.arange(space.store.count) < space.model.user_variables)
        # Amounts, such as start times, mostly follow from the labels, and must move to make room for a gain.
        pools = [is_users & is_label, space.is_decision & is_label, is_users]
        self.pools = list({pool.tobytes(): pool.nonzero()[0] for pool in pools if pool.sum() > 1}.values())

    def listed(self) -> list[Neighbourhood]:
        distances = self._at_random, self._by_position, self._by_value, self._by_constraints
        model = self.space.model
        found: list[Neighbourhood] = []
        for kind, constraints in constraints_by_kind(model).items():
            found += kind.neighbourhoods(constraints, model)
        return found + [self._keeping(pool, distance) for pool in self.pools for distance in distances]

    @staticmethod
    def _keeping(pool: Ints, distances: _Distances) -> Neighbourhood:
        def assumptions(values: Ints, share: float, random: np.random.Generator) -> Kept:
            farthest = np.lexsort((random.random(len(pool)), -distances(pool, values, random)))
            return Kept.of_values(pool[farthest[: int(share * len(pool))]], values)

        return assumptions

    def _at_random(self, pool: Ints, values: Ints, random: np.random.Generator) -> Floats:
        return np.zeros(len(pool))

    def _by_position(self, pool: Ints, values: Ints, random: np.random.Generator) -> Floats:
        """Arrays are written row by row, so this frees a few runs of rows."""
        centres = random.integers(len(pool), size=random.integers(1, 4))
        return np.asarray(np.abs(np.arange(len(pool))[:, None] - centres).min(axis=1), float)

    def _by_value(self, pool: Ints, values: Ints, random: np.random.Generator) -> Floats:
        """A few whole bins or machines, or a window of time."""
        _, ranks = np.unique(values[pool], return_inverse=True)
        if random.random() < 0.5:
            return random.random(len(pool))[ranks]
        return np.asarray(np.abs(ranks - random.choice(ranks)), float)

    def _by_constraints(self, pool: Ints, values: Ints, random: np.random.Generator) -> Floats:
        """Spreads from a variable that is in use, over a random half of the constraints at each step."""
        variables, links, link_count = self._links
        distance = np.full(self.space.count, np.inf)
        in_use = pool[values[pool] > np.asarray(self.space.store.base)[pool]]
        distance[random.choice(in_use if len(in_use) else pool)] = 0
        for step in range(1, 9):
            is_reached = np.zeros(link_count, bool)
            is_reached[links[distance[variables] < step]] = True
            reached = variables[(is_reached & (random.random(link_count) < 0.5))[links]]
            distance[reached] = np.minimum(distance[reached], step)
        self.space.store.work += 60 * len(variables)
        return np.asarray(np.minimum(distance[pool], 9))

    @cached_property
    def _links(self) -> tuple[Ints, Ints, int]:
        """Each variable of each narrow constraint, that constraint's position, and their number."""
        scopes = [
            scope for each in self.space.model.constraints if len(scope := each.scope()) <= _WIDEST_LINK
        ]
        variables = np.array([variable for scope in scopes for variable in scope], np.int64)
        return variables, np.repeat(np.arange(len(scopes)), [len(scope) for scope in scopes]), len(scopes)
