"""The first discrepancy levels of a static DBS as assumptions, and the bound from their cores.

A variable's good subdomain is its values of no reduced cost at the root. Level 0 assumes them all. If that is refuted,
its *core* names variables of which one must leave. They are set free for the next level, so cores are disjoint, and
each adds to the LP's bound the least reduced cost at which one of its variables can leave.
"""

from __future__ import annotations

import math

import numpy as np

from branching import Node
from hybrid.cp import atoms
from hybrid.learning.assumptions import among
from hybrid.learning.episodes import Episodes
from hybrid.lp.relaxation import Relaxation
from hybrid.ports.dual import DERIVED, Dual

_NOISE = 1e-7
_MOST_VALUES = 2048
_EFFORT_A_VARIABLE = 15


class Levels:
    """It begins with the LP just solved at the root, and keeps those duals.

    Attributes:
        steps, good: For each variable that is still held, the cost of leaving, and its subdomain as atoms.
        cores: Each one's name in the derivations. Their number is the level.
    """

    def __init__(self, episodes: Episodes, dual: Dual, relaxation: Relaxation) -> None:
        self.episodes, self.dual, self.bound = episodes, dual, relaxation.bound
        self.duals = None if episodes.space.derivations is None else dual.last_duals(0.0)
        self.steps: dict[int, float] = {}
        self.good: dict[int, list[int]] = {}
        self.cores: list[int] = []
        sizes = np.asarray(dual.store.size)
        for variable in np.flatnonzero((sizes > 1) & (sizes <= _MOST_VALUES)).tolist():
            values = np.array(dual.store.values(variable))
            increases = relaxation.least_increases(variable, values.tolist())
            is_good = increases <= _NOISE
            dual.primal.budget.spend(_EFFORT_A_VARIABLE + len(values))
            if is_good.any() and not is_good.all():
                self.steps[variable] = float(increases[~is_good].min()) * (1 - 1e-9)
                self.good[variable] = among(episodes.space.store, variable, values[is_good].tolist())

    def run(self, effort: float) -> None:
        """The dearest variables are assumed first, so that the first cores are among them."""
        episodes, budget = self.episodes, self.dual.primal.budget
        end = budget.effort + effort
        while self.steps and budget.effort < end:
            order = sorted(self.steps, key=self.steps.__getitem__, reverse=True)
            with budget.crediting(len(self.cores)):
                is_refuted = episodes.solve_under(
                    [atom for x in order for atom in self.good[x]], end - budget.effort
                )
            if not is_refuted or episodes.is_over:
                return
            self._add_core({atoms.variable_of(atom) for atom in episodes.search.core})

    def _add_core(self, variables: set[int]) -> None:
        source, derivations = self.episodes.search.analysis.source, self.episodes.space.derivations
        self.bound += min([self.steps.pop(variable) for variable in variables])
        self.cores.append(-2 - source)
        if derivations is not None:
            self.dual.derive([*derivations.take([source]), ["cores", list(self.cores), self.duals]])
        if math.isfinite(self.bound):
            self.dual.raise_bound(Node(), self.bound - 1e-12 * abs(self.bound), DERIVED)
