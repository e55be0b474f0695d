"""Variable orders: `choose` in Algorithm 3.1. Every order breaks ties by input order."""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

from branching.checks import check_plugin
from branching.rankers import Ranker, ReducedCost
from branching.space import Domains


class VariableOrder(Protocol):
    def choose(self, domains: Domains, candidates: Sequence[int]) -> int:
        """One of the candidates, which are unfixed variables in input order. There is at least one."""


@dataclass(frozen=True)
class FirstFail:
    """The smallest domain first."""

    def choose(self, domains: Domains, candidates: Sequence[int]) -> int:
        return min(candidates, key=domains.size)


@dataclass(frozen=True)
class MostConstrained:
    """The variable in the most constraints first."""

    def choose(self, domains: Domains, candidates: Sequence[int]) -> int:
        return max(candidates, key=domains.degree)


@dataclass(frozen=True)
class InputOrder:
    """The variables in the order in which they were made."""

    def choose(self, domains: Domains, candidates: Sequence[int]) -> int:
        return candidates[0]


@dataclass(frozen=True, kw_only=True)
class Regret:
    """The largest difference between the two best ranks first. Domains too large to rank come last."""

    ranker: Ranker = field(default_factory=ReducedCost)

    def __post_init__(self) -> None:
        check_plugin("ranker", self.ranker, "rank")

    def choose(self, domains: Domains, candidates: Sequence[int]) -> int:
        def regret(variable: int) -> float:
            if not domains.is_small(variable):
                return -1.0
            best, second = heapq.nlargest(2, self.ranker.rank(domains, variable))
            return best - second if best > second else 0.0

        return max(candidates, key=regret)


@dataclass(frozen=True)
class DomainOverWeightedDegree:
    """The least ratio of domain size to weighted degree first, which follows the failures seen so far."""

    def choose(self, domains: Domains, candidates: Sequence[int]) -> int:
        return max(
            candidates, key=lambda variable: domains.weighted_degree(variable) / domains.size(variable)
        )
