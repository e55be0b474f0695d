"""The one loop that moves a search on: a slice of the tree, then the heuristics and the root, and so on."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any, cast

from branching import DBS, Search, Space
from hybrid.engine.engine import Engine

# A shorter slice lets heuristics, bounds and checkpoints in sooner, and pays for the loop more often.
_SLICE_EFFORT = 20_000
_MOST_NODES_A_SLICE = 500


class Driver:
    """An engine with its tree. `options` are those of `branching.Search`."""

    def __init__(self, engine: Engine, strategy: DBS, **options: Any) -> None:
        self.engine = engine
        # A search only reads the counts of its space, which the engine has as properties.
        self.search = Search(cast(Space, engine), strategy, **options)

    @property
    def finished(self) -> bool:
        return self.engine.is_settled or self.search.finished

    def slices(
        self,
        *,
        until: Callable[[], object] = lambda: False,
        nodes: int | None = None,
        tree_only: bool = False,
    ) -> Iterator[None]:
        """Search to the end, pausing after each slice of the tree. Leave the loop to stop there.

        Args:
            until: Asked before each slice.
            nodes: The length of a slice. By default it follows the effort that nodes have taken so far.
            tree_only: Give the heuristics and the root no turn after a pause.
        """
        while not (self.finished or until()):
            self.search.run(nodes or self._nodes_a_slice())
            yield
            if not (tree_only or self.search.finished):
                self.engine.run_heuristics()
                self.engine.refresh_root_if_due()

    def _nodes_a_slice(self) -> int:
        budget = self.engine.budget
        effort_a_node = budget.tree_effort / max(budget.tree_nodes, 1)
        return int(min(max(_SLICE_EFFORT / max(effort_a_node, 1), 2), _MOST_NODES_A_SLICE))

    def bound(self) -> float:
        """The least objective that a solution within the cutoff can have."""
        engine = self.engine
        if engine.is_settled:
            return settled_bound(engine)
        return max(engine.root_bound, min(self.search.bound(), engine.unsettled_bound))


def settled_bound(engine: Engine) -> float:
    """The same, once the root is closed."""
    return math.inf if engine.root_bound > engine.incumbent.cutoff else engine.unsettled_bound
