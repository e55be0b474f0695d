"""Domain value evaluators: `rank` in Algorithm 3.1. As in the paper, a higher rank is more promising."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from branching.space import Domains

# Less than this is the LP's rounding, as a share of its solution or as a reduced cost.
_NOISE = 1e-6


class Ranker(Protocol):
    def rank(self, domains: Domains, variable: int) -> Sequence[float]:
        """A rank for each of `domains.values(variable)`, in that order. Higher is better."""


@dataclass(frozen=True)
class LpRank:
    """The lowest reduced cost first, with ties to the larger share in the LP solution.

    A value that the LP uses has no reduced cost, so its rank is its share. Any other has its reduced cost, negated.
    The advised value goes before them all. Where the LP uses no value, the best solution's goes first.
    """

    def rank(self, domains: Domains, variable: int) -> Sequence[float]:
        ranks = list(domains.lp_values(variable))
        first = domains.advised_value(variable)
        if first is None and max(ranks) <= _NOISE:
            first = domains.best_value(variable)
        if min(ranks) <= _NOISE:
            costs = domains.reduced_costs(variable)
            least = min(costs) + _NOISE
            ranks = [
                share if share > _NOISE else least - cost if cost > least else 0.0
                for share, cost in zip(ranks, costs, strict=True)
            ]
        if first is not None and first in (values := domains.values(variable)):
            ranks[values.index(first)] = 2.0
        return ranks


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
    """The highest `function(variable, value)` first.

    `variable` is a number. With `model_variables` it is the model's own variable, and `LpRank` ranks any other.
    """

    function: Callable[[Any, int], float]
    model_variables: bool = field(default=False, kw_only=True)

    def rank(self, domains: Domains, variable: int) -> Sequence[float]:
        subject = domains.variable(variable) if self.model_variables else variable
        if subject is None:
            return LpRank().rank(domains, variable)
        return [self.function(subject, value) for value in domains.values(variable)]
