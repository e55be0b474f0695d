"""Solutions of assignment models, from the first subproblem of a DBS: every group kept to its good subdomain."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hybrid.heuristics.ejection_chains import EjectionChains
from hybrid.heuristics.groups import Choices, choices_of
from hybrid.heuristics.knapsack_beliefs import KnapsackBeliefs, has_only_knapsacks, load_units
from hybrid.lp.columns import INDICATOR
from hybrid.lp.relaxation import Relaxation
from hybrid.ports.heuristic import Heuristic
from hybrid.ports.primal import Primal
from relaxations.arrays import Floats, Indices

# Temperatures are in units of a typical reduced cost of a group's second choice.
_FIRST_TEMPERATURES = (1.3, 4.0, 0.6, 9.0)
_HOT, _COLD = 0.5, 0.08
# More sweeps settle the beliefs better, and leave room for fewer attempts.
_FIRST_SWEEPS, _MOST_SWEEPS = 80, 600
# How fast the rows' penalties adapt: faster finds a feasible choice sooner, and costs count for less.
_PACE = 0.01
# Rough microseconds, which put this work on the scale of the search's effort.
_EFFORT_A_BELIEF_STEP = 0.0007
_EFFORT_A_CHAIN_STEP = 0.007
_LEAST_ALLOWANCE = 50_000.0
"""No single search by chains may take more than this, or than the turn that it is in."""
# Revisions in a row without a gain, after which a fresh attempt gets the effort.
_PATIENCE = 12
# Each revision draws its share of the groups, its temperature and its sweeps from these ranges.
_REVISED_SHARES = 0.2, 0.7
_REVISING_TEMPERATURES = 0.3, 2.0
_REVISING_SWEEPS = 40, 120


class _Choice(NamedTuple):
    """An option for each group. The cost is infinite if they break a row."""

    options: Indices
    cost: float


class AssignmentSearch(Heuristic):
    """An attempt is belief propagation, where all rows are knapsacks, and then ejection chains to mend its choice.

    Beliefs settle well only in a band of temperatures, so attempts look for that band and then stay near it.
    A choice is then revised: the groups of which the LP is surest stay as they are, and the others are chosen again.
    With less room in each knapsack that is quicker, and more often fills them exactly.
    """

    share = 2.0

    def __init__(self, primal: Primal, relaxation: Relaxation) -> None:
        self.primal, self.relaxation = primal, relaxation
        self.choices: Choices | None = None
        self.attempts = 0
        self.best_temperature, self.best_score = 1.0, math.inf
        self.best = self._revised = _Choice(np.zeros(0, np.int32), math.inf)
        self._idle, self._is_fresh, self._judged_at = 0, True, math.inf

    def start(self) -> None:
        """The LP before any cut has all the prices that this needs, and a solution helps the cuts along."""
        self.primal.solve_lp()
        self.choices = choices = choices_of(self.relaxation) if self.relaxation.solved else None
        if choices is None:
            self.share = 0
            return
        self.bound = self.relaxation.bound
        has_second = np.bincount(choices.group) > 1
        seconds = choices.reduced_costs[choices.first_options[has_second] + 1]
        self.regrets = np.full(len(has_second), np.inf)
        self.regrets[has_second] = seconds
        self.unit = max(float(np.median(seconds)), 0.02 * float(choices.reduced_costs.mean())) or 1.0
        sizes = np.bincount(choices.entry_row, np.abs(choices.entry_value)) / np.bincount(choices.entry_row)
        self.weights = 1.5 * choices.prices + self.unit / sizes
        self.uses_beliefs = has_only_knapsacks(choices)
        self.share = type(self).share if self.uses_beliefs else 0.2
        self.load_units = load_units(choices)
        self._allowance = _LEAST_ALLOWANCE
        for _ in _FIRST_TEMPERATURES if self.uses_beliefs else range(1):
            if self._may_improve():
                self._attempt(choices)

    def run(self, effort: float) -> None:
        primal, choices = self.primal, self.choices
        if choices is not None and not self.uses_beliefs and effort < _LEAST_ALLOWANCE:
            return
        self._allowance = max(effort, _LEAST_ALLOWANCE)
        end = primal.budget.effort + self._allowance
        while choices is not None and primal.budget.effort < end and self._may_improve():
            objective = primal.objective
            if self._idle >= _PATIENCE or self._revised.cost == math.inf or not self.uses_beliefs:
                # A fresh choice and the best take turns.
                is_fresh = not self._is_fresh or self.best.cost == math.inf or not self.uses_beliefs
                self._revised = self._attempt(choices) if is_fresh else self.best
                self._idle, self._is_fresh = 0, is_fresh
                if is_fresh and primal.objective >= self._judged_at:
                    self.penalise(0.7 if self.uses_beliefs else 0.4)
                self._judged_at = objective if is_fresh else self._judged_at
            else:
                self._revise(choices)
            if primal.objective < objective:
                self.reward(most=3.0 if self.uses_beliefs else 1.0)

    def _may_improve(self) -> bool:
        return self.bound <= self.primal.cutoff

    def _attempt(self, choices: Choices) -> _Choice:
        attempts = self.attempts
        self.attempts += 1
        if not self.uses_beliefs:
            sweeps = 100 * 2 ** min(attempts, 8)
            return self._offer(choices, self._mend(choices, choices.first_options, self.weights, sweeps))
        if attempts < len(_FIRST_TEMPERATURES):
            temperature = _FIRST_TEMPERATURES[attempts]
        else:
            temperature = self.best_temperature * math.exp(0.35 * self.primal.budget.random.standard_normal())
        chosen = self._believe(
            choices, self.load_units, temperature, min(_FIRST_SWEEPS + 25 * attempts, _MOST_SWEEPS)
        )
        excess = np.maximum(choices.loads(chosen) - choices.upper, 0)
        score = choices.costs[chosen].sum() + self.weights @ excess
        if score <= self.best_score:
            self.best_temperature, self.best_score = temperature, score
        return self._offer(choices, self._mend(choices, chosen, 3 * self.weights, 100))

    def _revise(self, choices: Choices) -> None:
        """A revision that only draws level is kept, to move on."""
        choice = self._revised
        revised = self._revision(choices, choice)
        self._idle = 0 if revised.cost < choice.cost - 1e-6 * self.unit else self._idle + 1
        if revised.cost <= choice.cost:
            self._revised = self._offer(choices, revised)

    def _revision(self, choices: Choices, choice: _Choice) -> _Choice:
        random = self.primal.budget.random
        sureness = np.where(choice.options == choices.first_options, self.regrets, 0)
        sureness += 0.7 * self.unit * random.exponential(size=len(sureness))
        is_free = sureness.argsort().argsort() < random.uniform(*_REVISED_SHARES) * len(sureness)
        part, options, rows = choices.given(choice.options[~is_free])
        self.primal.budget.spend(300 + 0.1 * len(choices.group))
        if not len(rows):
            return choice
        temperature = math.exp(random.uniform(*np.log(_REVISING_TEMPERATURES)))
        chosen = self._believe(
            part, self.load_units[rows], temperature, int(random.integers(*_REVISING_SWEEPS))
        )
        found = self._mend(part, chosen, 3 * self.weights[rows], 40)
        revised = choice.options.copy()
        revised[is_free] = options[found.options]
        return _Choice(revised, found.cost)

    def _offer(self, choices: Choices, choice: _Choice) -> _Choice:
        primal = self.primal
        if choice.cost <= self.best.cost:
            self.best = choice
        if choice.cost < primal.objective:
            primal.return_to_root()
            # Completion fills in the Booleans that the chosen ones force to zero.
            keys = choices.keys[choice.options].tolist()
            primal.complete({variable: value if kind == INDICATOR else 1 for kind, variable, value in keys})
        primal.budget.spend(500 + len(choices.group))
        return choice

    def _believe(self, choices: Choices, units: Floats, temperature: float, sweeps: int) -> Indices:
        primal, scale = self.primal, self.unit * temperature
        beliefs = KnapsackBeliefs(
            choices, units, 0.1 * scale * primal.budget.random.random(len(choices.group))
        )
        for sweep in range(sweeps):
            primal.budget.poll()
            beliefs.sweep(scale, 1.1 * sweep / sweeps)
        primal.budget.spend(2 * sweeps + _EFFORT_A_BELIEF_STEP * beliefs.steps)
        ranked = np.lexsort((-np.asarray(beliefs.fields), choices.group))
        return ranked[choices.first_options].astype(np.int32)

    def _mend(self, choices: Choices, start: Indices, weights: Floats, sweeps: int) -> _Choice:
        primal, hot = self.primal, _COLD if self.uses_beliefs else _HOT
        search = EjectionChains(choices, weights, start, int(primal.budget.random.integers(2**62)))
        for sweep in range(sweeps):
            primal.budget.poll()
            pace = _PACE if search.best_cost < math.inf else 10 * _PACE
            # It cools in time to end within its allowance.
            progress = max(sweep / sweeps, _EFFORT_A_CHAIN_STEP * search.steps / self._allowance)
            if progress > 1:
                break
            search.sweep(self.unit * hot * (_COLD / hot) ** progress, pace)
        primal.budget.spend(2 * sweeps + _EFFORT_A_CHAIN_STEP * search.steps)
        return _Choice(np.asarray(search.best), search.best_cost + choices.fixed_cost)
