"""What the conflict search does next. It runs in episodes, which come from lanes and share all their nogoods.

- `Proving` follows activity, and ends in a proof.
- `Opening` and `Believing` look for a first solution in fixed orders, and by beliefs.
- `Rising` raises the bound.
- `Leaping` asks for a large improvement, and `Improving` searches neighbourhoods of the best solution.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from hybrid.constraints.alldifferent.beliefs import Beliefs
from hybrid.constraints.alldifferent.constraint import FlatAllDifferent
from hybrid.cp.chooser import Chooser
from hybrid.learning.neighbourhoods import Neighbourhoods
from hybrid.learning.orders import Earliest, Smallest
from hybrid.learning.space import LearningSpace
from hybrid.ports.constraint import Kept, Neighbourhood, constraints_by_kind
from relaxations.arrays import Ints

# Beliefs cost memory by the edges of their graph, and settle little beyond this many sweeps.
_MOST_BELIEF_EDGES, _MOST_ROOT_SWEEPS = 4_000_000, 500
# Conflicts. An episode's end is a restart, so the proving ones are long.
_PROVING, _OPENING, _BELIEVING, _LEAPING, _IMPROVING = 1000, 20, 5, 50, 60
_STABLE_RESTARTS = 100
# A lane that keeps failing falls to the least weight, beside 1 for proving, and one that succeeds rises to the most.
_LEAST_WEIGHT, _MOST_WEIGHT = 0.04, 4.0


class Episode(NamedTuple):
    """A search that ends at a solution, a refutation or its limit on conflicts.

    Attributes:
        leap: How far below the cutoff it looks.
        kept: Assumptions. Any atom among them that turns out false is passed over.
    """

    conflicts: int
    chooser: Chooser | None = None
    restart_unit: int = 0
    follows_target: bool = True
    leap: int = 0
    kept: Kept = Kept()


class Ending(NamedTuple):
    """`is_exhausted`: the assumptions were refuted, or one had to give way."""

    is_solved: bool
    is_exhausted: bool
    effort: float


class Lane:
    """The lane with the least `debt` has the next episode, which adds its effort over the lane's weight."""

    weight = 1.0
    debt = 0.0

    def episode(self, best: Ints | None) -> Episode | None:
        """None if it has nothing to do for now."""
        raise NotImplementedError

    def ended(self, ending: Ending) -> None:
        self.debt += ending.effort / self.weight

    def adapt(self, ending: Ending, decline: float) -> None:
        self.weight *= 2 if ending.is_solved else decline
        self.weight = min(max(self.weight, 0.5 if ending.is_solved else _LEAST_WEIGHT), _MOST_WEIGHT)


def luby() -> Iterator[int]:
    """1, 1, 2, 1, 1, 2, 4, ...: within a logarithmic factor of the best fixed limit (Luby et al. 1993)."""
    for index in count(1):
        yield from (1 << power for power in range((index & -index).bit_length()))


class Proving(Lane):
    """Quick restarts suit refutations and slow ones suit solutions, so the two alternate (Oh 2015)."""

    def __init__(self, first: int = 0) -> None:
        self.index = first

    def episode(self, best: Ints | None) -> Episode:
        length = int(_PROVING * (1 + self.index / 4))
        return Episode(
            length, None, _STABLE_RESTARTS * (self.index % 2), best is not None and self.index % 4 != 2
        )

    def ended(self, ending: Ending) -> None:
        super().ended(ending)
        self.index += not ending.is_solved


class Opening(Lane):
    weight = 0.5

    def __init__(self, choosers: Sequence[Chooser]) -> None:
        self.episodes = (
            Episode(_OPENING * length, chooser, 2**30, False) for length in luby() for chooser in choosers
        )

    def episode(self, best: Ints | None) -> Episode | None:
        return next(self.episodes) if best is None else None

    def ended(self, ending: Ending) -> None:
        super().ended(ending)
        self.adapt(ending, 0.98)


class Believing(Lane):
    """Its episodes are brief, so it has a head start of about one episode of `Proving`."""

    debt = -75_000.0

    def __init__(self, space: LearningSpace, beliefs: Beliefs, weight: float) -> None:
        self.space, self.beliefs, self.weight = space, beliefs, weight
        self.lengths, self.sweeps = luby(), 8

    def episode(self, best: Ints | None) -> Episode | None:
        if best is not None:
            return None
        self.space.search.back_to(0)
        if self.space.search.settle_root():
            work = self.beliefs.work
            self.beliefs.restart(self.sweeps)
            self.space.store.work += self.beliefs.work - work
        self.sweeps = min(2 * self.sweeps, _MOST_ROOT_SWEEPS)
        return Episode(_BELIEVING * next(self.lengths), self.beliefs, 2**30, False)


