"""The settings of Algorithm 3.1, and the named strategies that they give."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from branching.checks import check_count, check_plugin
from branching.orders import FirstFail, VariableOrder
from branching.partitioners import BestPlateau, Cutoffs, Partitioner, Singletons
from branching.rankers import Ranker
from branching.selectors import BestBound, DepthFirst, Discrepancy, Selector
from branching.stops import Stop
from branching.subproblems import IterativeBroadening, Labelling, SubproblemSolver


@dataclass(frozen=True, kw_only=True)
class DBS:
    """A search strategy. It is immutable, so one can serve many searches.

    With no order, ranker or partitioner, the solver divides each node in its own way. With any of them, the
    others default to `FirstFail`, `ReducedCost` and `BestPlateau`, each variable is split once on a path,
    and a node with no variable left to split is a subproblem.

    Attributes:
        order: Chooses the variable to split.
        ranker: Ranks its values.
        partitioner: Cuts the ranked values into subdomains.
        static: Rank and partition every domain once, at the root, and not afresh at each node.
        selector: Picks the next open node.
        depth: A node this many splits below the root is a subproblem.
        subproblem: What solves the subproblems.
        stop: Ends the search early, when it returns True.
        frontier_limit: With this many nodes open, the search finishes each selected node depth-first.
        discrepancy_bound: Use the discrepancy bound where it holds: under a static two-way partition.
        decompose: Whether the solver may also search the good subdomains apart.
            By default it may where the tree is that of `DBS()`.
        learning: Whether the solver may learn nogoods from failures, in a search beside the tree and in subproblems.
    """

    order: VariableOrder | None = None
    ranker: Ranker | None = None
    partitioner: Partitioner | None = None
    static: bool = False
    selector: Selector = field(default_factory=Discrepancy)
    depth: int | None = None
    subproblem: Labelling | IterativeBroadening | DBS | SubproblemSolver = field(default_factory=Labelling)
    stop: Stop | None = None
    frontier_limit: int = 200_000
    discrepancy_bound: bool = True
    decompose: bool | None = None
    learning: bool = True

    def __post_init__(self) -> None:
        for name, method in (("order", "choose"), ("ranker", "rank"), ("partitioner", "partition")):
            if getattr(self, name) is not None:
                check_plugin(name, getattr(self, name), method)
        check_plugin("selector", self.selector, "priority")
        if not isinstance(self.subproblem, Labelling | IterativeBroadening | DBS):
            check_plugin("subproblem", self.subproblem, "solve")
        if isinstance(self.subproblem, DBS) and self.subproblem.stop is not None:
            raise ValueError("a stop criterion ends the whole search: give it to the outermost DBS")
        if self.stop is not None:
            check_plugin("stop", self.stop, "__call__")
        if self.depth is not None:
            object.__setattr__(self, "depth", check_count("depth", self.depth, 0))
        object.__setattr__(self, "frontier_limit", check_count("frontier_limit", self.frontier_limit, 0))
        if self.decompose is None:
            plain = self.own_split and self.selector == Discrepancy() and self.depth is None
            object.__setattr__(self, "decompose", plain)

    @property
    def own_split(self) -> bool:
        """Whether nodes are divided by `Space.split`, and not by ranking and partitioning a domain."""
        return self.order is None and self.ranker is None and self.partitioner is None and not self.static

    @property
    def single_tree(self) -> bool:
        """Whether all the work is one tree of nodes, each visited once. Enumeration needs that."""
        if isinstance(self.subproblem, DBS):
            return self.subproblem.single_tree
        return isinstance(self.subproblem, Labelling)

    def to_data(self) -> dict[str, Any]:
        """The settings as JSON values. A plug-in that is not built in is recorded by its name alone."""
        from branching import storage

        return storage.to_data(self)

    @staticmethod
    def from_data(data: object) -> DBS:
        """The inverse of `to_data`. It imports and runs nothing that the data names.

        Raises:
            MissingPlugins: The strategy had plug-ins that are not built in.
            ValueError: The data is damaged.
        """
        from branching import storage

        return storage.from_data(data)


_NAMED = {
    "dbs": DBS(),
    "lds": DBS(partitioner=Singletons()),
    "bbf": DBS(selector=BestBound()),
    "dfs": DBS(selector=DepthFirst()),
    "ib": DBS(partitioner=Cutoffs((2, 4, 8)), selector=Discrepancy(by="largest-then-sum")),
    "dds": DBS(partitioner=Singletons(), depth=5),
}
STRATEGIES = tuple(_NAMED)


def strategy(name: str) -> DBS:
    """The strategy with one of the names in `STRATEGIES`."""
    if name not in STRATEGIES:
        raise ValueError(f"unknown strategy {name!r}: choose among {', '.join(STRATEGIES)}")
    return _NAMED[name]


def paper_strategy(name: str, ranker: Ranker) -> DBS:
    """A named strategy as the paper's experiments set it up: first-fail and one ranker throughout.

    "dbs", "bbf" and "dfs" split the best plateau from the rest, and differ only in their selector.
    """
    named = strategy(name)
    return replace(
        named,
        order=FirstFail(),
        ranker=ranker,
        partitioner=named.partitioner or BestPlateau(),
        subproblem=Labelling(order=FirstFail(), ranker=ranker),
        decompose=False,
        learning=False,
    )
