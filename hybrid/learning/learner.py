"""The conflict search's place beside the tree: its turns at the root, and the subproblems that it solves."""

from __future__ import annotations

from branching import Node
from hybrid.cp.history import EndlessPropagation
from hybrid.learning.episodes import Episodes
from hybrid.learning.lp_reasons import LpReasons
from hybrid.learning.mirror import mirror
from hybrid.learning.space import LearningSpace, fits_atoms
from hybrid.ports.constraint import constraints_of
from hybrid.ports.dual import BoundingStep, Dual

_POSTING_EFFORT = 15
"""For each constraint."""
_LEAST_TURN = 5_000


class Learner(BoundingStep):
    """Its decisions and conflicts count as the engine's nodes and fails.

    Attributes:
        share: Its effort as a multiple of the tree's. It is 0 once the model has proved unsuitable.
    """

    def __init__(self, dual: Dual) -> None:
        self.dual, self.primal, self.budget = dual, dual.primal, dual.primal.budget
        self.episodes: Episodes | None = None
        self.lp_reasons: LpReasons | None = None
        self.share = 1.0
        self._credit = self._tree_effort = 0.0
        self._domain_bound: float | None = None
        self._lp_bound: float | None = None
        constraints = constraints_of(self.primal.model)
        self._size = sum(len(each.scope()) for each in constraints)

    def work_at_root(self) -> None:
        budget = self.budget
        if self._domain_bound is None:
            # Before the first LP, which may take long.
            self._domain_bound = self.dual.root_bound
            self._credit = self._first_turn()
        else:
            self._lp_bound = self.dual.root_bound if self._lp_bound is None else self._lp_bound
            self._credit += self.share * self._fair_share() * (budget.tree_effort - self._tree_effort)
            self._tree_effort = budget.tree_effort
        if self.share and self._credit >= _LEAST_TURN:
            before = budget.effort
            try:
                self.take_turn(self._credit)
            except EndlessPropagation:
                self._give_up()
            finally:
                self._credit -= budget.effort - before
                budget.set_aside(budget.effort - before)

    def _first_turn(self) -> float:
        return 0.0 if self.primal.lp_is_exact else 50_000 + 10 * self._size

    def _fair_share(self) -> float:
        primal = self.primal
        if primal.relaxation is None:
            return 50.0
        if primal.model.objective is None:
            return 4.0
        if primal.lp_is_exact:
            return 0.3 if primal.best is None else 0.05
        gain = (self._lp_bound or 0) - (self._domain_bound or 0)
        return 25.0 if gain < 0.5 * (primal.objective - (self._domain_bound or 0)) else 1.0

    def _give_up(self) -> None:
        self.share, self.episodes, self.lp_reasons = 0.0, None, None

    def take_turn(self, effort: float) -> None:
        dual = self.dual
        dual.return_to_root()
        episodes = self.episodes or self._build()
        if episodes is None:
            return
        space, search = episodes.space, episodes.search
        search.back_to(0)
        if not mirror(dual.store, space.store, space.count):
            return dual.close_root()
        if (
            self.lp_reasons is None
            and self.primal.relaxation is not None
            and self.primal.relaxation.lp.solves
        ):
            search.consult = self.lp_reasons = LpReasons(space, dual, self.primal.relaxation)
            search.next_consultation = 0
        episodes.run(effort)
        if not self.primal.is_settled:
            self._report(space)

    def _build(self) -> Episodes | None:
        if fits_atoms(self.dual.store):
            space = LearningSpace(self.primal.model, self.dual.store, self.budget.poll)
            self.budget.spend(_POSTING_EFFORT * len(self.primal.model.constraints))
            if not space.search.settle_root():
                self.dual.close_root()
            elif space.store.is_fully_explained:
                self.episodes = Episodes(space, self.primal)
        if self.episodes is None:
            self._give_up()
        return self.episodes

    def _report(self, space: LearningSpace) -> None:
        """Give the tree what has been learned of the root."""
        dual = self.dual
        space.cut_off(self.primal.cutoff)
        space.search.back_to(0)
        if not (
            space.search.settle_root() and mirror(space.store, dual.store, space.count) and dual.propagate()
        ):
            return dual.close_root()
        if space.objective >= 0:
            dual.raise_bound(Node(), space.objective_range[0])
