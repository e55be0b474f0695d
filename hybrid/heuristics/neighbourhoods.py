"""Large neighbourhood search: restricted copies of the model around the incumbent, adaptive in size."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hybrid.flat.model import Values
from hybrid.heuristics.subdomains import LPSolution, keep_good_subdomains
from hybrid.ports.heuristic import Heuristic
from hybrid.ports.primal import Nest, Primal, Sandbox
from relaxations.arrays import Ints

# Each search first copies the model, so it waits until it has the effort to do more than that.
_LEAST_EFFORT = 15_000
_FIRST_ALLOWANCE = 40_000
# A search that keeps improving gets its allowance up to this many times, before a new centre is taken.
_MOST_EXTENSIONS = 3


@dataclass
class _Neighbourhood:
    """`narrow` restricts the store around a solution; a larger `size`, between 0 and 1, leaves more free."""

    narrow: Callable[[Sandbox, Values, float], None]
    size: float
    tries: int = 0
    successes: int = 0
    spent: float = 0.0


class NeighbourhoodSearch(Heuristic):
    """A neighbourhood grows when its search ends empty-handed, and shrinks when that runs out of effort."""

    share = 0.4
    needs_lp = True

    def __init__(self, primal: Primal, nest: Nest) -> None:
        self.primal, self.nest = primal, nest
        self.allowance = float(_FIRST_ALLOWANCE)
        self._solution: LPSolution | None = None
        self._neighbourhoods = [_Neighbourhood(self._free_related, 0.25)]
        if primal.relaxation is not None:
            self._neighbourhoods.insert(0, _Neighbourhood(self._follow_relaxation, 0.3))

    def run(self, effort: float) -> None:
        primal, relaxation = self.primal, self.primal.relaxation
        if (
            relaxation is not None
            and relaxation.solved
            and (effort >= _LEAST_EFFORT or not primal.budget.nodes)
        ):
            self._solution = LPSolution(relaxation)
        end = primal.budget.effort + effort - _LEAST_EFFORT
        while primal.best is not None and primal.budget.effort < end and not primal.is_settled:
            chosen = min(self._neighbourhoods, key=lambda each: each.spent / (1 + each.successes))
            before = primal.budget.effort
            self._search(chosen, primal.best)
            chosen.spent += primal.budget.effort - before

    def _search(self, neighbourhood: _Neighbourhood, centre: Values) -> None:
        primal = self.primal
        primal.return_to_root()
        primal.budget.spend(500 + 3 * len(primal.model.lower))
        with primal.aside() as sandbox:
            neighbourhood.narrow(sandbox, centre, neighbourhood.size)
            search = self.nest(sandbox) if sandbox.propagate() else None
        if search is not None:
            allowance = max(self.allowance, 3 * search.spent)
            for _ in range(_MOST_EXTENSIONS):
                improvements = search.improvements
                search.run(allowance)
                if search.finished or search.improvements == improvements:
                    break
        neighbourhood.tries += 1
        step = 1 + max(0.6 * 0.9**neighbourhood.tries, 0.1)
        if search is not None and search.improvements:
            neighbourhood.successes += 1
            self.reward()
        elif search is None or search.finished:
            neighbourhood.size = min(neighbourhood.size * step, 0.9)
            self.penalise(0.99 if search is None else 0.93)
        else:
            neighbourhood.size = max(neighbourhood.size / step, 0.002)
            self.allowance *= 1.1
            self.penalise(0.85)

    def _follow_relaxation(self, sandbox: Sandbox, centre: Values, size: float) -> None:
        """RINS (Danna, Rothberg and Le Pape), widened by reduced costs or narrowed at random to fit the size."""
        primal, solution = self.primal, self._solution
        if solution is None:
            return self._free_related(sandbox, centre, size)
        is_open = solution.open_columns(sandbox)
        differing = np.flatnonzero(is_open & (np.abs(solution.levels - solution.levels_of(centre)) > 1e-3))
        width = int(size * np.count_nonzero(is_open)) - len(differing)
        keep_good_subdomains(sandbox, primal.budget.random, solution, max(width, 0), around=centre, noise=0.7)
        if width < 0:
            self._fix(
                sandbox, solution.variables[primal.budget.random.permutation(differing)[:-width]], centre
            )

    def _free_related(self, sandbox: Sandbox, centre: Values, size: float) -> None:
        """Free the variables of a few constraints that meet, and fix the user's other variables."""
        primal, random = self.primal, self.primal.budget.random
        scopes, memberships = self._graph
        users = primal.model.user_variables
        fixable = (sandbox.sizes > 1) & (np.arange(len(primal.model.lower)) < users)
        count = int(np.count_nonzero(fixable))
        wanted = left = max(int(size * count), min(count, 2))
        reached: list[int] = []
        seen: set[int] = set()
        for _ in range(3 * wanted):
            if left <= 0:
                break
            if not reached or random.random() < 0.1:
                reached.append(int(random.choice(np.flatnonzero(fixable))))
                fixable[reached[-1]] = False
                left -= 1
            constraints = memberships[reached[random.integers(len(reached))]]
            if constraints and (number := constraints[random.integers(len(constraints))]) not in seen:
                seen.add(number)
                scope = random.permutation(scopes[number])
                freed = scope[fixable[scope]][: max(min(left, wanted // 3 + 1), 0)]
                fixable[freed] = False
                left -= len(freed)
                reached += freed.tolist() + scope[:2].tolist()
        primal.budget.spend(10 * len(reached))
        self._fix(sandbox, np.flatnonzero(fixable), centre)

    def _fix(self, sandbox: Sandbox, variables: Ints, centre: Values) -> None:
        """A variable that has lost its value, to the cutoff, stays free."""
        for variable in variables.tolist():
            sandbox.store.assign(variable, int(centre[variable]))

    @cached_property
    def _graph(self) -> tuple[list[Ints], list[list[int]]]:
        """The variables of each constraint, and the constraints of each variable."""
        model = self.primal.model
        scopes = [np.unique(np.array(constraint.scope(), np.int64)) for constraint in model.constraints]
        memberships: list[list[int]] = [[] for _ in model.lower]
        for number, scope in enumerate(scopes):
            for variable in scope.tolist():
                memberships[variable].append(number)
        return scopes, memberships
