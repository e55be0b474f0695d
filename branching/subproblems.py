"""Subproblem solvers: `solve` in Algorithm 3.1. A `DBS` is one too, for a nested search."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from branching import subdomains
from branching.checks import check_cutoffs, check_plugin
from branching.node import Decision, InSet, Node, NotInSet
from branching.orders import FirstFail, VariableOrder
from branching.rankers import Ranker, ReducedCost
from branching.space import Space


class SubproblemSolver(Protocol):
    """A method that deals with a whole subproblem in one call, outside the search tree."""

    def solve(self, space: Space, node: Node) -> bool:
        """Search the node just entered, and give the space what is found.

        True only if no better solution is left in the node. After False the search moves on, and is
        no longer complete.
        """


@dataclass(frozen=True, kw_only=True)
class Labelling:
    """Depth-first search: a variable takes its best value, or does not.

    With neither an order nor a ranker, each node is divided as under the default strategy. So is one
    where the chosen domain is too large to rank.
    """

    order: VariableOrder | None = None
    ranker: Ranker | None = None

    def __post_init__(self) -> None:
        _check_heuristic(self.order, self.ranker)

    def divide(self, space: Space) -> Sequence[Decision]:
        if self.order is None and self.ranker is None:
            return space.split()
        variable = _choose_small(self.order, space)
        if variable is None:
            return space.split()
        values = subdomains.rank(self.ranker or ReducedCost(), space, variable).values
        return InSet(variable, (values[0],)), NotInSet(variable, (values[0],))


@dataclass(frozen=True, kw_only=True)
class IterativeBroadening:
    """Ginsberg and Harvey's search, which restarts: use it with `depth=0` to compare it with "ib".

    Pass t searches depth-first among the best `cutoffs[t]` values of each variable, and a last pass among
    all of them. The search ends with the first pass that leaves nothing out.
    """

    cutoffs: Sequence[int] = (2, 4, 8)
    order: VariableOrder | None = None
    ranker: Ranker | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "cutoffs", check_cutoffs(self.cutoffs))
        _check_heuristic(self.order, self.ranker)

    def divide(self, space: Space) -> Sequence[Decision]:
        variable = _choose_small(self.order, space)
        if variable is None:
            return space.split()
        values = subdomains.rank(self.ranker or ReducedCost(), space, variable).values
        return [InSet(variable, (value,)) for value in values]


def _choose_small(order: VariableOrder | None, space: Space) -> int | None:
    candidates = space.unfixed()
    if not len(candidates):
        return None
    variable = subdomains.choose(order or FirstFail(), space, candidates)
    return variable if space.is_small(variable) else None


def _check_heuristic(order: VariableOrder | None, ranker: Ranker | None) -> None:
    if order is not None:
        check_plugin("order", order, "choose")
    if ranker is not None:
        check_plugin("ranker", ranker, "rank")
