"""The trees of a running search: the one that generates subproblems, and one for each subproblem in hand."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import filterfalse
from typing import Any, NamedTuple

from branching import subdomains
from branching.dbs import DBS
from branching.frontier import Frontier
from branching.node import Decision, Edge, Node
from branching.partitioners import HalfWeight
from branching.rankers import LpRank
from branching.selectors import DepthFirst
from branching.space import Space
from branching.subdomains import Ranking, Subdomain
from branching.subproblems import IterativeBroadening, Labelling


class StaticPartition(NamedTuple):
    """What a static strategy decides at the root: each variable's subdomains, and the discrepancy bounds."""

    parts: dict[int, list[Subdomain]]
    bounds: Sequence[float]


class Tree:
    """Open nodes below `root`, which is a subproblem, or None for the whole problem."""

    def __init__(self, space: Space, root: Node | None, frontier: Frontier) -> None:
        self.space = space
        self.root = root
        self.frontier = frontier

    def children(self, node: Node, decisions: Sequence[Decision]) -> list[Node]:
        inside = self.root is not None
        return [Node(node, decision, label, inside=inside) for label, decision in enumerate(decisions)]

    def open(self, children: Sequence[Node]) -> None:
        self.frontier.add_children(children)

    def pop(self) -> Node | None:
        return self.frontier.pop()


class LabellingTree(Tree):
    """A subproblem searched depth-first."""

    def __init__(self, space: Space, root: Node, solver: Labelling | IterativeBroadening) -> None:
        super().__init__(space, root, Frontier(DepthFirst().priority, 0))
        self.solver = solver


class BroadeningTree(LabellingTree):
    """A subproblem searched depth-first again and again, with a wider cut-off each time."""

    def __init__(self, space: Space, root: Node, solver: IterativeBroadening) -> None:
        super().__init__(space, root, solver)
        self.cutoffs = list(solver.cutoffs)
        self.truncated = False

    def open(self, children: Sequence[Node]) -> None:
        if self.cutoffs and len(children) > self.cutoffs[0]:
            children = children[: self.cutoffs[0]]
            self.truncated = True
        self.frontier.add_children(children)

    def pop(self) -> Node | None:
        node = self.frontier.pop()
        if node is not None or not self.truncated:
            return node
        self.truncated = False
        del self.cutoffs[0]
        return self.root


