"""Domain partitioners: `partition` in Algorithm 3.1.

A partitioner says only where to cut the ranked values, so no partitioner can lose or repeat a value.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

from branching.checks import check_count, check_cutoffs, check_tolerance


class Ranks(list[float]):
    """What a partitioner is given: the ranks of a domain's values, in decreasing order.

    Attributes:
        static: Whether the partition is made once, at the root, and not for the node at hand.
    """

    static = False

    def __init__(self, ranks: Iterable[float], weigh: Callable[[], Sequence[float]]) -> None:
        super().__init__(ranks)
        self._weigh = weigh

    @property
    def weights(self) -> Sequence[float]:
        """Each value's share in the LP solution, in the same order. Without an LP, zeros."""
        return self._weigh()


class Partitioner(Protocol):
    def partition(self, variable: int, ranks: Sequence[float]) -> Sequence[int]:
        """The sizes of the subdomains, best first, given the `Ranks` in decreasing order.

        Values left over form one more subdomain, and sizes beyond the end of the domain are ignored.
        """


@dataclass(frozen=True)
class HalfWeight:
    """Two subdomains that share the LP's weight as evenly as the ranking allows, so that neither holds its solution.

    Where at most one value has weight, the best value stands against the rest. A static partition does not follow
    the LP from node to node, so its good subdomain keeps all the weight.
    """

    def partition(self, variable: int, ranks: Sequence[float]) -> Sequence[int]:
        if not isinstance(ranks, Ranks) or (len(ranks) == 2 and not ranks.static):
            return [1]
        weights = ranks.weights
        used = [place for place, weight in enumerate(weights) if weight > 1e-6]
        if len(used) < 2:
            return [1]
        if ranks.static:
            return [used[-1] + 1]
        totals = list(itertools.accumulate(weights))
        return [min(used[:-1], key=lambda place: abs(2 * totals[place] - totals[-1])) + 1]


@dataclass(frozen=True, kw_only=True)
class BestPlateau:
    """The values within `tolerance` of the best rank, against the rest."""

    tolerance: float = 1e-6

    def __post_init__(self) -> None:
        check_tolerance("tolerance", self.tolerance)

    def partition(self, variable: int, ranks: Sequence[float]) -> Sequence[int]:
        return [_plateau_size(ranks, 0, self.tolerance)]


@dataclass(frozen=True, kw_only=True)
class Plateaus:
    """A subdomain for each plateau: the values within `tolerance` of the best rank not yet placed."""

    tolerance: float = 1e-6

    def __post_init__(self) -> None:
        check_tolerance("tolerance", self.tolerance)

    def partition(self, variable: int, ranks: Sequence[float]) -> Sequence[int]:
        sizes = []
        start = 0
        while start < len(ranks):
            sizes.append(_plateau_size(ranks, start, self.tolerance))
            start += sizes[-1]
        return sizes


@dataclass(frozen=True)
class Ratio:
    """The best `share` of the values, rounded up, against the rest."""

    share: float

    def __post_init__(self) -> None:
        if not 0 < self.share < 1:
            raise ValueError(f"share must lie strictly between 0 and 1, not {self.share!r}")

    def partition(self, variable: int, ranks: Sequence[float]) -> Sequence[int]:
        # Without the margin, 0.28 of 25 values would round up to 8.
        return [max(1, math.ceil(self.share * len(ranks) - 1e-9))]


@dataclass(frozen=True)
class Sizes:
    """Subdomains of these sizes, then the rest. A function gives the sizes for each variable's number."""

    sizes: Sequence[int] | Callable[[int], Sequence[int]]

    def __post_init__(self) -> None:
        if not callable(self.sizes):
            object.__setattr__(self, "sizes", tuple(check_count("a size", size, 1) for size in self.sizes))

    def partition(self, variable: int, ranks: Sequence[float]) -> Sequence[int]:
        return self.sizes(variable) if callable(self.sizes) else self.sizes


@dataclass(frozen=True)
class Cutoffs:
    """The paper's star partitioner: subdomain t ends at the `cutoffs[t]`-th value. Then comes the rest."""

    cutoffs: Sequence[int]

    def __post_init__(self) -> None:
        object.__setattr__(self, "cutoffs", check_cutoffs(self.cutoffs))

    def partition(self, variable: int, ranks: Sequence[float]) -> Sequence[int]:
        return [end - start for start, end in itertools.pairwise((0, *self.cutoffs))]


@dataclass(frozen=True)
class Singletons:
    """A subdomain for each value, which turns DBS into limited discrepancy search."""

    def partition(self, variable: int, ranks: Sequence[float]) -> Sequence[int]:
        return [1] * len(ranks)


def _plateau_size(ranks: Sequence[float], start: int, tolerance: float) -> int:
    lowest = ranks[start] - tolerance
    end = start + 1
    while end < len(ranks) and ranks[end] >= lowest:
        end += 1
    return end - start
