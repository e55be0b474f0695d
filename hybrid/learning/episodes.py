"""Runs the lanes' episodes on the conflict search, and hands on the solutions."""

from __future__ import annotations

import math

import numpy as np

from hybrid.learning.lanes import Ending, Episode, Lane, open_lanes
from hybrid.learning.search import PAUSED, SOLVED
from hybrid.learning.space import LearningSpace
from hybrid.ports.constraint import constraints_of
from hybrid.ports.primal import Primal
from relaxations.arrays import Ints

_STRETCH = 20_000
"""Effort between two looks at the limits."""
_BRIEF = 100
"""An episode of at most so many conflicts is not interrupted."""
_EPISODE_EFFORT = 40
_LEAF_EFFORT = 3
"""For each variable and constraint that the evaluators read."""


class Episodes:
    """The evaluators can take far longer than finding the next solution does. So a solution may wait as `pending`,
    with its objective assumed and not yet a fact, until the search has done as much work as they will.
    """

    def __init__(self, space: LearningSpace, primal: Primal) -> None:
        self.space, self.search, self.primal, self.budget = space, space.search, primal, primal.budget
        self.lanes = open_lanes(space, primal.budget.random, primal.settings.seed)
        self.best: Ints | None = None
        self.pending: Ints | None = None
        self._known = math.inf
        self._running: tuple[Lane, Episode] | None = None
        self._lag_switch: list[int] = []
        self._last_conflict = self._passed_over = 0
        self._spent = self._offered_at = 0.0
        self._counted = 0.0, 0, 0
        self._leaf_effort = _LEAF_EFFORT * (space.count + len(primal.model.constraints))
        self._may_wait = space.objective >= 0 and not any(
            each.needs_lp for each in constraints_of(primal.model)
        )

    def run(self, effort: float) -> None:
        """Search from the root for about this long, unless a limit or a refutation comes first."""
        budget, end = self.budget, self.budget.effort + effort
        try:
            while budget.effort < end or self._is_building:
                if budget.nodes_left <= 0 or self.is_over or budget.stops_now():
                    break
                self._follow_incumbent()
                self._stretch(_STRETCH if self._is_building else min(end - budget.effort, _STRETCH))
                if budget.effort >= self._offered_at + 4 * self._leaf_effort:
                    self._offer_pending()
        finally:
            self._offer_pending()

    @property
    def _is_building(self) -> bool:
        """A pause goes back to the root, and a long way down to a solution would begin again."""
        return self._running is not None and self._running[1].conflicts <= _BRIEF

    @property
    def is_over(self) -> bool:
        return self.search.is_refuted or self.primal.is_settled

    def solve_under(self, assumptions: list[int], effort: float) -> bool:
        """Search a subproblem. True if that shows it to hold no better solution than the incumbent."""
        search, budget, end = self.search, self.budget, self.budget.effort + effort
        self._running = None
        search.chooser, search.restart_unit = None, 0
        while not self.is_over:
            self._follow_incumbent()
            self.space.activity.follows_target = self.best is not None
            search.assume(assumptions)
            outcome = self._search(min(end - budget.effort, _STRETCH), 2**62)
            if outcome == SOLVED:
                self._offer(self.space.leaf())
            elif outcome != PAUSED:
                return True
            elif budget.effort >= end or budget.nodes_left <= 0 or budget.stops_now():
                return False
        return True

    def _follow_incumbent(self) -> None:
        primal = self.primal
        self.space.cut_off(primal.cutoff)
        if primal.best is not None and primal.objective < self._known:
            self._aim_at(np.array(primal.best, np.int64), primal.objective)

    def _aim_at(self, values: Ints, objective: float) -> None:
        self.best, self._known = values, objective
        self.space.aim_at(values)

    def _stretch(self, effort: float) -> None:
        search, before = self.search, self.budget.effort
        lane, episode = self._running = self._running or self._begin()
        wanted = min(self._known - 1, self.primal.cutoff) - episode.leap
        is_tighter = self.space.objective >= 0 and wanted < self.space.cutoff
        firm = [self.space.at_most(wanted)] if is_tighter else []
        search.assume(firm + self._lag_switch, episode.kept.atoms)
        outcome = self._search(effort, self._last_conflict)
        self._spent += self.budget.effort - before
        if outcome == PAUSED and search.conflicts < self._last_conflict:
            return
        is_exhausted = outcome != PAUSED or search.passed_over > self._passed_over
        lane.ended(Ending(outcome == SOLVED, is_exhausted, self._spent))
        self._running = None
        if outcome == SOLVED:
            self._take(self.space.leaf())
        elif outcome != PAUSED and not episode.leap:
            self._offer_pending()

    def _begin(self) -> tuple[Lane, Episode]:
        search, idle = self.search, []
        for lane in sorted(self.lanes, key=lambda lane: lane.debt):
            if (episode := lane.episode(self.best)) is not None:
                break
            idle.append(lane)
        assert episode is not None
        for each in idle:
            each.debt = lane.debt + min(type(each).debt, 0)
        search.back_to(0)
        search.chooser, search.restart_unit = episode.chooser, episode.restart_unit
        self.space.activity.follows_target = episode.follows_target
        self._last_conflict, self._passed_over = search.conflicts + episode.conflicts, search.passed_over
        self._spent = 0.0
        lags = episode.kept.lags
        self._lag_switch = self.space.keep_lags(lags)
        self.budget.spend(
            _EPISODE_EFFORT + 0.2 * len(episode.kept.atoms) + (0 if lags is None else 300 + len(lags))
        )
        return lane, episode

    def _search(self, effort: float, last_conflict: int) -> int:
        """The search's own effort leaves out the LP's, so its limit on that is only a rough one."""
        search = self.search
        try:
            return search.run(
                search.effort() + effort, search.decisions + self.budget.nodes_left, last_conflict
            )
        finally:
            effort, decisions, conflicts = self._counted
            self._counted = search.effort(), search.decisions, search.conflicts
            self.budget.spend(search.effort() - effort)
            self.budget.count_beside(search.decisions - decisions, search.conflicts - conflicts)

    def _take(self, values: Ints) -> None:
        if self._may_wait and self.best is not None:
            self.pending = values
            self._aim_at(values, self.space.store.lower[self.space.objective])
        else:
            self._offer(values)

    def _offer_pending(self) -> None:
        if self.pending is not None:
            values, self.pending, self._known = self.pending, None, math.inf
            self._offer(values)

    def _offer(self, values: Ints) -> None:
        self.budget.spend(self._leaf_effort)
        self._offered_at = self.budget.effort
        if not self.primal.offer(values.tolist()):
            self.space.forbid(values)
