"""Restarted depth-first searches by propagation alone, which take turns with the tree.

They run in lanes, each a sequence of searches from the root with a limit on fails:

- long searches, with growing limits and nogoods, so that one of them ends in a proof;
- short randomised searches, which stay near the incumbent and ask for a large improvement of it;
- searches guided by beliefs, until the first solution of a model with overlapping alldifferent constraints.

A search that runs out of nodes settles the problem, unless a certificate is being written.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from branching import Node
from hybrid.base.exact import LARGEST
from hybrid.constraints.alldifferent.beliefs import Beliefs
from hybrid.constraints.alldifferent.constraint import FlatAllDifferent
from hybrid.cp.descent import Descent, Guide, Nogoods
from hybrid.cp.guides import CONFLICT, EARLIEST, SMALLEST, WEIGHTED, ConflictGuide
from hybrid.cp.store import UNBOUNDED
from hybrid.flat.model import LinearSum
from hybrid.kernel.linear.constraint import FlatLinear
from hybrid.ports.constraint import constraints_of
from hybrid.ports.dual import Dual
from hybrid.ports.heuristic import Heuristic

_LABELLING_KINDS = {"alldifferent", "not_equal", "table", "inverse", "circuit"}
_MOST_BELIEF_EDGES = 4_000_000
_MOST_ROOT_SWEEPS = 500
_TURN_EFFORT, _TURN_OVERHEAD, _LEAF_EFFORT = 20_000, 200, 10
_SHORT_WEIGHT, _LABELS_WEIGHT, _BELIEF_WEIGHT = 1.0, 5.0, 12.0
_LONG_FAILS, _SHORT_FAILS, _BELIEF_FAILS = 100, 30, 5
_LONG_WEIGHTS = {WEIGHTED: 2.5, CONFLICT: 0.5}
_MOST_SHARE = 25.0
_GROWTH = 1.5
_GUIDED_SHARE = 0.8


class Attempt(NamedTuple):
    """A search and the fails that it may have.

    One with a `step` looks that far below the cutoff, and ends at its first solution.
    """

    descent: Descent
    fails: int
    step: float | None = None


@dataclass
class Lane:
    """The lane with the least `debt` has the next turn. A turn adds its effort over the lane's weight."""

    attempts: Iterator[Attempt]
    weight: float
    attempt: Attempt | None = None
    debt: float = 0.0
    effort_a_node: float = 50.0


def luby() -> Iterator[int]:
    """1, 1, 2, 1, 1, 2, 4, ...: within a logarithmic factor of the best fixed limit (Luby et al. 1993)."""
    for index in count(1):
        yield from (1 << power for power in range((index & -index).bit_length()))


