"""Dynamic programming over (visited set, last stop), as by Dumas et al., with at most so many labels a layer.

A pass that drops no label is exact. One that does is a beam search, and the least bound that it dropped still
bounds the tours that it missed. Dominance compares cost and time alone, so with side constraints the result is a
lower bound and some tours to try.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hybrid.constraints.routing.time_windows.extension import BOUND, COST, PARENT, STOP, TIME, Extender
from hybrid.constraints.routing.time_windows.network import Network, Resumable, bitsets
from hybrid.constraints.routing.time_windows.routes import RouteTable
from relaxations.arrays import Indices, Ints

# Rough microseconds, which put this work on the scale of the search's effort.
EFFORT_A_STEP = 0.0015
# A few milliseconds of such steps, after which the clock is polled.
STEPS_A_PAUSE = 2_000_000
# Side constraints may reject the best tour, so a few more are offered.
_TOURS_TO_TRY = 4


class Estimates(NamedTuple):
    """A tour costs `offset` plus its arcs' `costs`. Those are never negative, unless there are `completions`."""

    costs: Ints
    offset: int
    completions: RouteTable | None = None


class Outcome(NamedTuple):
    """No tour within the limit costs less than `bound`; if exact, the first of `tours` costs just that."""

    tours: list[list[int]]
    bound: int
    is_exact: bool


def widest(size: int) -> int:
    """The width at which a pass takes about 400 MB."""
    return 400_000_000 // (7 * size + 400)


def label(
    network: Network, estimates: Estimates, limit: int, width: int, *, by_time: bool = False
) -> Resumable[Outcome]:
    """Look for tours that cost at most `limit`. A full layer keeps its least bounds, or its least times."""
    size = len(network.first)
    extender = Extender(network, estimates.costs, estimates.completions)
    singletons = bitsets(np.eye(size, dtype=bool))
    codes = np.random.default_rng(0).integers(0, 2**63, size)
    labels, visited, keys = np.zeros((1, 5), np.int64), singletons[:1], codes[:1]
    trail = []
    limit = limit - estimates.offset
    dropped = limit + 1
    yield 150 + 0.05 * size**2
    for position in range(1, size):
        extender.load(labels, visited, position)
        extender.limit = limit
        is_done = False
        while not is_done:
            extender.steps = 0
            is_done = extender.advance(STEPS_A_PAUSE, 2 * width)
            effort = 25 + EFFORT_A_STEP * extender.steps
            if extender.count > width and (is_done or extender.count >= 2 * width):
                effort += 30 + 0.04 * extender.count
                dropped = min(dropped, _truncate(extender, width, by_time))
            yield effort
        found = np.asarray(extender.found)[: extender.count]
        if not len(found):
            return Outcome([], dropped + estimates.offset, dropped > limit)
        # Sorting by a hash brings equal sets together. A collision could only part them, and cost some dominance.
        keys = keys[found[:, PARENT]] ^ codes[found[:, STOP]]
        order = np.argsort(keys, kind="stable")
        labels, keys = found.take(order, axis=0), keys[order]
        visited = visited.take(labels[:, PARENT], axis=0) | singletons.take(labels[:, STOP], axis=0)
        trail.append((labels[:, PARENT].astype(np.int32), labels[:, STOP].astype(np.int16)))
        yield 0.15 * len(labels)
    ends = np.argsort(labels[:, COST]).tolist()
    best = int(labels[ends[0], COST])
    # The dearest is the earliest home, which side constraints on time may prefer.
    tours = [_trace(trail, end) for end in ends[:-1][: _TOURS_TO_TRY - 1] + ends[-1:]]
    return Outcome(tours, min(best, dropped) + estimates.offset, best <= dropped)


def _truncate(extender: Extender, width: int, by_time: bool) -> int:
    """Keep the best `width` of the new labels, and return the least bound among the others."""
    found = np.asarray(extender.found)[: extender.count]
    rank, tie_break = (found[:, TIME], found[:, BOUND]) if by_time else (found[:, BOUND], found[:, TIME])
    threshold = np.partition(rank, width)[width]
    kept, tied = rank < threshold, np.flatnonzero(rank == threshold)
    kept[tied[np.argsort(tie_break[tied], kind="stable")[: width - np.count_nonzero(kept)]]] = True
    least = int(found[~kept, BOUND].min())
    if not by_time:
        extender.limit = least
    found[:width] = found.compress(kept, axis=0)
    extender.count = width
    return least


def _trace(trail: list[tuple[Indices, NDArray[np.int16]]], end: int) -> list[int]:
    stops = []
    for parents, heads in reversed(trail):
        stops.append(int(heads[end]))
        end = parents[end]
    return [0, *reversed(stops)]
