"""What the subproblem solvers share."""

from __future__ import annotations

from abc import ABC, abstractmethod

from branching import Node, Space
from hybrid.ports.primal import ModelSpace, Primal


class ModelSubproblem(ABC):
    """A `branching.SubproblemSolver` that works on a model and its domains."""

    def solve(self, space: Space, node: Node) -> bool:
        if not isinstance(space, ModelSpace):
            raise TypeError(f"{type(self).__name__} needs a model: pass the strategy to hybrid.solve")
        with space.primal.budget.crediting(node.discrepancy):
            return self.search(space.primal, node)

    @abstractmethod
    def search(self, primal: Primal, node: Node) -> bool:
        """Offer what is found in the node just entered. True only if nothing better is left."""
