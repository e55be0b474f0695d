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
from typing import TYPE_CHECKING, NamedTuple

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
from hybrid.ports.heuristic import Heuristic

if TYPE_CHECKING:
    from hybrid.engine.engine import Engine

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
    """The one heuristic that can also prove. Its nodes and fails count as the engine's."""

    def __init__(self, engine: Engine) -> None:
        self.engine, self.store = engine, engine.store
        self.nogoods = Nogoods(engine.store)
        self.lanes: list[Lane] = []
        constraints = engine.model.constraints
        self.is_linear = all(isinstance(each, FlatLinear) and each.condition is None for each in constraints)
        self.has_tour = any(each.kind == "circuit" for each in constraints)
        self._domain_bound = -math.inf
        self._lp_bound: float | None = None
        self._counted = (0, 0, 0)
        self._attempt: Attempt | None = None

    @staticmethod
    def suits(engine: Engine) -> bool:
        """Propagation alone must be able to judge a leaf and to enforce the cutoff."""
        model = engine.model
        return bool(model.lower) and not engine.has_reals and (model.objective is None or bool(engine.limit))

    def start(self) -> None:
        self._domain_bound = self.engine.root_bound

    def _fair_share(self) -> float:
        """Most of the effort without a useful LP, and little with one."""
        engine = self.engine
        # A certificate is the tree's work alone.
        most = 2.0 if engine.settings.certifying else _MOST_SHARE
        if engine.relaxation is None:
            return most
        if engine.model.objective is None:
            return 2.0
        if self.is_linear or self.has_tour:
            return 0.3 if engine.incumbent.values is None else 0.02
        gain = (self._lp_bound or 0) - self._domain_bound
        return most if gain < 0.5 * (engine.objective - self._domain_bound) else 0.5

    def _nodes_left(self) -> int:
        limit = self.engine.node_limit
        return 2**62 if limit is None else limit - self.engine.nodes

    def run(self, effort: float) -> None:
        engine, store = self.engine, self.store
        if self._lp_bound is None:
            # The tree has the first turn, and easy models need no other.
            self._lp_bound = engine.root_bound
            return self._set_share(self._fair_share())
        if effort < _TURN_EFFORT / 4:
            return None
        engine.return_to(0)
        if min(np.min(store.lower), -np.max(store.upper)) <= -UNBOUNDED:
            return engine.spend(effort)
        self.lanes = self.lanes or self._open_lanes()
        end = engine.effort + effort
        while self.share and engine.effort < end and not engine.is_settled and self._nodes_left() > 0:
            if engine.stops_now():
                return None
            self._take_turn(min(self.lanes, key=lambda lane: lane.debt))
        if self.share:
            self._set_share(self._fair_share())

    def _take_turn(self, lane: Lane) -> None:
        engine = self.engine
        effort, objective = engine.effort, engine.objective
        attempt = self._attempt = lane.attempt = lane.attempt or next(lane.attempts, None)
        if attempt is None:
            return self.lanes.remove(lane)
        descent, first_node = attempt.descent, attempt.descent.nodes
        self._counted = descent.nodes, descent.fails, descent.guide.work
        # A turn begins by replaying the branch, so it should go well beyond that.
        nodes = min(max(int(_TURN_EFFORT / lane.effort_a_node), 2 * descent.depth, 10), self._nodes_left())
        cutoff = engine.cutoff - (attempt.step or 0)
        try:
            with engine.aside():
                self._limit_objective(cutoff)
                descent.run(first_node + nodes, attempt.fails)
        finally:
            self._count()
            self._limit_objective(engine.cutoff)
        effort = engine.effort - effort + _TURN_OVERHEAD
        engine.spend(_TURN_OVERHEAD)
        lane.effort_a_node += 0.3 * (effort / (descent.nodes - first_node + 1) - lane.effort_a_node)
        has_leapt = attempt.step is not None and engine.objective < objective
        # A lane keeps the turn for as long as it makes large improvements.
        lane.debt += 0 if has_leapt else effort / lane.weight
        if descent.is_exhausted:
            self._conclude(cutoff)
        if descent.is_exhausted or has_leapt or descent.fails >= attempt.fails:
            lane.attempt = None

    def _limit_objective(self, cutoff: float) -> None:
        if self.engine.limit is not None:
            self.engine.limit.limit = cutoff

    def _count(self) -> None:
        """Add the running search's latest work to the engine's."""
        assert self._attempt is not None
        engine, descent = self.engine, self._attempt.descent
        counts = descent.nodes, descent.fails, descent.guide.work
        nodes, fails, work = (now - before for now, before in zip(counts, self._counted, strict=True))
        self._counted = counts
        engine.nodes += nodes
        engine.light_nodes += nodes
        engine.fails += fails
        engine.spend(nodes + work / 1000)

    def _on_leaf(self) -> bool:
        engine = self.engine
        assert self._attempt is not None
        self._count()
        engine.spend(_LEAF_EFFORT * (self.store.count + len(engine.model.constraints)))
        if not engine.offer(np.asarray(self.store.lower).tolist()):
            return True
        self._limit_objective(engine.cutoff)
        return not engine.is_settled and self._attempt.step is None

    def _conclude(self, cutoff: float) -> None:
        """A search within this cutoff is exhausted."""
        engine = self.engine
        if cutoff >= engine.cutoff:
            if engine.settings.certifying:
                self.share = 0
            else:
                engine.settle()
        elif not engine.settings.certifying and abs(cutoff) < LARGEST:
            engine.raise_bound(Node(), math.nextafter(cutoff, math.inf))

    # The lanes

    def _open_lanes(self) -> list[Lane]:
        constraints = self.engine.model.constraints
        lanes = [Lane(self._short_attempts(), _SHORT_WEIGHT)]
        for order, weight in _LONG_WEIGHTS.items():
            lanes.append(Lane(self._long_attempts(self._conflict_guide(), order), weight))
        if self._conflict_guide().has_ranges and 2 * (self.engine.sizes == 2).sum() > self.store.count:
            # Where most variables are Booleans, such as the orders of tasks, they tend to settle the ranges.
            guide = self._conflict_guide(labels_first=True)
            lanes.append(Lane(self._long_attempts(guide, WEIGHTED), _LABELS_WEIGHT))
        sizes = self.engine.sizes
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
        return Descent(guide, self.nogoods, self.engine.limit, self._on_leaf)

    def _conflict_guide(self, *, labels_first: bool = False) -> ConflictGuide:
        model, sizes = self.engine.model, self.engine.sizes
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
        engine = self.engine
        for index in count():
            guide.restart(order, engine.random, target=engine.incumbent.values)
            descent = self._descend(guide)
            yield Attempt(descent, int(_LONG_FAILS * _GROWTH**index))
            self.nogoods.record(descent)

    def _short_attempts(self) -> Iterator[Attempt]:
        engine, guide, random = self.engine, self._conflict_guide(), self.engine.random
        orders = [WEIGHTED, CONFLICT, SMALLEST]
        if guide.has_ranges:
            orders = [EARLIEST, EARLIEST, *orders]
        step = 0.0
        for index, length in enumerate(luby()):
            objective = engine.objective
            guide.restart(
                orders[index % len(orders)],
                random,
                noise=random.choice([0.03, 0.3, 1.0]) if index else 0,
                at_random=random.random() < 0.7,
                target=engine.incumbent.values if random.random() < _GUIDED_SHARE and index else None,
            )
            gap = engine.cutoff - engine.root_bound
            step = min(step, gap // 2) if math.isfinite(gap) else 0.0
            yield Attempt(self._descend(guide), _SHORT_FAILS * length, step)
            step = max(2 * step + 1, gap // 16) if engine.objective < objective else step // 2

    def _belief_attempts(self, constraints: list[FlatAllDifferent]) -> Iterator[Attempt]:
        engine = self.engine
        beliefs = Beliefs(self._conflict_guide(), [each.terms() for each in constraints], engine.random)
        sweeps = 8
        for length in luby():
            if engine.incumbent.values is not None:
                return
            work = beliefs.work
            beliefs.restart(sweeps)
            engine.spend((beliefs.work - work) / 1000)
            yield Attempt(self._descend(beliefs), _BELIEF_FAILS * length)
            sweeps = min(2 * sweeps, _MOST_ROOT_SWEEPS)
