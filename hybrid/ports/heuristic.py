"""Primal heuristics, and how they share the effort with the tree search."""

from __future__ import annotations

import math

from hybrid.ports.budget import Budget

# A heuristic that keeps failing costs little at this share, and can still come back.
_LEAST_SHARE = 0.02


class Heuristic:
    """Takes turns with the tree, and hands solutions to its `Primal`. It may find the search at any node."""

    share: float = 0.1
    """Its effort as a multiple of the tree search's. It may change this as it learns what it is worth."""

    earns_from_learning = False
    """Whether the learning search's effort counts as the tree's. That suits one that needs no LP."""

    needs_lp = False
    """Whether its work is mostly that of solving LPs."""

    spent: float = 0.0

    earned: float = 0.0
    """The tree search's effort when it was last run."""

    def start(self) -> None:
        """Called once, after propagation at the root and before the first LP."""

    def run(self, effort: float) -> None:
        """Called after the root's LP and between slices of the search, with about this much effort to use."""

    def take_turn(self, budget: Budget, *, at_root: bool) -> None:
        """Run if it has used less than its share; at the root, if it has a share."""
        self.earned = budget.tree_effort + self.earns_from_learning * budget.learning_effort
        credit = self.share * self.earned - self.spent
        # Where the LP has not been paying, a turn tends to overrun, and so must first be saved up for.
        is_doubtful = budget.lp_patience < math.inf and self.needs_lp
        if self.share > 0 and (credit > 0.3 * budget.lp_patience if is_doubtful else at_root or credit > 0):
            before = budget.effort
            try:
                self.run(max(credit, 0.0))
            finally:
                used = max(budget.effort - before, 1.0)
                self.spent += used
                budget.set_aside(used)

    def reward(self, most: float = 1.0) -> None:
        self._set_share(min(max(2 * self.share, type(self).share / 2), most))

    def penalise(self, factor: float) -> None:
        self._set_share(max(factor * self.share, _LEAST_SHARE))

    def _set_share(self, share: float) -> None:
        """The new share holds from now on: what was earned and spent before is left as it is."""
        self.spent += (share - self.share) * self.earned
        self.share = share
