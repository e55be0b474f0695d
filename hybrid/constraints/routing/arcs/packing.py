"""Cuts that limit how many arcs of some kind are taken. The LP and SCIP both use them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hybrid.ports.translation import Translation
from relaxations.arrays import Floats, Indices


class Packing(NamedTuple):
    """At most `limit` of the arcs that `counts` picks by their tails and heads. The checker has the `rule`."""

    rule: str
    arguments: tuple[Any, ...]
    counts: Callable[[Indices, Indices], NDArray[np.bool_]]
    limit: int


def members(cities: Sequence[int] | Indices, count: int) -> NDArray[np.bool_]:
    inside = np.zeros(count, bool)
    inside[cities] = True
    return inside


def separate_in_scip(
    translation: Translation,
    successors: Sequence[int],
    violated: Callable[[Indices, Indices, Floats], Iterable[Packing]],
) -> None:
    """`violated` gets the tails, heads and values of the arcs that a point uses, loops included."""
    arcs = [
        (tail, head, arc)
        for tail, variable in enumerate(successors)
        for head, arc in translation.indicators(variable).items()
        if 0 <= head < len(successors)
    ]
    tails, heads, variables = np.array(arcs, np.int32).reshape(-1, 3).T

    def broken(values: Floats) -> list[tuple[list[int], int]]:
        used = values > 1e-7
        return [
            (packing.counts(tails, heads).nonzero()[0].tolist(), packing.limit)
            for packing in violated(tails[used], heads[used], values[used])
        ]

    translation.require_lazily(variables.tolist(), broken)
