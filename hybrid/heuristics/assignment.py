"""Solutions of assignment models, from the first subproblem of a DBS: every group kept to its good subdomain."""

from __future__ import annotations

import math

import numpy as np

from hybrid.engine.engine import Engine
from hybrid.engine.heuristics import Heuristic
from hybrid.heuristics.ejection_chains import EjectionChains
from hybrid.heuristics.groups import Choices, choices_of, starts_of
from hybrid.heuristics.knapsack_beliefs import KnapsackBeliefs, has_only_knapsacks
from hybrid.lp.columns import INDICATOR
from hybrid.lp.relaxation import Relaxation
from relaxations.arrays import Indices

# Temperatures are in units of a typical reduced cost of a group's second choice.
_FIRST_TEMPERATURES = (1.3, 4.0, 0.6, 9.0)
_HOT, _COLD = 0.5, 0.08
_FIRST_SWEEPS, _MOST_SWEEPS = 80, 600
_PACE = 0.01
_EFFORT_A_BELIEF_STEP = 0.0007
_EFFORT_A_CHAIN_STEP = 0.007


class AssignmentSearch(Heuristic):
    """An attempt is belief propagation, where all rows are knapsacks, and then ejection chains to mend its choice.

    Beliefs settle well only in a band of temperatures, so attempts look for that band and then stay near it.
    """

    share = 1.0

    def __init__(self, engine: Engine, relaxation: Relaxation) -> None:
        self.engine, self.relaxation = engine, relaxation
        self.choices: Choices | None = None
        self.attempts = 0
        self.best_temperature, self.best_score = 1.0, math.inf

    def start(self) -> None:
        """The LP before any cut has all the prices that this needs, and a solution helps the cuts along."""
        self.relaxation.solve(self.engine.cutoff)
        self.choices = choices = choices_of(self.relaxation) if self.relaxation.solved else None
        if choices is None:
            self.share = 0
            return
        self.first_options = starts_of(choices.group, choices.group[-1] + 1)[:-1]
        seconds = choices.reduced_costs[self.first_options[np.bincount(choices.group) > 1] + 1]
        self.unit = max(float(np.median(seconds)), 0.02 * float(choices.reduced_costs.mean())) or 1.0
        sizes = np.bincount(choices.entry_row, np.abs(choices.entry_value)) / np.bincount(choices.entry_row)
        self.weights = 1.5 * choices.prices + self.unit / sizes
        self.uses_beliefs = has_only_knapsacks(choices)
        for _ in _FIRST_TEMPERATURES if self.uses_beliefs else range(1):
            if self.relaxation.bound <= self.engine.cutoff:
                self._attempt(choices)

    def run(self, effort: float) -> None:
        end = self.engine.effort + effort
        while self.choices is not None and self.engine.effort < end and not self.engine.is_settled:
            self._attempt(self.choices)

    def _attempt(self, choices: Choices) -> None:
        engine = self.engine
        objective, start = engine.objective, self.first_options
        if self.uses_beliefs:
            start = self._believe(choices)
        weights = self.weights * (3 if self.uses_beliefs else 1)
        search = EjectionChains(choices, weights, start, int(engine.random.integers(2**62)))
        self._cool(search, 100 if self.uses_beliefs else 100 * 2 ** min(self.attempts, 8))
        if search.best_cost + choices.fixed_cost < objective:
            if engine.path:
                engine.return_to(0)
            # Completion fills in the Booleans that the chosen ones force to zero.
            keys = choices.keys[search.best].tolist()
            engine.complete({variable: value if kind == INDICATOR else 1 for kind, variable, value in keys})
        engine.spend(500 + len(choices.group))
        self.attempts += 1
        if engine.objective < objective:
            self.reward(most=3.0)
        else:
            self.penalise(0.85 if self.uses_beliefs else 0.4)

    def _believe(self, choices: Choices) -> Indices:
        engine, random = self.engine, self.engine.random
        if self.attempts < len(_FIRST_TEMPERATURES):
            temperature = _FIRST_TEMPERATURES[self.attempts]
        else:
            temperature = self.best_temperature * math.exp(0.35 * random.standard_normal())
        sweeps = min(_FIRST_SWEEPS + 25 * self.attempts, _MOST_SWEEPS)
        beliefs = KnapsackBeliefs(choices, 0.1 * self.unit * temperature * random.random(len(choices.group)))
        for sweep in range(sweeps):
            engine.poll()
            beliefs.sweep(self.unit * temperature, 1.1 * sweep / sweeps)
        engine.spend(_EFFORT_A_BELIEF_STEP * beliefs.steps)
        chosen = np.lexsort((-np.asarray(beliefs.fields), choices.group))[self.first_options].astype(np.int32)
        loads = np.bincount(choices.entry_row, choices.entry_value * np.isin(choices.entry_option, chosen))
        score = choices.costs[chosen].sum() + self.weights @ np.maximum(loads - choices.upper, 0)
        if score <= self.best_score:
            self.best_temperature, self.best_score = temperature, score
        return chosen

    def _cool(self, search: EjectionChains, sweeps: int) -> None:
        hot = _COLD if self.uses_beliefs else _HOT
        for sweep in range(sweeps):
            self.engine.poll()
            pace = _PACE if search.best_cost < math.inf else 10 * _PACE
            search.sweep(self.unit * hot * (_COLD / hot) ** (sweep / sweeps), pace)
        self.engine.spend(2 * sweeps + _EFFORT_A_CHAIN_STEP * search.steps)
