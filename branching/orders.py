"""Variable orders: `choose` in Algorithm 3.1. Every order breaks ties by input order."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from branching.checks import check_count, check_plugin
from branching.rankers import Ranker, ReducedCost
from branching.space import Domains


class VariableOrder(Protocol):
    def choose(self, domains: Domains, candidates: Sequence[int]) -> int:
        """One of the candidates, which are unfixed variables in input order. There is at least one."""


@dataclass(frozen=True)
class PseudoCost:
    """The split that should raise the LP bound most; where the LP says nothing, the most contested variable.

    What a split gains is estimated from earlier ones, and by strong branching while those are few.
    """

    def choose(self, domains: Domains, candidates: Sequence[int]) -> int:
        strongest = domains.strongest(candidates)
        return domains.most_contested(candidates) if strongest is None else strongest


@dataclass(frozen=True)
class ChosenFirst:
    """These variables before any other. `order` chooses among them, and later among the rest.

    They are the model's variables or their numbers, in a list or an array of any shape.
    """

    variables: Iterable[Any]
    order: VariableOrder = field(default_factory=PseudoCost, kw_only=True)

    def __post_init__(self) -> None:
        check_plugin("order", self.order, "choose")
        object.__setattr__(self, "variables", tuple(sorted(set(_numbers(self.variables)))))

    def choose(self, domains: Domains, candidates: Sequence[int]) -> int:
        chosen = sorted(set(candidates).intersection(self.variables))
        return self.order.choose(domains, chosen or candidates)


def _numbers(variables: Any) -> list[int]:
    if isinstance(variables, Iterable) and not isinstance(variables, str):
        members = variables.values() if isinstance(variables, dict) else variables
        return [number for member in members for number in _numbers(member)]
    number = getattr(variables, "index", None)
    return [number if isinstance(number, int) else check_count("a variable's number", variables, 0)]


@dataclass(frozen=True)
class FirstFail:
    """The smallest domain first."""

    def choose(self, domains: Domains, candidates: Sequence[int]) -> int:
        # This asks for every size at every node, and a method that also took variables would triple its time.
        return min(candidates, key=getattr(domains, "size_by_number", domains.size))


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
