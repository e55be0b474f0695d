"""Reliability branching (Achterberg, Koch and Martin): pseudo-costs, started by strong branching."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from branching import Decision, Node
from hybrid.lp.pseudo_costs import Candidate, learn, rank, score
from hybrid.lp.relaxation import Relaxation
from relaxations.lp import Basis

if TYPE_CHECKING:
    from hybrid.engine.engine import Engine

# The method's reliability threshold, candidates, lookahead and iteration limit. Larger values choose better
# splits, and spend more of each node on probing.
_RELIABLE_TRIALS = 3
_MOST_PROBED = 16
_LOOKAHEAD = 4
_PROBE_ITERATIONS = 40
# Probing pauses while it has had this share of the LP's effort.
_PROBE_SHARE = 0.5
# Open nodes keep their parents' bases only while those fit in this much memory.
_MOST_BASIS_BYTES = 200_000_000


class Trial(NamedTuple):
    """What an open child will tell about its column, and the parent's basis for it to start from."""

    key: tuple[int, int, int]
    way: int
    distance: float
    parent_objective: float
    basis: Basis | None


class FractionalBrancher:
    """Splits on the fractional column whose two children promise the largest product of gains."""

    def __init__(self, engine: Engine, relaxation: Relaxation) -> None:
        self.engine, self.relaxation = engine, relaxation
        self.probe_effort = 0.0
        self.least_gain = 1e-6 / relaxation.lp.cost_scale
        self._last_split: list[Trial] = []
        self.trials: dict[Node, Trial] = {}

    def split(self) -> Sequence[Decision] | None:
        self._last_split = []
        relaxation = self.relaxation
        columns, lp = relaxation.columns, relaxation.lp
        # A tiny fraction matters if rounding it gave no solution, as under a large big-M.
        candidates = columns.fractional() or columns.fractional(1e-10)
        if not candidates:
            return None
        _, column, down, up, _ = self._choose(rank(columns, candidates, self.least_gain))
        value, key = lp.values[column], columns.key(column)
        distances = value - math.floor(value), math.ceil(value) - value
        up_first = down == math.inf or (up < math.inf and distances[1] < 0.7)
        directions = [1, 0] if up_first else [0, 1]
        has_room = len(self.trials) * (lp.row_count + lp.column_count) < _MOST_BASIS_BYTES
        basis = lp.save_basis() if relaxation.keeps_cuts and has_room else None
        self._last_split = [Trial(key, way, distances[way], lp.objective, basis) for way in directions]
        decisions = relaxation.decisions(column, value)
        return [decisions[way] for way in directions]

    def _choose(self, ranked: list[Candidate]) -> Candidate:
        """The best candidate, after probing the first few of those that have seldom been tried."""
        lp = self.relaxation.lp
        affordable = self.probe_effort < 50_000 + _PROBE_SHARE * lp.effort
        if len(ranked) == 1 or not affordable or self.engine.is_aside:
            return ranked[0]
        best, idle = next((each for each in ranked if each[4] >= _RELIABLE_TRIALS), None), 0
        before = lp.effort
        for _, column, _, _, trials in [each for each in ranked if each[4] < _RELIABLE_TRIALS][:_MOST_PROBED]:
            down, up = self._probe(column)
            probed = score(down, up, self.least_gain), column, down, up, trials
            best, idle = (probed, 0) if best is None or probed[0] > best[0] else (best, idle + 1)
            if idle >= _LOOKAHEAD or probed[0] == math.inf:
                break
        self.probe_effort += lp.effort - before
        return best or ranked[0]

    def _probe(self, column: int) -> list[float]:
        lp = self.relaxation.lp
        value, cutoff = lp.values[column], self.engine.cutoff
        below, above = math.floor(value), math.ceil(value)
        changes = [(column, lp.lower[column], below), (column, above, lp.upper[column])]
        gains = [max(estimate - lp.objective, 0) for estimate in lp.probe(changes, cutoff, _PROBE_ITERATIONS)]
        for way, distance in enumerate((value - below, above - value)):
            learn(self.relaxation.columns, column, way, min(gains[way], cutoff - lp.objective) / distance)
        return gains

    def expanded(self, children: Sequence[Node]) -> None:
        """Note which children come from the last split, if they do."""
        if len(children) == len(self._last_split):
            self.trials.update(zip(children, self._last_split, strict=True))
        self._last_split = []

    def warm_up(self, node: Node) -> None:
        """After a jump across the tree, the parent's basis is far nearer than the last one."""
        trial = self.trials.get(node)
        if trial is not None and trial.basis is not None:
            self.relaxation.lp.restore_basis(trial.basis)

    def observe(self, node: Node) -> None:
        """Learn from the node's first LP."""
        trial, relaxation = self.trials.pop(node, None), self.relaxation
        if trial is not None:
            column = relaxation.columns.find(trial.key)
            if column >= 0 and trial.distance > 1e-6 and relaxation.bound > -math.inf:
                reached = relaxation.lp.objective if relaxation.solved else self.engine.cutoff
                learn(
                    relaxation.columns, column, trial.way, (reached - trial.parent_objective) / trial.distance
                )
