"""Cuts for a circuit: from the pool first, then subtour constraints, then combs."""

from __future__ import annotations

import numpy as np

from hybrid.constraints.routing.arcs.tour_lp import TourLP
from relaxations.combs import CombFinder
from relaxations.graph import Graph
from relaxations.set_cuts import SetCut
from relaxations.subtours import subtours_of

# How hard to look for combs; see `CombFinder`. The root tries more often, since its cuts serve every node.
_ROOT_TRIES = 4
_NODE_TRIES = 1
_PATIENCE = 20
_REACH = 2.5
# More cuts a round save solves, and make each one slower.
_CUTS_A_ROUND = 40
# A cut stays in the pool for this many rounds after its slack was last below `_NEARLY_TIGHT`. Each round
# evaluates the whole pool, so a longer memory costs time.
_POOL_ROUNDS = 100
_NEARLY_TIGHT = 0.5


class TourSeparator:
    """The pool keeps every cut for a while after it was last tight, since another branch may need it again."""

    def __init__(self, tour: TourLP) -> None:
        self.tour = tour
        self.pool: dict[bytes, SetCut] = {}
        self.random = np.random.default_rng(0)
        self.codes = self.random.integers(0, 2**63, tour.count, np.uint64)
        self.calls = 0
        self.limit = max(_CUTS_A_ROUND, tour.count // 6)

    def separate(self, depth: int, integral: bool) -> None:
        mode = self.tour.relaxation.mode
        if mode == "assignment" or (mode == "root-cuts" and depth):
            return
        support = self.tour.support()
        cuts = [SetCut([members]) for members in subtours_of(support)]
        if mode == "auto" and not integral:
            violated, tight = self._search_pool(support)
            cuts += violated
            if len(cuts) < self.limit // 4 or (depth == 0 and len(cuts) < self.limit):
                cuts += self._find_combs(support, tight, _NODE_TRIES if depth else _ROOT_TRIES)
        self.tour.relaxation.charge(200 + 4 * self.tour.count)
        distinct = {cut.key: self.pool.setdefault(cut.key, cut) for cut in cuts}
        if distinct:
            self.tour.add_cuts(list(distinct.values()))

    def _search_pool(self, support: Graph) -> tuple[list[SetCut], list[SetCut]]:
        """The most violated cuts of the pool, and the combs that are nearly tight."""
        cuts = list(self.pool.values())
        slacks = self.tour.calculator.slacks(cuts, support)
        order = np.argsort(slacks, kind="stable")
        violated, near = np.searchsorted(slacks[order], [-0.01, _NEARLY_TIGHT]).tolist()
        order = order.tolist()
        self.calls += 1
        for place in order[:near]:
            cuts[place].last_tight = self.calls
        if self.calls % 20 == 0:
            self.pool = {
                key: cut for key, cut in self.pool.items() if cut.last_tight > self.calls - _POOL_ROUNDS
            }
        return [cuts[place] for place in order[: min(violated, self.limit)]], [
            cuts[place] for place in order[violated:near]
        ]

    def _find_combs(self, support: Graph, tight: list[SetCut], tries: int) -> list[SetCut]:
        finder = CombFinder(support, self.codes, _PATIENCE)
        finder.tighten(tight[:500])
        for attempt in range(tries):
            self.tour.relaxation.poll()
            finder.grow_handles(self.random.random(support.edge_count) * (0.01 + 0.15 * attempt), _REACH)
        return finder.best(self.limit)
