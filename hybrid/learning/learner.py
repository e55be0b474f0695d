"""The conflict search's place beside the tree: its turns at the root, and the subproblems that it solves."""

from __future__ import annotations

import math
from collections.abc import Iterable

from branching import Node
from hybrid.base.memory import building
from hybrid.cp.derivations import Derivations
from hybrid.cp.history import EndlessPropagation
from hybrid.learning.assumptions import assumptions_for
from hybrid.learning.episodes import Episodes
from hybrid.learning.levels import Levels
from hybrid.learning.lp_reasons import LpReasons
from hybrid.learning.mirror import mirror
from hybrid.learning.space import LearningSpace, fits_atoms
from hybrid.lp.relaxation import Relaxation
from hybrid.ports.constraint import constraints_of
from hybrid.ports.dual import DERIVED, BoundingStep, Dual

_POSTING_EFFORT = 15
"""For each constraint."""
_LEAST_TURN, _FIRST_TURN, _LEAST_PATIENCE = 5_000, 50_000, 50_000
_LEADING, _AHEAD, _BEHIND = 40.0, 4.0, 0.05
"""Its effort as a multiple of the tree's. Neither side ever starves, so a wrong guess costs a constant factor."""
_MANY_ROWS = 3000
_LEAST_LEVEL_SHARE = 0.03
_LONGEST_RUN = 500_000
"""Then the tree hears of the root's new bounds."""
_MOST_UNWRITTEN = 2**24
"""Numbers of derivations held in memory. More lets more of them go unwritten."""


