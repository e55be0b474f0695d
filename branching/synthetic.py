"""The search tree of the paper's section 4, as a space that the real search runs on."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from branching.checks import check_count
from branching.node import Decision, InRange, InSet, Node, NotInSet
from branching.space import Piece

__all__ = ["SyntheticTree"]

Leaf = tuple[int, ...]


class SyntheticTree:
    """A full tree with no propagation: `depth` variables, each with a value for each branch.

    Value j leads to success with probability `probabilities[j]`, and cost-based rankers rank it by
    that probability.

    Args:
        probabilities: One for each branch.
        depth: The number of variables.
        successful: Says whether a leaf is a solution, which ends the search. By default none is.

    Attributes:
        leaves: The leaves visited so far, in order.
    """

    def __init__(
        self, probabilities: Sequence[float], depth: int, *, successful: Callable[[Leaf], bool] | None = None
    ) -> None:
        self.probabilities = tuple(probabilities)
        self.depth = check_count("depth", depth, 0)
        self.successful = successful
        self.leaves: list[Leaf] = []
        self.nodes = 0
        self.fails = 0
        self.objective = math.inf
        self.cutoff = math.inf
        self.domains = self._root_domains()

    def probability(self, leaf: Leaf) -> float:
        """The probability that this leaf is the successful one."""
        return math.prod(self.probabilities[value] for value in leaf)

    def enter(self, node: Node) -> bool:
        self.nodes += 1
        self.domains = self._root_domains()
        for step in node.path():
            self._apply(step.decision)
        if not all(self.domains):
            self.fails += 1
            return False
        if self.unfixed():
            return True
        leaf = tuple(domain[0] for domain in self.domains)
        self.leaves.append(leaf)
        if self.successful is not None and self.successful(leaf):
            self.objective, self.cutoff = 0.0, -math.inf
        else:
            self.fails += 1
        return False

    def split(self) -> Sequence[Decision]:
        variable = self.unfixed()[0]
        best = (max(self.domains[variable], key=self.probabilities.__getitem__),)
        return InSet(variable, best), NotInSet(variable, best)

    def candidates(self) -> Sequence[int]:
        return self.unfixed()

    def is_added(self, variable: int) -> bool:
        return False

    def pieces(self, variable: int) -> Sequence[Piece]:
        return ()

    def expanded(self, node: Node, children: Sequence[Node]) -> None:
        """Nothing is recorded about inner nodes."""

    def discard(self, node: Node) -> None:
        self.fails += 1

    def discrepancy_bounds(self, good: dict[int, tuple[int, ...]]) -> Sequence[float]:
        return ()

    def unfixed(self) -> Sequence[int]:
        return [variable for variable, domain in enumerate(self.domains) if len(domain) > 1]

    def size(self, variable: int) -> int:
        return len(self.domains[variable])

    def minimum(self, variable: int) -> int:
        return self.domains[variable][0]

    def maximum(self, variable: int) -> int:
        return self.domains[variable][-1]

    def values(self, variable: int) -> Sequence[int]:
        return self.domains[variable]

    def is_small(self, variable: int) -> bool:
        return True

    def degree(self, variable: int) -> int:
        return 0

    def weighted_degree(self, variable: int) -> float:
        return 0.0

    def lp_value(self, variable: int) -> float | None:
        return None

    def reduced_costs(self, variable: int) -> Sequence[float]:
        return self.costs(variable)

    def lp_values(self, variable: int) -> Sequence[float]:
        return [self.probabilities[value] for value in self.domains[variable]]

    def costs(self, variable: int) -> Sequence[float]:
        return [-self.probabilities[value] for value in self.domains[variable]]

    def occurrences(self, variable: int) -> Sequence[int]:
        return [self.domains.count([value]) for value in self.domains[variable]]

    def variable(self, number: int) -> int:
        return number

    def best_value(self, variable: int) -> int | None:
        return None

    def strongest(self, candidates: Sequence[int]) -> int | None:
        return None

    def advised_value(self, variable: int) -> int | None:
        return None

    def most_contested(self, candidates: Sequence[int]) -> int:
        return candidates[0]

    def _root_domains(self) -> list[list[int]]:
        return [list(range(len(self.probabilities))) for _ in range(self.depth)]

    def _apply(self, decision: Decision | None) -> None:
        if not isinstance(decision, InSet | NotInSet | InRange):
            raise TypeError(f"a synthetic tree has no meaning for {decision!r}")
        domain = self.domains[decision.variable]
        if isinstance(decision, InRange):
            lower = -math.inf if decision.lower is None else decision.lower
            upper = math.inf if decision.upper is None else decision.upper
            domain[:] = [value for value in domain if lower <= value <= upper]
        else:
            domain[:] = [
                value for value in domain if (value in decision.values) == isinstance(decision, InSet)
            ]
