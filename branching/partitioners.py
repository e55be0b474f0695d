"""Domain partitioners: `partition` in Algorithm 3.1.

A partitioner says only where to cut the ranked values, so no partitioner can lose or repeat a value.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from branching.checks import check_count, check_cutoffs, check_tolerance


class Partitioner(Protocol):
    def partition(self, variable: int, ranks: Sequence[float]) -> Sequence[int]:
        """The sizes of the subdomains, best first, given the ranks in decreasing order.

        Values left over form one more subdomain, and sizes beyond the end of the domain are ignored.
        """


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