class GenerationTree(Tree):
    """The subproblem generation tree of a `DBS`. A nested one counts depth and discrepancy from its root."""

    def __init__(self, space: Space, root: Node | None, strategy: DBS) -> None:
        priority = strategy.selector.priority if root is None else self._nested_priority
        super().__init__(space, root, Frontier(priority, strategy.frontier_limit))
        self.strategy = strategy
        usable = strategy if hasattr(space, "pieces") else strategy.without_lp_plugins()
        self.leaves_it_to_space = usable is None
        self._order, self._ranker, self._partitioner = (usable or strategy).plugins()
        self._splits_again = (usable or strategy).splits_again
        self._depth_bound = (
            math.inf if strategy.depth is None else strategy.depth + (root.depth if root else 0)
        )
        self.static_partition: StaticPartition | None = None
        self._static: dict[int, list[Subdomain]] = {}
        self._good: dict[int, Subdomain] = {}
        self._discrepancy_bounds: Sequence[float] = ()

    def adopt(self, partition: StaticPartition) -> None:
        """Split by this partition, which may come from another search of the same root."""
        self.static_partition = partition
        self._static = dict(partition.parts)
        self._good = {variable: parts[0] for variable, parts in self._static.items() if len(parts) == 2}
        self._discrepancy_bounds = partition.bounds

    def at_depth_bound(self, node: Node) -> bool:
        # Nodes from inside a subproblem reach the outermost tree when a search is resumed or shared out.
        return node.depth >= self._depth_bound or (node.inside and self.root is None)

    def candidates(self, node: Node) -> list[int]:
        """The variables with a choice left. Without `resplit`, less those that the path has split or passed over."""
        if self._splits_again:
            return list(self.space.candidates())
        if self.strategy.static and (node.parent is None or node is self.root):
            self._partition_statically()
        done: set[int] = set()
        while node is not self.root and node.parent is not None:
            if node.decision is not None and not isinstance(node.decision, Edge):
                done.add(node.decision.variable)
            node = node.parent
            if node.passed:
                done.update(node.passed)
        return list(filterfalse(done.__contains__, self.space.unfixed()))

    # A user's plug-in may look variables up in a table of the model's own. The solver's are then not put to it.

    def choose(self, candidates: Sequence[int]) -> int:
        try:
            return subdomains.choose(self._order, self.space, candidates)
        except LookupError:
            own = list(filterfalse(self._is_added, candidates))
            if len(own) == len(candidates):
                raise
            return subdomains.choose(self._order, self.space, own) if own else candidates[0]

    def rank(self, variable: int) -> Ranking | None:
        """None where there is nothing to rank: the domain has its static partition, or is large and split once."""
        space = self.space
        if not self._splits_again and (variable in self._static or not space.is_small(variable)):
            return None
        pieces = space.pieces(variable) if self._splits_again else ()
        try:
            return subdomains.rank(self._ranker, space, variable, pieces)
        except LookupError:
            if not self._is_added(variable):
                raise
            return subdomains.rank(LpRank(), space, variable, pieces)

    def partition(self, variable: int, ranking: Ranking | None) -> list[Decision]:
        if ranking is None and variable not in self._static:
            return subdomains.ranges(self.space, variable)
        if ranking is None:
            left = subdomains.restrict(self._static[variable], self.space.values(variable))
            return subdomains.decisions(variable, left)
        try:
            parts = subdomains.partition(self._partitioner, variable, ranking)
        except LookupError:
            if not self._is_added(variable):
                raise
            parts = subdomains.partition(HalfWeight(), variable, ranking)
        if self.strategy.static:
            self._static[variable] = parts
        return subdomains.children(variable, ranking, parts)

    def _is_added(self, variable: int) -> bool:
        return self._splits_again and self.space.is_added(variable)

    def children(self, node: Node, decisions: Sequence[Decision]) -> list[Node]:
        children = super().children(node, decisions)
        if self._discrepancy_bounds:
            self._apply_discrepancy_bound(children)
        return children

    def _partition_statically(self) -> None:
        space = self.space
        static = {
            variable: subdomains.static_parts(self._ranker, self._partitioner, space, variable)
            for variable in space.unfixed()
            if space.is_small(variable)
        }
        self.adopt(StaticPartition(static, ()))
        two_way = all(len(parts) <= 2 for parts in static.values())
        if self.root is None and self.strategy.discrepancy_bound and two_way:
            self.adopt(StaticPartition(static, list(space.discrepancy_bounds(dict(self._good)))))

    def _apply_discrepancy_bound(self, children: Sequence[Node]) -> None:
        """Raise the second child's bound by the number of variables that its path keeps from good values.

        That is its discrepancy, less the labels of splits that the root's partition does not cover.
        """
        for child in children[1:]:
            outside = sum(
                1
                for step in child.path()
                if step.label
                and not isinstance(step.decision, Edge | None)
                and step.decision.variable in self._good
            )
            last = len(self._discrepancy_bounds) - 1
            child.bound = max(child.bound, self._discrepancy_bounds[min(outside, last)])

    def _nested_priority(self, node: Node) -> Any:
        view = Node(None, node.decision, node.label)
        view.bound = node.bound
        while node is not self.root and node.parent is not None:
            view.depth += 1
            view.discrepancy += node.label
            view.largest_label = max(view.largest_label, node.label)
            node = node.parent
        return self.strategy.selector.priority(view)
