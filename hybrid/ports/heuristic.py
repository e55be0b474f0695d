"""Primal heuristics, and how they share the effort with the tree search."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hybrid.engine.engine import Engine

_LEAST_SHARE = 0.02


class Heuristic:
    """Looks for solutions and hands them to `engine.offer` or `engine.complete`.

    Only `Restarts`, which is a complete search, also proves bounds.

    It may find the engine at any node, and leaves the store as it was: see `Engine.aside`. Effort is counted in
    units of about a microsecond, from work done and never from the clock, so that runs repeat. Work that is
    neither propagation nor LP is reported with `engine.spend`.
    """

    share: float = 0.1
    """Its effort as a multiple of the tree search's. It may change this as it learns what it is worth."""

    spent: float = 0.0

    earned: float = 0.0
    """The tree search's effort when it was last run."""

    def start(self) -> None:
        """Called once, after propagation at the root and before the first LP."""

    def run(self, effort: float) -> None:
        """Called after the root's LP and between slices of the search, with about this much effort to use."""

    def reward(self, most: float = 1.0) -> None:
        self._set_share(min(max(2 * self.share, type(self).share / 2), most))

    def penalise(self, factor: float) -> None:
        self._set_share(max(factor * self.share, _LEAST_SHARE))

    def _set_share(self, share: float) -> None:
        """The new share holds from now on: what was earned and spent before is left as it is."""
        self.spent += (share - self.share) * self.earned
        self.share = share


def run_due(engine: Engine, *, at_root: bool = False) -> None:
    """Run each heuristic that has used less than its share; at the root, each one that has a share."""
    for heuristic in engine.heuristics:
        if engine.is_settled:
            return
        heuristic.earned = engine.effort - engine.heuristic_effort
        credit = heuristic.share * heuristic.earned - heuristic.spent
        if heuristic.share > 0 and (at_root or credit > 0):
            before = engine.effort
            try:
                heuristic.run(max(credit, 0.0))
            finally:
                used = max(engine.effort - before, 1.0)
                heuristic.spent += used
                engine.heuristic_effort += used
