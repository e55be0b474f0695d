"""From an LP solution to an integral one: rounding with propagation, and diving with the LP."""

from __future__ import annotations

import math

import numpy as np

from branching import Decision
from hybrid.heuristics.fixing import fix
from hybrid.heuristics.subdomains import LPSolution
from hybrid.lp.columns import COMPOUND, INDICATOR
from hybrid.lp.pseudo_costs import rank
from hybrid.lp.views import locks
from hybrid.ports.heuristic import Heuristic
from hybrid.ports.primal import Primal, Sandbox
from relaxations.arrays import Floats, Ints

# A dive takes several LPs, so it waits until it has earned that much.
_LEAST_EFFORT = 2_000
_RULES = ("upwards", "locks", "incumbent", "pseudo-costs", "nearest")
# A few mend a bad rounding. Many would make the dive a second tree search.
_MOST_BACKTRACKS = 10


class Diving(Heuristic):
    """Rounds one column, solves the LP again, and so on down. Each dive takes the next of `_RULES`."""

    share = 0.3
    needs_lp = True

    def __init__(self, primal: Primal, *, until_solved: bool = False) -> None:
        assert primal.relaxation is not None
        self.primal, self.relaxation, self.until_solved = primal, primal.relaxation, until_solved
        self.dives = 0

    def run(self, effort: float) -> None:
        primal = self.primal
        if self.until_solved and primal.best is not None:
            self.share = 0
        if effort < _LEAST_EFFORT or not self.share:
            return
        objective = primal.objective
        if self.dives % 2:
            primal.return_to_root()
        with primal.aside() as sandbox:
            self._dive(
                sandbox, _RULES[self.dives % len(_RULES)], primal.budget.effort + 10 * effort + self.earned
            )
        self.dives += 1
        if primal.objective < objective:
            self.reward(most=0.3)
        elif objective < math.inf or self.dives > 2 * len(_RULES) or self.until_solved:
            self.penalise(0.8 if objective < math.inf else 0.9)
        else:
            # Until there is a solution nothing can be pruned, so each rule gets its chance soon.
            self.reward(most=1.0)

    def _dive(self, sandbox: Sandbox, rule: str, end: float) -> None:
        primal, store = self.primal, sandbox.store
        objective = primal.objective
        if not self._bound(sandbox):
            return
        if self.dives < 2 or objective == math.inf:
            round_and_propagate(primal, LPSolution(self.relaxation))
            if not self._bound(sandbox):
                return
        # For each level of the store, the side that has not been tried.
        others: list[tuple[int, Decision]] = []
        backtracks, objective = 0, primal.objective
        while primal.budget.effort < end and (candidates := self.relaxation.columns.fractional()):
            decision, other = self._choose(rule, np.array(candidates, np.int64))
            others.append((store.level, other))
            store.push()
            while not (sandbox.apply(decision) and self._bound(sandbox)):
                backtracks += 1
                if not others or backtracks > _MOST_BACKTRACKS or primal.objective < objective:
                    return
                level, decision = others.pop()
                store.pop_to(level)

    def _bound(self, sandbox: Sandbox) -> bool:
        self.primal.budget.spend(60)
        return sandbox.tighten()

    def _choose(self, rule: str, candidates: Ints) -> tuple[Decision, Decision]:
        """The side to take, and the other."""
        primal, lp = self.primal, self.relaxation.lp
        values = np.asarray(lp.values)[candidates]
        fractions = values - np.floor(values)
        scores: Floats = np.stack([fractions, 1 - fractions], axis=1)
        kinds, variables, taken = self.relaxation.columns.table[candidates, :3].T
        if rule == "incumbent" and primal.best is not None and not (kinds == COMPOUND).any():
            best = np.array([primal.best[variable] for variable in variables.tolist()], float)
            upwards = np.where(kinds == INDICATOR, best == taken, best) > values
            scores += np.stack([upwards, ~upwards], axis=1)
        elif rule == "upwards":
            scores[:, 0] += 1
        elif rule == "locks":
            primal.budget.spend(0.02 * lp.entry_count)
            scores += locks(lp)[candidates]
        elif rule == "pseudo-costs":
            ranked = np.array(rank(self.relaxation.columns, candidates.tolist(), 0))
            gains = ranked[ranked[:, 1].argsort(), 2:4] + 1e-9
            scores *= gains / gains[:, ::-1]
        # Rounding off a sliver changes too little to be worth an LP.
        scores += 0.5 * (np.minimum(fractions, 1 - fractions) < 0.01)[:, None]
        scores *= 1 + 0.01 * primal.budget.random.random(scores.shape)
        place, way = divmod(int(scores.argmin()), 2)
        decisions = self.relaxation.decisions(int(candidates[place]), float(values[place]))
        return decisions[way], decisions[1 - way]


def round_and_propagate(primal: Primal, solution: LPSolution) -> bool:
    """Fix the variables to the LP's values, the largest and surest first. Whether that gave a better solution."""
    nearest = np.rint(solution.levels)
    order = np.lexsort((np.abs(solution.levels - nearest), solution.levels < 1e-6, nearest == 0))
    order = order[~solution.is_indicator[order] | (solution.levels[order] > 1e-6)]
    wanted = np.where(solution.is_indicator, solution.values, nearest.clip(-(2**53), 2**53)).astype(np.int64)
    wishes = list(zip(solution.variables[order].tolist(), wanted[order].tolist(), strict=True))
    with primal.aside() as sandbox:
        return fix(sandbox.store, primal.budget, wishes, 0) is None and primal.complete({})