class Learner(BoundingStep):
    """Its decisions and conflicts count as the engine's nodes and fails.

    Attributes:
        is_active: False once the model has proved unsuitable.
    """

    def __init__(self, dual: Dual) -> None:
        self.dual, self.primal, self.budget = dual, dual.primal, dual.primal.budget
        self.episodes: Episodes | None = None
        self.lp_reasons: LpReasons | None = None
        self.levels: Levels | None = None
        self.is_active, self._level_share = True, 0.5
        self._credit = self._tree_effort = 0.0
        self._has_begun, self._has_lp_bound, self._own_bound = False, False, -math.inf
        self._received: list[list[int]] = []
        self._has_trailed, self._shared_at = False, 0
        constraints = constraints_of(self.primal.model)
        self._needs_lp = any(each.needs_lp for each in constraints)
        # Big-M rows are exact too, but seldom tight.
        self._is_linear = self.primal.lp_is_exact and all(
            getattr(each, "condition", None) is None for each in constraints
        )
        self._size = sum(len(each.scope()) for each in constraints)

    def start(self) -> None:
        self._has_begun, self._own_bound, self._credit = True, self.dual.root_bound, self._first_turn()
        self._spend_credit()

    def work_at_root(self) -> None:
        if self._has_begun:
            self._earn()
            self._spend_credit()

    def _spend_credit(self) -> None:
        budget = self.budget
        if self.is_active and self._credit >= _LEAST_TURN:
            before = budget.effort
            try:
                self.take_turn(self._credit)
            except EndlessPropagation:
                self._give_up()
            finally:
                self._charge(budget.effort - before)
                self._set_patience(self._fair_share())

    def _set_patience(self, share: float) -> None:
        """Where this search leads, no single LP may hold it up for long."""
        leads = share > 1 and not self._needs_lp
        self.budget.limit_lp(_LEAST_PATIENCE + 0.1 * self.budget.effort if leads else math.inf)

    def _earn(self) -> None:
        share = self._fair_share()
        self._credit += share * (self.budget.tree_effort - self._tree_effort)
        # Turns grow geometrically, so that a wrong guess about the LP is soon put right.
        is_short = self.budget.has_short_turns or (self._is_linear and share < _LEADING)
        self._credit = min(self._credit, _FIRST_TURN + (0.25 if is_short else 3) * self.budget.effort)
        self._set_patience(share)
        self._tree_effort = self.budget.tree_effort

    def _charge(self, effort: float) -> None:
        self._credit -= effort
        self.budget.set_aside_for_learning(effort)

    def _first_turn(self) -> float:
        """A linear model's first LP is soon solved, unless it has many rows."""
        is_brief = self._is_linear and len(self.primal.model.constraints) < _MANY_ROWS
        return 0.0 if is_brief else _FIRST_TURN + 10 * self._size

    def _fair_share(self) -> float:
        """It goes by how much of the gap that this search leaves open the LP closes at the root."""
        primal = self.primal
        if not self.is_active:
            return 0.0
        if primal.relaxation is None:
            return _LEADING
        if primal.model.objective is None:
            return _AHEAD
        self._has_lp_bound = (
            self._has_lp_bound or primal.relaxation.solved or self.dual.root_bound > self._own_bound
        )
        if not self._has_lp_bound:
            return 2 * _AHEAD if self.episodes is not None else _BEHIND
        gain = self.dual.root_bound - self._own_bound
        closed = gain / max(primal.objective - self._own_bound, 1e-9)
        # With the LP's help this search may reach a strong LP's bound, which is then no merit of its own.
        self._has_trailed = self._has_trailed or closed > 0.25
        if self._is_linear and (gain > 0 or self._has_trailed) and self._lives_on_the_lp():
            return 2 * _BEHIND
        if primal.best is None:
            return _LEADING if gain <= 0 else 2.0 if self._is_linear else 2 * _AHEAD
        if self._is_linear:
            return _LEADING if closed < 0.05 else _AHEAD if closed < 0.4 else _BEHIND
        return _LEADING if closed < 0.5 else _AHEAD if closed < 0.8 else 1.0

    def _lives_on_the_lp(self) -> bool:
        """It is then a branch and bound too, and one that chooses worse splits than the tree."""
        return self.lp_reasons is not None and self.lp_reasons.effort > 0.5 * self.budget.learning_effort

    def _give_up(self) -> None:
        self.is_active, self.episodes, self.lp_reasons = False, None, None
        self.budget.limit_lp(math.inf)

    def take_turn(self, effort: float) -> None:
        dual = self.dual
        dual.return_to_root()
        episodes = self.episodes or self._build()
        if episodes is None:
            return
        space, search, relaxation = episodes.space, episodes.search, self.primal.relaxation
        if not space.adopt(dual.store):
            return self._close_root(space)
        if self.lp_reasons is None and relaxation is not None and relaxation.lp.solves:
            self.lp_reasons, search.next_consultation = LpReasons(space, dual, relaxation), 0
        search.consult = self.lp_reasons
        for nogood in self._received:
            space.receive(nogood)
        self._received.clear()
        end = self.budget.effort + effort
        if self.primal.settings.levels and relaxation is not None and self.lp_reasons is not None:
            self._search_levels(episodes, relaxation, effort)
        while True:
            episodes.run(min(end - self.budget.effort, _LONGEST_RUN))
            if self.primal.is_settled:
                return
            self._report(space)
            is_stopped = self.budget.nodes_left <= 0 or self.budget.stops_now()
            if self.primal.is_settled or is_stopped or self.budget.effort >= end:
                return

    def _search_levels(self, episodes: Episodes, relaxation: Relaxation, effort: float) -> None:
        """Their share halves with each turn that brings neither a solution nor a core."""
        primal = self.primal
        if (
            self._level_share < _LEAST_LEVEL_SHARE
            or relaxation.columns.compounds
            or primal.model.objective is None
        ):
            return
        if self.levels is None:
            with primal.aside() as sandbox:
                sandbox.solve_lp(primal.cutoff, 0)
                if not relaxation.solved or relaxation.bound == -math.inf:
                    return
                self.levels = Levels(episodes, self.dual, relaxation)
        before = primal.objective, len(self.levels.cores)
        self.levels.run(self._level_share * effort)
        self._level_share *= 0.9 if before != (primal.objective, len(self.levels.cores)) else 0.5

    def refutes(self) -> bool:
        """A subproblem is searched under its decisions as assumptions, on the learner's own credit.

        What is learned holds everywhere, so a subproblem that fails for the same reason is closed at once.
        """
        episodes, budget = self.episodes, self.budget
        self._earn()
        if episodes is None or self._credit < 0:
            return False
        space, search, before = episodes.space, episodes.search, budget.effort
        # The LP belongs to the tree, which is not at its root.
        search.consult = None
        search.back_to(0)
        try:
            assumptions = assumptions_for(self.dual.decisions, space.store)
            is_refuted = episodes.solve_under(assumptions, max(self._credit, _LEAST_TURN))
        except EndlessPropagation:
            self._give_up()
            return False
        finally:
            self._charge(budget.effort - before)
        if is_refuted and space.derivations is not None and not self.primal.is_settled:
            core = [] if search.is_refuted else [search.analysis.source]
            self.dual.derive(space.derivations.take(core), -2 - core[0] if core else None)
        return is_refuted

    def short_nogoods(self) -> list[list[int]]:
        """Those learned or used since the last call, for another engine on the same model."""
        if self.episodes is None or self.primal.settings.certifying:
            return []
        since, self._shared_at = self._shared_at, self.episodes.search.conflicts + 1
        return self.episodes.space.short_nogoods(since)

    def receive(self, nogoods: Iterable[list[int]]) -> None:
        """They must hold within this engine's cutoff."""
        if self.episodes is not None:
            self._received += nogoods

    @building()
    def _build(self) -> Episodes | None:
        dual, settings = self.dual, self.primal.settings
        if fits_atoms(dual.store):
            derivations = Derivations() if settings.certifying else None
            space = LearningSpace(self.primal.model, dual.store, self.budget.poll, derivations)
            self.budget.spend(_POSTING_EFFORT * len(self.primal.model.constraints))
            if not space.search.settle_root():
                self._close_root(space)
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
        if not space.search.settle_root():
            return self._close_root(space)
        self._write_facts(space)
        if not (mirror(space.store, dual.store, space.count) and dual.propagate()):
            return dual.close_root(DERIVED)
        if dual.root_bound > self.primal.cutoff:
            return dual.close_root(DERIVED)
        if space.objective >= 0:
            self._own_bound = space.objective_range[0]
            dual.raise_bound(Node(), self._own_bound, DERIVED)

    def _close_root(self, space: LearningSpace) -> None:
        self._write_facts(space)
        self.dual.close_root(DERIVED)

    def _write_facts(self, space: LearningSpace) -> None:
        """Only the nogoods on which they rest go with them, until memory is short."""
        derivations = space.derivations
        if derivations is not None:
            is_full = derivations.length > _MOST_UNWRITTEN
            self.dual.derive(derivations.take(space.store.nogoods.sources(space.switch) if is_full else ()))
            if is_full:
                derivations.drop()
