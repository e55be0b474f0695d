"""The settings of Algorithm 3.1, and the named strategies that they give."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from branching.checks import check_count, check_plugin
from branching.orders import FirstFail, PseudoCost, VariableOrder
from branching.partitioners import BestPlateau, Cutoffs, HalfWeight, Partitioner, Singletons
from branching.rankers import LpRank, Ranker, ReducedCost
from branching.selectors import BestBound, DepthFirst, Discrepancy, Selector
from branching.stops import Stop
from branching.subproblems import IterativeBroadening, Labelling, SubproblemSolver

_DEFAULT = {"order": PseudoCost(), "ranker": LpRank(), "partitioner": HalfWeight()}


@dataclass(frozen=True, kw_only=True)
class DBS:
    """A search strategy. It is immutable, so one can serve many searches.

    `DBS()` is the default strategy: `PseudoCost`, `LpRank` and `HalfWeight`. Vary it with `dataclasses.replace`.
    A `DBS` that is given other plug-ins, or is static, follows the paper: those left out are `FirstFail`,
    `ReducedCost` and `BestPlateau`, and each variable is split once on a path.

    Attributes:
        order: Chooses the variable to split.
        ranker: Ranks its values.
        partitioner: Cuts the ranked values into subdomains.
        resplit: Whether a variable may be split again on a path. Otherwise a node with no variable left to split
            is a subproblem. By default it may if any plug-in is the default strategy's. `static` rules it out.
        static: Rank and partition every domain once, at the root, and not afresh at each node.
        selector: Picks the next open node.
        depth: A node this many splits below the root is a subproblem.
        subproblem: What solves the subproblems.
        stop: Ends the search early, when it returns True.
        frontier_limit: With this many nodes open, the search finishes each selected node depth-first.
        discrepancy_bound: Use the discrepancy bound where it holds: under a static two-way partition.
        decompose: Whether the good subdomains are also searched beside the tree: by heuristics, and as whole levels
            if the selector is `Discrepancy`. By default they are with `resplit` and no `depth`.
        learning: Whether the solver may learn nogoods from failures, in a search beside the tree and in subproblems.
    """

    order: VariableOrder | None = None
    ranker: Ranker | None = None
    partitioner: Partitioner | None = None
    resplit: bool | None = None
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
        if self.order is None and self.ranker is None and self.partitioner is None and not self.static:
            for name, plugin in _DEFAULT.items():
                object.__setattr__(self, name, plugin)
        if self.resplit is None:
            has_default = any(type(getattr(self, name)) is type(plugin) for name, plugin in _DEFAULT.items())
            object.__setattr__(self, "resplit", has_default)
        if self.decompose is None:
            object.__setattr__(self, "decompose", self.splits_again and self.depth is None)

    @property
    def splits_again(self) -> bool:
        return bool(self.resplit) and not self.static

    @property
    def has_levels(self) -> bool:
        return bool(self.decompose) and isinstance(self.selector, Discrepancy)

    def plugins(self) -> tuple[VariableOrder, Ranker, Partitioner]:
        """The order, the ranker and the partitioner, with the paper's for any that was left out."""
        return self.order or FirstFail(), self.ranker or ReducedCost(), self.partitioner or BestPlateau()

    def without_lp_plugins(self) -> DBS | None:
        """For a space that cannot answer the default plug-ins. None if no other is left, and its `split` must serve."""
        kept: dict[str, Any] = {
            name: None if type(getattr(self, name)) is type(plugin) else getattr(self, name)
            for name, plugin in _DEFAULT.items()
        }
        if not self.static and all(plugin is None for plugin in kept.values()):
            return None
        return replace(self, **kept, resplit=False)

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
    "lds": replace(DBS(), partitioner=Singletons()),
    "bbf": replace(DBS(), selector=BestBound()),
    "dfs": replace(DBS(), selector=DepthFirst()),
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
        partitioner=BestPlateau() if named.partitioner == HalfWeight() else named.partitioner,
        resplit=False,
        subproblem=Labelling(order=FirstFail(), ranker=ranker),
        decompose=False,
        learning=False,
    )
