"""Early solutions of a model with continuous variables: its best subproblem first, then wider ones."""

from __future__ import annotations

from hybrid.heuristics.subdomains import LPSolution, keep_good_subdomains
from hybrid.ports.heuristic import Heuristic
from hybrid.ports.primal import Nest, NestedSearch, Primal

# A shorter turn would go on solving the LP and copying the model.
_LEAST_EFFORT = 5_000
# The effort that level 0 may go without a solution. It doubles with each level, as the subdomains do.
_FIRST_PATIENCE = 60_000


class Decomposition(Heuristic):
    """Searches the subproblem in which every variable keeps to its good subdomain at the root.

    At discrepancy 0 that is the LP's support. Each further level admits twice as many of the values that rank
    next by reduced cost. A level ends when it is exhausted, or has gone without a solution for too long.
    """

    share = 0.2
    needs_lp = True

    def __init__(self, primal: Primal, nest: Nest) -> None:
        self.primal, self.nest = primal, nest
        self.discrepancy = 0
        self._search: NestedSearch | None = None
        self._last_success = 0.0

    def run(self, effort: float) -> None:
        primal = self.primal
        if effort < _LEAST_EFFORT:
            return
        end = primal.budget.effort + effort
        while self.share and primal.budget.effort < end and not primal.is_settled:
            if self._search is None:
                self._open_level()
            else:
                self._advance(self._search, end - primal.budget.effort)

    def _open_level(self) -> None:
        primal, relaxation = self.primal, self.primal.relaxation
        assert relaxation is not None
        primal.return_to_root()
        with primal.aside() as sandbox:
            primal.solve_lp()
            root = LPSolution(relaxation)
            primal.budget.spend(200 + len(root.levels))
            width = (2**self.discrepancy - 1) * max(8, len(root.levels) // 50)
            choices = int((sandbox.sizes - 1).clip(0, 100).sum())
            if (
                not relaxation.solved
                or 2 * width > choices
                or not keep_good_subdomains(sandbox, primal.budget.random, root, width)
            ):
                # What is left is about as hard as the whole problem.
                self.share = 0
            elif sandbox.propagate():
                self._search, self._last_success = self.nest(sandbox), 0.0
            else:
                self.discrepancy += 1

    def _advance(self, search: NestedSearch, effort: float) -> None:
        improvements = search.improvements
        with self.primal.budget.crediting(self.discrepancy):
            search.run(effort)
        if search.improvements > improvements:
            self._last_success = search.spent
            self.reward()
        patience = _FIRST_PATIENCE * 2**self.discrepancy
        if search.finished or search.spent > self._last_success + patience:
            if not search.improvements and self.primal.best is not None:
                self.penalise(0.8 if search.finished else 0.5)
            self._search = None
            self.discrepancy += 1
