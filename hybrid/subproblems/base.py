"""What the subproblem solvers share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from branching import Node, Space

if TYPE_CHECKING:
    from hybrid.engine.engine import Engine


class EngineSubproblem(ABC):
    """A `branching.SubproblemSolver` that works on the engine's model and domains."""

    def solve(self, space: Space, node: Node) -> bool:
        from hybrid.engine.engine import Engine

        if not isinstance(space, Engine):
            raise TypeError(f"{type(self).__name__} needs a model: pass the strategy to hybrid.solve")
        # Solutions found here are credited to the subproblem's discrepancy.
        space.discrepancy = node.discrepancy
        try:
            return self.search(space, node)
        finally:
            space.discrepancy = None

    @abstractmethod
    def search(self, engine: Engine, node: Node) -> bool:
        """Offer the engine what is found in the node just entered. True only if nothing better is left."""
