"""Domain value evaluators: `rank` in Algorithm 3.1. As in the paper, a higher rank is more promising."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from branching.space import Domains


class Ranker(Protocol):
    def rank(self, domains: Domains, variable: int) -> Sequence[float]:
        """A rank for each of `domains.values(variable)`, in that order. Higher is better."""


@dataclass(frozen=True)
class ReducedCost:
    """The lowest reduced cost first; without an LP, the lowest cost."""

    def rank(self, domains: Domains, variable: int) -> Sequence[float]:
        return [-cost for cost in domains.reduced_costs(variable)]


@dataclass(frozen=True)
class LpValue:
    """The largest share in the LP solution first."""

    def rank(self, domains: Domains, variable: int) -> Sequence[float]:
        return domains.lp_values(variable)


@dataclass(frozen=True)
class Cost:
    """The value that is best for the objective by itself first."""

    def rank(self, domains: Domains, variable: int) -> Sequence[float]:
        return [-cost for cost in domains.costs(variable)]


@dataclass(frozen=True)
class Occurrence:
    """The value that the most variables already have first: the paper's ranking for Latin squares."""

    def rank(self, domains: Domains, variable: int) -> Sequence[float]:
        return domains.occurrences(variable)


@dataclass(frozen=True)
class RankBy:
    """The highest `function(variable, value)` first, where `variable` is the variable's number."""

    function: Callable[[int, int], float]

    def rank(self, domains: Domains, variable: int) -> Sequence[float]:
        return [self.function(variable, value) for value in domains.values(variable)]
