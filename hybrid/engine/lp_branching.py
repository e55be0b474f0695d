"""Reliability branching (Achterberg, Koch and Martin): pseudo-costs, started by strong branching."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from branching import Decision, Edge, InRange, InSet, Node, NotInSet
from hybrid.lp.columns import EDGE, INDICATOR, OWNER
from hybrid.lp.relaxation import Relaxation
from relaxations.arrays import Floats, Ints

if TYPE_CHECKING:
    from hybrid.engine.engine import Engine

_RELIABLE_TRIALS = 3
_MOST_PROBED = 16
_LOOKAHEAD = 4
_PROBE_ITERATIONS = 40
_PROBE_SHARE = 0.5


class FractionalBrancher:
    """Splits on the fractional column whose two children promise the largest product of gains."""

    def __init__(self, engine: Engine, relaxation: Relaxation) -> None:
        self.engine, self.relaxation = engine, relaxation
        self.probe_effort = 0.0
        self._last_split: list[tuple[tuple[int, int, int], int, float, float]] = []
        # For each open child: its column, direction, distance to move, and the parent's LP objective.
        self.trials: dict[Node, tuple[tuple[int, int, int], int, float, float]] = {}

    def split(self) -> Sequence[Decision] | None:
        self._last_split = []
        relaxation = self.relaxation
        columns, lp = relaxation.columns, relaxation.lp
        # A tiny fraction matters if rounding it gave no solution, as under a large big-M.
        candidates = np.array(columns.fractional() or columns.fractional(1e-10), np.int64)
        if not len(candidates):
            return None
        values = np.asarray(lp.values)[candidates]
        distances = np.stack([values - np.floor(values), np.ceil(values) - values], axis=1)
        gains = self.estimate(candidates) * distances
        best = self._choose(candidates, distances, gains)
        column, value = int(candidates[best]), float(values[best])
        decisions = self.decisions(column, value)
        down, up = gains[best].tolist()
        up_first = down == math.inf or (up < math.inf and distances[best, 1] < 0.7)
        directions = [1, 0] if up_first else [0, 1]
        self._last_split = [
            (columns.key(column), way, distances[best, way], lp.objective) for way in directions
        ]
        return [decisions[way] for way in directions]

    def estimate(self, candidates: Ints) -> Floats:
        """Gains a unit, downwards and upwards. A column never tried gets the average."""
        table = self.relaxation.columns.pseudo_costs
        totals = table.sum(axis=0)
        average = (totals[::2] + 1e-6) / (totals[1::2] + 1e-6)
        rows = table[candidates]
        estimates: Floats = np.where(rows[:, 1::2] > 0, rows[:, ::2] / np.maximum(rows[:, 1::2], 1), average)
        return estimates

    def _choose(self, candidates: Ints, distances: Floats, gains: Floats) -> int:
        """The position of the best candidate. Probing puts what it measures into `gains`."""
        relaxation = self.relaxation
        lp = relaxation.lp
        floor = 1e-6 / lp.cost_scale
        scores = np.maximum(gains, floor).prod(axis=1) * (1 + 1e-6 * distances.prod(axis=1))
        unreliable = relaxation.columns.pseudo_costs[candidates, 1::2].min(axis=1) < _RELIABLE_TRIALS
        affordable = self.probe_effort < 50_000 + _PROBE_SHARE * lp.effort
        if len(candidates) == 1 or not affordable or not unreliable.any() or self.engine.is_aside:
            return int(scores.argmax())
        order = np.argsort(-scores, kind="stable").tolist()
        best, idle = next((place for place in order if not unreliable[place]), -1), 0
        before = lp.effort
        for place in [place for place in order if unreliable[place]][:_MOST_PROBED]:
            gains[place] = self._probe(int(candidates[place]), distances[place])
            scores[place] = np.maximum(gains[place], floor).prod()
            best, idle = (place, 0) if best < 0 or scores[place] > scores[best] else (best, idle + 1)
            if idle >= _LOOKAHEAD or scores[place] == math.inf:
                break
        self.probe_effort += lp.effort - before
        return int(best)

    def _probe(self, column: int, distances: Floats) -> list[float]:
        lp = self.relaxation.lp
        value, cutoff = lp.values[column], self.engine.cutoff
        changes = [
            (column, lp.lower[column], math.floor(value)),
            (column, math.ceil(value), lp.upper[column]),
        ]
        gains = [max(estimate - lp.objective, 0) for estimate in lp.probe(changes, cutoff, _PROBE_ITERATIONS)]
        for way, gain in enumerate(gains):
            self._learn(column, way, min(gain, cutoff - lp.objective) / distances[way])
        return gains

    def _learn(self, column: int, way: int, unit_gain: float) -> None:
        if unit_gain < math.inf:
            row = self.relaxation.columns.pseudo_costs[column]
            row[2 * way] += max(unit_gain, 0)
            row[2 * way + 1] += 1

    def decisions(self, column: int, value: float) -> tuple[Decision, Decision]:
        """Down, then up."""
        columns = self.relaxation.columns
        kind, variable, taken = columns.key(column)
        if kind == EDGE:
            circuit, city = int(columns.table[column, OWNER]), int(columns.city[column])
            return Edge(circuit, city, taken, False), Edge(circuit, city, taken, True)
        if kind == INDICATOR:
            return NotInSet(variable, (taken,)), InSet(variable, (taken,))
        return InRange(variable, None, math.floor(value)), InRange(variable, math.ceil(value), None)

    def expanded(self, children: Sequence[Node]) -> None:
        """Note which children come from the last split, if they do."""
        if len(children) == len(self._last_split):
            self.trials.update(zip(children, self._last_split, strict=True))
        self._last_split = []

    def observe(self, node: Node) -> None:
        """Learn from the node's first LP."""
        trial = self.trials.pop(node, None)
        if trial is not None:
            key, way, distance, parent_objective = trial
            column = self.relaxation.columns.find(key)
            if column >= 0 and distance > 1e-6 and self.relaxation.bound > -math.inf:
                reached = self.relaxation.lp.objective if self.relaxation.solved else self.engine.cutoff
                self._learn(column, way, (reached - parent_objective) / distance)
