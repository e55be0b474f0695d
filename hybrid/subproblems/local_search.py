"""Local search in a subproblem, with moves that propagation keeps feasible."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from branching import Decision, Node
from branching.checks import check_count, check_plugin
from branching.storage import storable
from hybrid.ports.primal import Primal, Sandbox
from hybrid.subproblems.base import ModelSubproblem


@storable
@dataclass(frozen=True, kw_only=True)
class LocalSearch(ModelSubproblem):
    """A descent that never proves a subproblem empty, so a result is optimal only if its bound says so.

    A short dive looks for a first solution. Each move then frees a few variables, gives the others the values
    of the best solution where propagation sees no objection, and dives for a better completion.

    Attributes:
        size: How many variables a move frees, at random.
        patience: The subproblem is left after this many moves in a row without an improvement.
        fails: The fails allowed in one dive.
        neighbourhood: For moves of your own. From the best solution's values and a random generator, it
            gives the numbers of the variables to free.
    """

    size: int = 6
    patience: int = 20
    fails: int = 30
    neighbourhood: Callable[[Sequence[float], np.random.Generator], Iterable[int]] | None = None

    def __post_init__(self) -> None:
        for name, least in (("size", 1), ("patience", 0), ("fails", 1)):
            object.__setattr__(self, name, check_count(name, getattr(self, name), least))
        if self.neighbourhood is not None:
            check_plugin("neighbourhood", self.neighbourhood, "__call__")

    def search(self, primal: Primal, node: Node) -> bool:
        with primal.aside() as sandbox:
            self._dive(primal, sandbox)
        idle = 0
        while idle < self.patience and node.bound <= primal.cutoff and primal.best is not None:
            idle = 0 if self._move(primal, tuple(primal.best)) else idle + 1
        return False

    def _move(self, primal: Primal, best: Sequence[float]) -> bool:
        random = primal.budget.random
        with primal.aside() as sandbox:
            store, variables = sandbox.store, random.permutation(sandbox.unfixed()).tolist()
            free = set(self.neighbourhood(best, random) if self.neighbourhood else variables[: self.size])
            if not sandbox.propagate():
                return False
            for variable in variables:
                if variable not in free and store.contains(variable, int(best[variable])):
                    primal.budget.poll()
                    store.push()
                    if not (store.assign(variable, int(best[variable])) and sandbox.propagate()):
                        store.pop_to(store.level - 1)
            return self._dive(primal, sandbox)

    def _dive(self, primal: Primal, sandbox: Sandbox) -> bool:
        """Depth-first search on propagation alone, up to the first better solution or the limit on fails."""
        store = sandbox.store
        stack: list[tuple[int, Decision | None]] = [(store.level, None)]
        fails = 0
        while stack and fails < self.fails:
            primal.budget.poll()
            level, decision = stack.pop()
            store.pop_to(level)
            store.push()
            if not (sandbox.apply(decision) and sandbox.propagate()):
                fails += 1
            elif sandbox.unfixed():
                stack.extend((store.level, part) for part in reversed(sandbox.split()))
            elif primal.complete({}):
                return True
            else:
                fails += 1
        return False
