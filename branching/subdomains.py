"""Calls orders, rankers and partitioners, and turns their answers into decisions."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from branching.checks import check_count
from branching.node import Decision, InRange, InSet, NotInSet
from branching.orders import VariableOrder
from branching.partitioners import Partitioner, Ranks
from branching.rankers import Ranker
from branching.space import Domains, Piece, Space

Subdomain = tuple[int, ...]


class Ranking(NamedTuple):
    """A domain's values, best first, and their ranks. With `pieces`, the values are positions among those."""

    values: list[int]
    ranks: Ranks
    pieces: Sequence[Piece] = ()


def choose(order: VariableOrder, domains: Domains, candidates: Sequence[int]) -> int:
    """The order's choice. Any variable but a candidate could keep the search in one place for ever."""
    answer = order.choose(domains, candidates)
    variable = getattr(answer, "index", answer)
    if variable not in candidates:
        raise ValueError(f"{order!r} chose {answer!r}, which is not among the candidates")
    return int(variable)


def rank(ranker: Ranker, domains: Domains, variable: int, pieces: Sequence[Piece] = ()) -> Ranking:
    """Sort a domain by decreasing rank. Equal ranks keep the lower value first. A piece has its best value's rank."""
    values = domains.values(variable)
    ranks = ranker.rank(domains, variable)
    if len(ranks) != len(values):
        raise ValueError(f"{ranker!r} gave {len(ranks)} ranks for {len(values)} values")
    if any(map(math.isnan, ranks)):
        raise ValueError(f"{ranker!r} gave the rank NaN to a value of variable {variable}")
    if pieces:
        values = range(len(pieces))
        ranks = [max(map(ranks.__getitem__, piece.positions), default=-math.inf) for piece in pieces]
    places = sorted(range(len(values)), key=ranks.__getitem__, reverse=True)

    def weigh() -> list[float]:
        weights = domains.lp_values(variable)
        if pieces:
            weights = [sum(map(weights.__getitem__, piece.positions)) for piece in pieces]
        return [weights[place] for place in places]

    return Ranking([values[place] for place in places], Ranks(map(ranks.__getitem__, places), weigh), pieces)


def divide(order: VariableOrder, ranker: Ranker, partitioner: Partitioner, space: Space) -> list[Decision]:
    """Choose, rank and partition in one go, for a partitioner that always cuts."""
    variable = choose(order, space, space.candidates())
    ranking = rank(ranker, space, variable, space.pieces(variable))
    return children(variable, ranking, partition(partitioner, variable, ranking))


def static_parts(
    ranker: Ranker, partitioner: Partitioner, domains: Domains, variable: int
) -> list[Subdomain]:
    """The subdomains of a small domain, to hold for the whole search."""
    ranking = rank(ranker, domains, variable)
    ranking.ranks.static = True
    return partition(partitioner, variable, ranking)


def partition(partitioner: Partitioner, variable: int, ranking: Ranking) -> list[Subdomain]:
    """Cut the ranked values into non-empty subdomains, best first."""
    values, ranks = ranking[:2]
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


def children(variable: int, ranking: Ranking, parts: Sequence[Subdomain]) -> list[Decision]:
    """The decisions that a partition stands for.

    Of pieces, only the good subdomain's are joined, and only where they make one range. The others stay apart, so
    that a wide domain shrinks quickly even if the ranking is always wrong.
    """
    if not ranking.pieces:
        return decisions(variable, parts)
    made = [ranking.pieces[place].decision for place in ranking.values]
    good = parts[0]
    low, high = ranking.pieces[good[0]].decision, ranking.pieces[good[-1]].decision
    if good[-1] - good[0] + 1 == len(good) and isinstance(low, InRange) and isinstance(high, InRange):
        made[: len(good)] = [InRange(variable, low.lower, high.upper)]
    return made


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
