"""Calls orders, rankers and partitioners, and turns their answers into decisions."""

from __future__ import annotations

import math
from collections.abc import Sequence

from branching.checks import check_count
from branching.node import Decision, InRange, InSet, NotInSet
from branching.orders import VariableOrder
from branching.partitioners import Partitioner
from branching.rankers import Ranker
from branching.space import Domains

Subdomain = tuple[int, ...]
Ranking = tuple[list[int], list[float]]
"""A domain's values, best first, and their ranks."""


def choose(order: VariableOrder, domains: Domains, candidates: Sequence[int]) -> int:
    """The order's choice. Any variable but a candidate could keep the search in one place for ever."""
    variable = order.choose(domains, candidates)
    if variable not in candidates:
        raise ValueError(f"{order!r} chose {variable!r}, which is not among the candidates")
    return int(variable)


def rank(ranker: Ranker, domains: Domains, variable: int) -> Ranking:
    """Sort a small domain by decreasing rank. Equal ranks keep the lower value first."""
    values = domains.values(variable)
    ranks = ranker.rank(domains, variable)
    if len(ranks) != len(values):
        raise ValueError(f"{ranker!r} gave {len(ranks)} ranks for {len(values)} values")
    if any(map(math.isnan, ranks)):
        raise ValueError(f"{ranker!r} gave the rank NaN to a value of variable {variable}")
    positions = sorted(range(len(values)), key=ranks.__getitem__, reverse=True)
    return [values[position] for position in positions], [ranks[position] for position in positions]


def partition(partitioner: Partitioner, variable: int, ranking: Ranking) -> list[Subdomain]:
    """Cut the ranked values into non-empty subdomains, best first."""
    values, ranks = ranking
    parts = []
    start = 0
    for size in partitioner.partition(variable, ranks):
        if start >= len(values):
            break
        if type(size) is not int or size < 1:
            size = check_count(f"a size from {partitioner!r}", size, 1)
        parts.append(tuple(sorted(values[start : start + size])))
        start += size
    if start < len(values):
        parts.append(tuple(sorted(values[start:])))
    return parts


def restrict(parts: Sequence[Subdomain], values: Sequence[int]) -> list[Subdomain]:
    """What is left of a static partition in a domain. Values that it never saw join its last part."""
    left = set(values)
    kept = [tuple(value for value in part if value in left) for part in parts[:-1]]
    kept.append(tuple(sorted(left.difference(*kept))))
    return [part for part in kept if part]


def decisions(variable: int, parts: Sequence[Subdomain]) -> list[Decision]:
    """A decision for each subdomain. The last is stated as a complement where that is no longer."""
    made: list[Decision] = [InSet(variable, part) for part in parts]
    if 0 < sum(map(len, parts[:-1])) <= len(parts[-1]):
        made[-1] = NotInSet(variable, tuple(sorted(value for part in parts[:-1] for value in part)))
    return made


def ranges(domains: Domains, variable: int) -> list[Decision]:
    """Split a large domain: the integer nearest the LP value (or zero), the nearer side, the other side."""
    lowest, highest = domains.minimum(variable), domains.maximum(variable)
    guide = domains.lp_value(variable)
    if guide is None or not math.isfinite(guide):
        guide = 0.0
    centre = min(max(round(guide), lowest), highest)
    sides: list[Decision] = []
    if centre > lowest:
        sides.append(InRange(variable, None, centre - 1))
    if centre < highest:
        sides.append(InRange(variable, centre + 1, None))
    if guide >= centre:
        sides.reverse()
    return [InRange(variable, centre, centre), *sides]
