"""Algorithm 3.1 of the paper: `Search.run` is its loop, and `Search.branch` the loop's body."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence

from branching.dbs import DBS
from branching.node import Decision, Node
from branching.space import Space
from branching.subproblems import IterativeBroadening, Labelling
from branching.trees import BroadeningTree, GenerationTree, LabellingTree, StaticPartition


class Search:
    """One run of a strategy on a space. It can pause at any node, and go on in the same order.

    Args:
        space: What is searched.
        strategy: How. Its stop criterion needs a `Progress`, so the caller turns that into `stop`.
        frontier: The open nodes to start from, where that is not a new root.
        dive: More open nodes, to be finished depth-first and in this order before any other.
        static_partition: That of the search which the open nodes come from.
        stop: Called with the next node before it is entered. True ends `run`, and leaves the node open.
        on_node: Called with each entered node once it is closed or expanded.

    Attributes:
        complete: False once a subproblem solver has left a subproblem unsettled.
        abandoned_bound: The least bound of those subproblems. They are not among `open_nodes`.
    """

    def __init__(
        self,
        space: Space,
        strategy: DBS,
        *,
        frontier: Iterable[Node] | None = None,
        dive: Sequence[Node] = (),
        static_partition: StaticPartition | None = None,
        stop: Callable[[Node], bool] | None = None,
        on_node: Callable[[Node], object] | None = None,
    ) -> None:
        self.space = space
        self.strategy = strategy
        self.stop = stop
        self.on_node = on_node
        self.complete = True
        self.abandoned_bound = math.inf
        nodes = [Node()] if frontier is None else list(frontier)
        tree = self._outermost = GenerationTree(space, None, strategy)
        if static_partition is not None:
            tree.adopt(static_partition)
        tree.frontier.extend(node for node in nodes if not node.inside)
        tree.frontier.stack.extend(node for node in reversed(nodes) if node.inside)
        tree.frontier.stack.extend(reversed(dive))
        self._trees: list[GenerationTree | LabellingTree] = [tree]
        # Taken from the last tree, and open until it has been dealt with in full.
        self._selected: Node | None = None

    def run(self, budget: int | None = None) -> None:
        """Search to the end, or until `stop`, or for `budget` more nodes.

        After an exception, `Halt` among them, the node at hand is still open.
        """
        left = math.inf if budget is None else budget
        while (node := self.select()) is not None:
            if left <= 0 or (self.stop is not None and self.stop(node)):
                return
            left -= 1
            if self.space.enter(node):
                self.branch(node)
            self._selected = None
            if self.on_node is not None:
                self.on_node(node)

    def branch(self, node: Node) -> None:
        """Expand the node just entered, or solve it if it is a subproblem."""
        tree = self._trees[-1]
        if isinstance(tree, LabellingTree):
            return self.expand(node, tree.solver.divide(self.space))
        if tree.at_depth_bound(node):
            return self.solve(node, tree.strategy)
        if tree.leaves_it_to_space:
            return self.expand(node, self.space.split())
        candidates = tree.candidates(node)
        passed: list[int] = []
        while candidates:
            variable = tree.choose(candidates)
            ranking = tree.rank(variable)
            subdomains = tree.partition(variable, ranking)
            if len(subdomains) > 1:
                node.passed = tuple(passed)
                return self.expand(node, subdomains)
            # An only child would repeat its parent, so the next variable is tried at this same node.
            candidates.remove(variable)
            passed.append(variable)
        return self.solve(node, tree.strategy)

    def select(self) -> Node | None:
        """The next open node that may hold a better solution. A subproblem in hand is finished first."""
        space = self.space
        if space.cutoff == -math.inf:
            self._trees.clear()
            self._selected = None
        while self._trees:
            node = self._selected = self._selected or self._trees[-1].pop()
            if node is None:
                self._trees.pop()
            elif node.bound > space.cutoff:
                space.discard(node)
                self._selected = None
            else:
                return node
        return None

    def expand(self, node: Node, decisions: Sequence[Decision]) -> None:
        """Close the node, and open a child for each decision."""
        tree = self._trees[-1]
        children = tree.children(node, decisions)
        self.space.expanded(node, children)
        tree.open(children)

    def solve(self, node: Node, strategy: DBS) -> None:
        """Hand a subproblem to the strategy's solver: as the root of a tree of its own, or in one call."""
        solver = strategy.subproblem
        if isinstance(solver, Labelling):
            refutes = getattr(self.space, "refutes", None)
            if strategy.learning and solver == Labelling() and refutes is not None and refutes(node):
                return
            self._trees.append(LabellingTree(self.space, node, solver))
        elif isinstance(solver, IterativeBroadening):
            self._trees.append(BroadeningTree(self.space, node, solver))
        elif isinstance(solver, DBS):
            self._trees.append(GenerationTree(self.space, node, solver))
        else:
            if solver.solve(self.space, node) is not True:
                self.complete = False
                self.abandoned_bound = min(self.abandoned_bound, node.bound)
            return
        self.branch(node)

    @property
    def finished(self) -> bool:
        """Whether no node is open."""
        return not self._uncovered() and not any(len(tree.frontier) for tree in self._trees)

    @property
    def static_partition(self) -> StaticPartition | None:
        return self._outermost.static_partition

    @property
    def is_broadening(self) -> bool:
        """Whether iterative broadening is under way, whose passes so far `open_nodes` does not record."""
        return bool(self._trees) and isinstance(self._trees[-1], BroadeningTree)

    def bound(self) -> float:
        """The least bound of an open or abandoned node; infinite if there is none."""
        bounds = [node.bound for node in self._uncovered()] + [tree.frontier.bound() for tree in self._trees]
        return min([self.abandoned_bound, *bounds])

    def open_nodes(self) -> list[Node]:
        """Disjoint nodes that cover what is left to search, the next one first."""
        nodes = self._uncovered()
        for tree in reversed(self._trees):
            if not (isinstance(tree, BroadeningTree) and tree.truncated):
                nodes += tree.frontier.nodes()
        return nodes

    def _uncovered(self) -> list[Node]:
        """The open node that no frontier holds: the one selected, or a root that awaits a broader pass."""
        tree = self._trees[-1] if self._trees else None
        if isinstance(tree, BroadeningTree) and tree.truncated and tree.root is not None:
            return [tree.root]
        return [] if self._selected is None else [self._selected]
