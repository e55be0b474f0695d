"""Decomposition-based search as a source of early solutions: the best subproblem first, then wider ones."""

from __future__ import annotations

from hybrid.engine.engine import Engine
from hybrid.heuristics.subdomains import LPSolution, keep_good_subdomains
from hybrid.ports.heuristic import Heuristic
from hybrid.running.restriction import RestrictedSearch

_LEAST_EFFORT = 5_000
_FIRST_PATIENCE = 60_000


class Decomposition(Heuristic):
    """Searches the subproblem in which every variable keeps to its good subdomain at the root.

    At discrepancy 0 that is the LP's support. Each further level admits twice as many of the values that rank
    next by reduced cost. A level ends when it is exhausted, or has gone without a solution for too long.
    """

    share = 0.6

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.discrepancy = 0
        self._search: RestrictedSearch | None = None
        self._last_success = 0.0

    def run(self, effort: float) -> None:
        engine = self.engine
        if effort < _LEAST_EFFORT:
            return
        end = engine.effort + effort
        while self.share and engine.effort < end and not engine.is_settled:
            if self._search is None:
                self._open_level()
            else:
                self._advance(self._search, end - engine.effort)

    def _open_level(self) -> None:
        engine, relaxation = self.engine, self.engine.relaxation
        assert relaxation is not None
        engine.return_to(0)
        with engine.aside():
            relaxation.solve(engine.cutoff)
            root = LPSolution(relaxation)
            engine.spend(200 + len(root.levels))
            width = (2**self.discrepancy - 1) * max(8, len(root.levels) // 50)
            choices = int((engine.sizes - 1).clip(0, 100).sum())
            if not relaxation.solved or 2 * width > choices or not keep_good_subdomains(engine, root, width):
                # What is left is about as hard as the whole problem.
                self.share = 0
            elif engine.propagate():
                self._search, self._last_success = RestrictedSearch(engine), 0.0
            else:
                self.discrepancy += 1

    def _advance(self, search: RestrictedSearch, effort: float) -> None:
        improvements, outer = search.improvements, self.engine.discrepancy
        self.engine.discrepancy = self.discrepancy
        try:
            search.run(effort)
        finally:
            self.engine.discrepancy = outer
        if search.improvements > improvements:
            self._last_success = search.spent
            self.reward()
        patience = _FIRST_PATIENCE * 2**self.discrepancy
        if search.finished or search.spent > self._last_success + patience:
            if not search.improvements and self.engine.incumbent.values is not None:
                self.penalise(0.8 if search.finished else 0.5)
            self._search = None
            self.discrepancy += 1
