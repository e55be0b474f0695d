"""The LP's turn at a node: solve, price and cut in rounds, then feed reduced costs back into propagation."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from branching import Node
from hybrid.flat.model import Number
from hybrid.lp.conflicts import LpConflicts
from hybrid.lp.relaxation import Relaxation

if TYPE_CHECKING:
    from hybrid.engine.engine import Engine

# The root's cuts serve every node, so it is content with smaller gains than a node is.
_ROOT_PROGRESS = 0.02
_NODE_PROGRESS = 0.15
# No tree closes a wider gap than this share of the objective, so there the root keeps cutting across plateaus.
_WIDEST_GAP = 0.005
# Solves in a row that prune nothing, before nodes start to skip the LP. Fewer would give up on a slow starter.
_IDLE_SOLVES = 50


class Bounder:
    """Cutting stops once a few rounds close less than `root_progress` or `node_progress` of the gap.

    Where the LP leaves constraints out and has long pruned nothing, it is solved at ever fewer nodes.
    """

    def __init__(self, engine: Engine, relaxation: Relaxation) -> None:
        self.engine, self.relaxation = engine, relaxation
        self.root_progress = _ROOT_PROGRESS
        self.node_progress = _NODE_PROGRESS
        self._idle = self._skipped = 0
        self.is_cut_short = False
        settings = engine.settings
        has_conflicts = settings.learning and not settings.certifying and relaxation.is_plain
        self.conflicts = LpConflicts(relaxation.columns) if has_conflicts else None

    def is_worthwhile(self) -> bool:
        is_alone = self.engine.lp_is_exact and self.engine.budget.lp_patience == math.inf
        if is_alone or self._idle < _IDLE_SOLVES:
            return True
        self._skipped += 1
        if self._skipped < 2 ** min((self._idle - _IDLE_SOLVES) // 4, 8):
            return False
        self._skipped = 0
        return True

    def tighten(self, node: Node) -> bool:
        """Raise the node's bound and narrow its domains. False if that closes it."""
        lp = self.relaxation.lp
        lp.most_effort = lp.effort + self.engine.budget.lp_patience
        try:
            return self._tighten(node)
        finally:
            self.is_cut_short, lp.most_effort = lp.effort >= lp.most_effort, math.inf

    def _tighten(self, node: Node) -> bool:
        engine, relaxation, store = self.engine, self.relaxation, self.engine.store
        self._idle += 1
        objectives: list[float] = []
        if not self._passes_conflicts():
            self._idle = 0
            return False
        if engine.lp_brancher is not None:
            engine.lp_brancher.warm_up(node)
        while self._solve(node):
            if not relaxation.solved:
                return True
            objectives.append(relaxation.lp.objective)
            integral = not relaxation.columns.fractional()
            if self._grow(node.depth, integral, objectives):
                continue
            if integral and engine.takes_lp_solutions and engine.complete(self._solution()):
                self._idle = 0
                if relaxation.bound > engine.cutoff:
                    break
            changes = store.changes
            if not engine.filter_by_reduced_costs():
                break
            if store.changes == changes or len(objectives) > 1000 or not relaxation.synchronise():
                engine.adopt_lp()
                return True
        self._idle = 0
        return False

    def _passes_conflicts(self) -> bool:
        engine, store = self.engine, self.engine.store
        if self.conflicts is None:
            return True
        if not store.level:
            self.conflicts.note_root()
        changes = store.changes
        return self.conflicts.propagate(engine.cutoff) and (store.changes == changes or engine.propagate())

    def solve_aside(self, cutoff: float, rounds: int) -> None:
        relaxation = self.relaxation
        objectives: list[float] = []
        relaxation.lp.most_effort = relaxation.lp.effort + self.engine.budget.lp_patience
        try:
            relaxation.solve(cutoff)
            while relaxation.solved and relaxation.bound <= cutoff and len(objectives) < rounds:
                objectives.append(relaxation.lp.objective)
                if not self._grow(1, not relaxation.columns.fractional(), objectives):
                    return
                relaxation.solve(cutoff)
        finally:
            relaxation.lp.most_effort = math.inf

    def _solution(self) -> dict[int, Number]:
        """With every continuous variable, or completing it would solve another LP and replace this one's bound.

        A column that has left the LP is zero for good.
        """
        engine, values = self.engine, self.relaxation.assignment()
        if engine.has_reals:
            return {x: 0.0 for x, integer in enumerate(engine.model.integer) if not integer} | values
        return values

    def _solve(self, node: Node) -> bool:
        engine, relaxation = self.engine, self.relaxation
        relaxation.solve(engine.cutoff)
        if engine.lp_brancher is not None:
            engine.lp_brancher.observe(node)
        if engine.log is not None:
            engine.log.solved(node)
        engine.raise_bound(node, relaxation.bound)
        is_refuted = relaxation.bound > engine.cutoff or relaxation.bound == math.inf
        if is_refuted and self.conflicts is not None and relaxation.is_plain:
            self.conflicts.learn()
        return node.bound <= engine.cutoff and node.bound < math.inf

    def _grow(self, depth: int, integral: bool, objectives: list[float]) -> bool:
        """Separate, unless that has stalled. Whether the LP has new rows or columns."""
        relaxation = self.relaxation
        lp = relaxation.lp
        size = lp.row_count + lp.column_count
        if integral or not (lp.effort >= lp.most_effort or self._has_stalled(depth, objectives)):
            for separator in relaxation.separators:
                separator.separate(depth, integral)
        return relaxation.has_queue or lp.row_count + lp.column_count > size

    def _has_stalled(self, depth: int, objectives: list[float]) -> bool:
        if self.relaxation.mode != "auto":
            return False
        gap, gained = self.engine.cutoff - objectives[-1], objectives[-1] - objectives[0]
        rounds, progress = (1, self.node_progress) if depth else (4, self.root_progress)
        widest = _WIDEST_GAP * abs(objectives[-1])
        # An incumbent that was found without the LP says little about the true gap.
        if gap == math.inf or (self.relaxation.keeps_cuts and not depth):
            gap = min(gap, gained)
        elif gap > widest and not depth and self.relaxation.is_all_owned:
            rounds, gap = 3 * rounds, widest
        return len(objectives) > rounds and abs(objectives[-1] - objectives[-1 - rounds]) <= progress * max(
            gap, 1e-9
        )