class Restarts(Heuristic):
    """It takes turns like a heuristic, and can also prove. Its nodes and fails count as the engine's."""

    def __init__(self, dual: Dual) -> None:
        self.dual, self.primal, self.store = dual, dual.primal, dual.store
        self.sizes = np.asarray(dual.store.size)
        self.nogoods = Nogoods(dual.store)
        self.lanes: list[Lane] = []
        constraints = constraints_of(dual.primal.model)
        self.is_linear = all(isinstance(each, FlatLinear) and each.condition is None for each in constraints)
        self.has_owner = any(each.owns_columns for each in constraints)
        self._domain_bound = -math.inf
        self._lp_bound: float | None = None
        self._counted = (0, 0, 0)
        self._attempt: Attempt | None = None

    @staticmethod
    def suits(dual: Dual) -> bool:
        """Propagation alone must be able to judge a leaf and to enforce the cutoff."""
        model = dual.primal.model
        return (
            bool(model.lower) and not dual.primal.has_reals and (model.objective is None or bool(dual.limit))
        )

    def start(self) -> None:
        self._domain_bound = self.dual.root_bound

    def _fair_share(self) -> float:
        """Most of the effort without a useful LP, and little with one."""
        primal = self.primal
        # A certificate is the tree's work alone.
        most = 2.0 if primal.settings.certifying else _MOST_SHARE
        if primal.relaxation is None:
            return most
        if primal.model.objective is None:
            return 2.0
        if self.is_linear or self.has_owner:
            return 0.3 if primal.best is None else 0.02
        gain = (self._lp_bound or 0) - self._domain_bound
        return most if gain < 0.5 * (primal.objective - self._domain_bound) else 0.5

    def run(self, effort: float) -> None:
        primal, store = self.primal, self.store
        if self._lp_bound is None:
            # The tree has the first turn, and easy models need no other.
            self._lp_bound = self.dual.root_bound
            return self._set_share(self._fair_share())
        if effort < _TURN_EFFORT / 4:
            return None
        self.dual.return_to_root()
        if min(np.min(store.lower), -np.max(store.upper)) <= -UNBOUNDED:
            return primal.budget.spend(effort)
        self.lanes = self.lanes or self._open_lanes()
        end = primal.budget.effort + effort
        while (
            self.share
            and primal.budget.effort < end
            and not primal.is_settled
            and primal.budget.nodes_left > 0
        ):
            if primal.budget.stops_now():
                return None
            self._take_turn(min(self.lanes, key=lambda lane: lane.debt))
        if self.share:
            self._set_share(self._fair_share())

    def _take_turn(self, lane: Lane) -> None:
        primal = self.primal
        effort, objective = primal.budget.effort, primal.objective
        attempt = self._attempt = lane.attempt = lane.attempt or next(lane.attempts, None)
        if attempt is None:
            return self.lanes.remove(lane)
        descent, first_node = attempt.descent, attempt.descent.nodes
        self._counted = descent.nodes, descent.fails, descent.guide.work
        # A turn begins by replaying the branch, so it should go well beyond that.
        nodes = min(
            max(int(_TURN_EFFORT / lane.effort_a_node), 2 * descent.depth, 10), primal.budget.nodes_left
        )
        cutoff = primal.cutoff - (attempt.step or 0)
        try:
            with primal.aside():
                self.dual.limit_objective(cutoff)
                descent.run(first_node + nodes, attempt.fails)
        finally:
            self._count()
            self.dual.limit_objective(primal.cutoff)
        effort = primal.budget.effort - effort + _TURN_OVERHEAD
        primal.budget.spend(_TURN_OVERHEAD)
        lane.effort_a_node += 0.3 * (effort / (descent.nodes - first_node + 1) - lane.effort_a_node)
        has_leapt = attempt.step is not None and primal.objective < objective
        # A lane keeps the turn for as long as it makes large improvements.
        lane.debt += 0 if has_leapt else effort / lane.weight
        if descent.is_exhausted:
            self._conclude(cutoff)
        if descent.is_exhausted or has_leapt or descent.fails >= attempt.fails:
            lane.attempt = None

    def _count(self) -> None:
        """Add the running search's latest work to the engine's."""
        assert self._attempt is not None
        primal, descent = self.primal, self._attempt.descent
        counts = descent.nodes, descent.fails, descent.guide.work
        nodes, fails, work = (now - before for now, before in zip(counts, self._counted, strict=True))
        self._counted = counts
        primal.budget.count_beside(nodes, fails)
        primal.budget.spend(nodes + work / 1000)

    def _on_leaf(self) -> bool:
        primal = self.primal
        assert self._attempt is not None
        self._count()
        primal.budget.spend(_LEAF_EFFORT * (self.store.count + len(primal.model.constraints)))
        if not primal.offer(np.asarray(self.store.lower).tolist()):
            return True
        self.dual.limit_objective(primal.cutoff)
        return not primal.is_settled and self._attempt.step is None

    def _conclude(self, cutoff: float) -> None:
        """A search within this cutoff is exhausted."""
        primal = self.primal
        if cutoff >= primal.cutoff:
            if primal.settings.certifying:
                self.share = 0
            else:
                self.dual.close_root()
        elif not primal.settings.certifying and abs(cutoff) < LARGEST:
            self.dual.raise_bound(Node(), math.nextafter(cutoff, math.inf))

    # The lanes

    def _open_lanes(self) -> list[Lane]:
        constraints = self.primal.model.constraints
        lanes = [Lane(self._short_attempts(), _SHORT_WEIGHT)]
        for order, weight in _LONG_WEIGHTS.items():
            lanes.append(Lane(self._long_attempts(self._conflict_guide(), order), weight))
        if self._conflict_guide().has_ranges and 2 * (self.sizes == 2).sum() > self.store.count:
            # Where most variables are Booleans, such as the orders of tasks, they tend to settle the ranges.
            guide = self._conflict_guide(labels_first=True)
            lanes.append(Lane(self._long_attempts(guide, WEIGHTED), _LABELS_WEIGHT))
        sizes = self.sizes
        # With many values to spare, all are about equally likely.
        counted = [
            each
            for each in constraints
            if isinstance(each, FlatAllDifferent)
            and sizes[list(each.variables)].max(initial=0) <= 4 * len(each.variables)
        ]
        edges = sum(float(sizes[list(each.variables)].sum(dtype=float)) for each in counted)
        if len(counted) > 1 and edges <= _MOST_BELIEF_EDGES:
            lanes.insert(
                0, Lane(self._belief_attempts(counted), _BELIEF_WEIGHT * len(counted) / len(constraints))
            )
        return lanes

    def _descend(self, guide: Guide) -> Descent:
        return Descent(guide, self.nogoods, self.dual.limit, self._on_leaf)

    def _conflict_guide(self, *, labels_first: bool = False) -> ConflictGuide:
        model, sizes = self.primal.model, self.sizes
        costs = model.objective.total if model.objective else LinearSum()
        is_label = sizes <= 8
        is_label[[lookup.variable for lookup in costs.lookups]] = True
        for constraint in model.constraints:
            if constraint.kind in _LABELLING_KINDS:
                is_label[list(constraint.scope())] = True
        is_label &= np.asarray(self.store.first_word) >= 0
        # Among the variables that flattening adds, only the truth values stand for choices.
        is_first = (sizes > 1) & ((np.arange(len(sizes)) < model.user_variables) | (sizes == 2))
        if labels_first:
            is_first &= is_label
        return ConflictGuide(self.store, is_first.nonzero()[0].tolist(), is_label.astype(np.uint8), costs)

    def _long_attempts(self, guide: ConflictGuide, order: int) -> Iterator[Attempt]:
        primal = self.primal
        for index in count():
            guide.restart(order, primal.budget.random, target=primal.best)
            descent = self._descend(guide)
            yield Attempt(descent, int(_LONG_FAILS * _GROWTH**index))
            self.nogoods.record(descent)

    def _short_attempts(self) -> Iterator[Attempt]:
        primal, guide, random = self.primal, self._conflict_guide(), self.primal.budget.random
        orders = [WEIGHTED, CONFLICT, SMALLEST]
        if guide.has_ranges:
            orders = [EARLIEST, EARLIEST, *orders]
        step = 0.0
        for index, length in enumerate(luby()):
            objective = primal.objective
            guide.restart(
                orders[index % len(orders)],
                random,
                noise=random.choice([0.03, 0.3, 1.0]) if index else 0,
                at_random=random.random() < 0.7,
                target=primal.best if random.random() < _GUIDED_SHARE and index else None,
            )
            gap = primal.cutoff - self.dual.root_bound
            step = min(step, gap // 2) if math.isfinite(gap) else 0.0
            yield Attempt(self._descend(guide), _SHORT_FAILS * length, step)
            step = max(2 * step + 1, gap // 16) if primal.objective < objective else step // 2

    def _belief_attempts(self, constraints: list[FlatAllDifferent]) -> Iterator[Attempt]:
        primal = self.primal
        beliefs = Beliefs(
            self._conflict_guide(), [each.terms() for each in constraints], primal.budget.random
        )
        sweeps = 8
        for length in luby():
            if primal.best is not None:
                return
            work = beliefs.work
            beliefs.restart(sweeps)
            primal.budget.spend((beliefs.work - work) / 1000)
            yield Attempt(self._descend(beliefs), _BELIEF_FAILS * length)
            sweeps = min(2 * sweeps, _MOST_ROOT_SWEEPS)
