"""Reliability branching (Achterberg, Koch and Martin): pseudo-costs, started by strong branching."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from branching import Decision, Edge, InRange, InSet, Node
from hybrid.engine.pieces import Advice, rival_of
from hybrid.lp.columns import COMPOUND, INDICATOR, VALUE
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
# Rounding up decides more than rounding down does, so it goes first from a fraction below a half.
_LEAST_TO_ROUND_UP = 0.3


class Trial(NamedTuple):
    """What an open child will tell about a column, if anything, and the parent's basis for it to start from."""

    key: tuple[int, int, int] | None
    way: int
    distance: float
    parent_objective: float
    basis: Basis | None


class FractionalBrancher:
    """Finds the fractional column whose two children promise the largest product of gains.

    Attributes:
        advice: What `strongest` found at the current node.
    """

    def __init__(self, engine: Engine, relaxation: Relaxation) -> None:
        self.engine, self.relaxation = engine, relaxation
        self.probe_effort = 0.0
        self.least_gain = 1e-6 / relaxation.lp.cost_scale
        self.advice: Advice | None = None
        self.trials: dict[Node, Trial] = {}
        self._has_added = any(engine.model.integer[engine.model.user_variables :])

    def undecided_added(self) -> list[int]:
        """The variables that flattening added, and on which the LP would have a node split."""
        if not self._has_added:
            return []
        columns = self.relaxation.columns
        found = {self._subject(column)[0] for column in columns.splittable(range(self.engine.store.count))}
        if not found and (condition := self._broken_condition()):
            found.add(condition[0])
        return sorted(filter(self.engine.is_added, found))

    def strongest(self, candidates: Sequence[int]) -> int | None:
        self.advice = self._advice_of_steps(candidates)
        if self.advice is not None:
            return self.advice.variable
        columns = self.relaxation.columns
        splittable = columns.splittable(candidates)
        if columns.compounds:
            listed = set(candidates)
            splittable = [column for column in splittable if self._subject(column)[0] in listed]
        if splittable:
            _, column, down, up, _ = self._choose(rank(columns, splittable, self.least_gain))
            self.advice = self._advise(column, *self._subject(column), down, up)
        elif (condition := self._broken_condition()) and condition[0] in candidates:
            # Switching that row off keeps the LP's solution, and so leads to a solution soonest.
            self.advice = Advice(condition[0], 1 - condition[1])
        return None if self.advice is None else self.advice.variable

    def _advice_of_steps(self, candidates: Sequence[int]) -> Advice | None:
        for step in () if self.engine.is_aside else self.engine.bounding_steps:
            if (split := step.split()) is not None and split.variable in candidates:
                variable, value, is_on_first = split
                return Advice(
                    variable, value if is_on_first else rival_of(self.engine, variable, value), value
                )
        return None

    def _subject(self, column: int) -> tuple[int, int]:
        """The variable that is split to cut a fractional column off, and the column's value of it."""
        kind, variable, value = self.relaxation.columns.key(column)
        if kind == COMPOUND and not self.engine.store.contains(variable, value):
            return self.relaxation.owner_of[variable].mirror(variable, value) or (variable, value)
        return variable, value

    def _broken_condition(self) -> tuple[int, int] | None:
        return self.relaxation.most_broken_condition() if self.engine.incumbent.values is None else None

    def _advise(self, column: int, variable: int, value: int, down: float, up: float) -> Advice:
        level, kind = self.relaxation.lp.values[column], self.relaxation.columns.key(column)[0]
        up_first = down == math.inf or (up < math.inf and level - math.floor(level) > _LEAST_TO_ROUND_UP)
        if kind == VALUE:
            return Advice(variable, math.ceil(level) if up_first else math.floor(level))
        if kind == INDICATOR:
            return Advice(variable, value if up_first else None)
        return Advice(variable, value if up_first else rival_of(self.engine, variable, value), value)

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
        """Note what each child of the node whose LP this is will show."""
        self.advice = None
        if children:
            relaxation, lp = self.relaxation, self.relaxation.lp
            has_room = len(self.trials) * (lp.row_count + lp.column_count) < _MOST_BASIS_BYTES
            basis = lp.save_basis() if relaxation.keeps_cuts and has_room else None
            for child in children:
                self.trials[child] = Trial(*self._step(child.decision), lp.objective, basis)

    def _step(self, decision: Decision | None) -> tuple[tuple[int, int, int] | None, int, float]:
        """The column that a decision moves to an integer next to its value: its key, the way and the distance."""
        relaxation = self.relaxation
        column, target = self._target(decision)
        step = target - relaxation.lp.values[column] if column >= 0 else math.inf
        return (relaxation.columns.key(column), int(step > 0), abs(step)) if abs(step) < 1 else (None, 0, 0.0)

    def _target(self, decision: Decision | None) -> tuple[int, float]:
        engine, relaxation = self.engine, self.relaxation
        if decision is None:
            return -1, 0
        if isinstance(decision, Edge):
            variable = engine.model.constraints[decision.constraint].scope()[decision.first]
            return engine.column_of(variable, decision.second), decision.used
        variable = decision.variable
        if not isinstance(decision, InRange) and relaxation.has_indicators(variable):
            is_single = len(decision.values) == 1
            column = relaxation.columns.find((INDICATOR, variable, decision.values[0])) if is_single else -1
            return column, isinstance(decision, InSet)
        column = relaxation.columns.find((VALUE, variable, 0))
        if isinstance(decision, InRange):
            low = -math.inf if decision.lower is None else decision.lower
            high = math.inf if decision.upper is None else decision.upper
            return column, min(max(engine.lp_value(variable) or 0.0, low), high)
        if engine.size(variable) != 2:
            return -1, 0
        value = decision.values[0]
        other = engine.minimum(variable) + engine.maximum(variable) - value
        return column, value if isinstance(decision, InSet) else other

    def warm_up(self, node: Node) -> None:
        """After a jump across the tree, the parent's basis is far nearer than the last one."""
        trial = self.trials.get(node)
        if trial is not None and trial.basis is not None:
            self.relaxation.lp.restore_basis(trial.basis)

    def observe(self, node: Node) -> None:
        """Learn from the node's first LP."""
        trial, relaxation = self.trials.pop(node, None), self.relaxation
        if trial is not None and trial.key is not None:
            column = relaxation.columns.find(trial.key)
            if column >= 0 and trial.distance > 1e-6 and relaxation.bound > -math.inf:
                reached = relaxation.lp.objective if relaxation.solved else self.engine.cutoff
                learn(
                    relaxation.columns, column, trial.way, (reached - trial.parent_objective) / trial.distance
                )