class Leaping(Lane):
    """Without it, a long way down would be gone one unit at a time. The leap doubles while it succeeds."""

    weight = 2.0

    def __init__(self, space: LearningSpace, choosers: Sequence[Chooser]) -> None:
        self.space, self.choosers = space, [None, *choosers]
        self.share, self.index = 1 / 16, 0

    def episode(self, best: Ints | None) -> Episode | None:
        if best is None:
            return None
        gap = self.space.gap(best)
        chooser = self.choosers[self.index % len(self.choosers)]
        return Episode(_LEAPING, chooser, 2**30, leap=int(self.share * gap))

    def ended(self, ending: Ending) -> None:
        super().ended(ending)
        self.adapt(ending, 0.8)
        self.index += not ending.is_solved
        self.share = min(2 * self.share, 0.5) if ending.is_solved else self.share / 2
        if self.share < 1e-3:
            self.share = 0.5


class Rising(Lane):
    """Bisects on the objective from below, for the bound that propagation and a few conflicts can prove."""

    weight, debt = 4.0, -5000.0

    def __init__(self, space: LearningSpace) -> None:
        self.space, self.share, self.conflicts = space, 0.5, 0

    def episode(self, best: Ints | None) -> Episode | None:
        if best is None:
            return None
        gap = self.space.gap(best)
        if self.share * gap < 0.5:
            self.share, self.conflicts = 0.25, 4 * self.conflicts + 3
            self.weight = max(self.weight / 8, _LEAST_WEIGHT)
        return Episode(self.conflicts, None, 0, leap=max(gap - 1 - int(self.share * gap), 0))

    def ended(self, ending: Ending) -> None:
        super().ended(ending)
        if not ending.is_exhausted:
            self.share /= 3


@dataclass
class _Arm:
    """`freed` is the share of the solution that its next search leaves open."""

    neighbourhood: Neighbourhood
    freed: float = 0.15
    gains: float = 1.0
    effort: float = 0.0


class Improving(Lane):
    """Neighbourhoods get effort by their recent gains, and sizes at which about half are exhausted."""

    def __init__(self, space: LearningSpace, random: np.random.Generator) -> None:
        self.space, self.random = space, random
        self.arms: list[_Arm] | None = None

    def episode(self, best: Ints | None) -> Episode | None:
        if best is not None and self.arms is None:
            self.arms = [_Arm(each) for each in Neighbourhoods(self.space).listed()]
        if best is None or not self.arms:
            return None
        self.arm = min(self.arms, key=lambda arm: arm.effort / arm.gains)
        kept = self.arm.neighbourhood(best, 1 - self.arm.freed, self.random)
        return Episode(_IMPROVING, None, 2**30, self.random.random() < 0.7, kept=kept)

    def ended(self, ending: Ending) -> None:
        super().ended(ending)
        self.adapt(ending, 0.97)
        for arm in self.arms or ():
            arm.gains, arm.effort = 1 + 0.99 * (arm.gains - 1), 0.99 * arm.effort
        self.arm.gains += 2 * ending.is_solved
        self.arm.effort += ending.effort
        if not ending.is_solved:
            self.arm.freed = min(max(self.arm.freed * (1.15 if ending.is_exhausted else 0.87), 1e-3), 0.9)


def open_lanes(space: LearningSpace, random: np.random.Generator, seed: int) -> list[Lane]:
    is_label = space.is_label.astype(bool)
    choosers: list[Chooser] = [Smallest(space.activity, space.is_decision.nonzero()[0])]
    if len(amounts := (space.is_decision & ~is_label).nonzero()[0]):
        choosers.insert(0, Earliest(space.activity, amounts))
    for kind, constraints in constraints_by_kind(space.model).items():
        choosers[:0] = kind.choosers(constraints, space.store)
    lanes = [*_believing(space, random), Opening(choosers), Proving(seed % 4)]
    if space.objective >= 0:
        lanes = [Rising(space), *lanes, Leaping(space, choosers)]
    if space.model.objective is not None:
        lanes.append(Improving(space, random))
    return lanes


def _believing(space: LearningSpace, random: np.random.Generator) -> list[Lane]:
    """For overlapping alldifferent constraints. With many values to spare, all are about equally likely."""
    sizes, constraints = np.asarray(space.store.size), space.model.constraints
    counted = [
        each
        for each in constraints
        if isinstance(each, FlatAllDifferent)
        and sizes[list(each.variables)].max(initial=0) <= 4 * len(each.variables)
    ]
    edges = sum(float(sizes[list(each.variables)].sum(dtype=float)) for each in counted)
    if len(counted) < 2 or edges > _MOST_BELIEF_EDGES:
        return []
    beliefs = Beliefs(space.store, [each.terms() for each in counted], random)
    return [Believing(space, beliefs, _MOST_WEIGHT * len(counted) / len(constraints))]
