"""What the windows imply at a node: precedences, narrower windows and fewer arcs.

The depot is split in two, so a tour of n cities is a path from stop 0 to stop n, with positions from 0 to n.
"""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from relaxations.arrays import Ints, Words

if TYPE_CHECKING:
    from hybrid.constraints.routing.time_windows.constraint import FlatTimeWindows
    from hybrid.cp.store import Store

_Result = TypeVar("_Result")
Resumable = Generator[float, None, _Result]
"""A computation that can pause: it yields the effort of each short step, and returns its result."""

Mask = NDArray[np.bool_]

NEVER = 2**60
# Reductions that take cubic time are skipped on large, dense networks, and repeated only a few times.
_MOST_STOPS_FOR_CUBIC_WORK = 400
_DENSE = 0.7
_ROUNDS = 3
# Entries in one NumPy operation, which bounds its temporary arrays.
_BLOCK = 2**16


@dataclass
class Network:
    """Attributes:
    arcs: Which stop may follow which.
    first, last: Bounds on the start of service at each stop.
    distance: No path of arcs between two stops takes less.
    """

    travel: Ints
    arcs: Mask
    first: Ints
    last: Ints
    distance: Ints

    def precedences(self) -> Mask:
        """Entry (i, j) says that i comes before j, since it cannot be reached in time from there."""
        return (self.first[:, None] + self.distance > self.last).T

    def deadlines(self) -> Ints:
        """Entry (i, j) is the latest start at i if j is still to be served."""
        return self.last - self.distance

    def windows_by_position(self) -> tuple[Ints, Ints]:
        """Only p stops come before position p, so one of the p + 1 most urgent is still to come; and in reverse."""
        closes = np.minimum(np.sort(self.deadlines(), axis=1).T, self.last)
        opens = np.maximum(np.sort(self.first[:, None] + self.distance, axis=0), self.first)
        return np.ascontiguousarray(opens), np.ascontiguousarray(closes)


def split_depot(matrix: NDArray[Any]) -> NDArray[Any]:
    """A matrix over cities as one over stops. Arcs into stop 0 and out of stop n get zeros."""
    count = len(matrix)
    split = np.zeros((count + 1, count + 1), matrix.dtype)
    split[:count, 1:count], split[:count, count] = matrix[:, 1:], matrix[:, 0]
    return split


def bitsets(rows: Mask) -> Words:
    padded = np.zeros((len(rows), -(-rows.shape[1] // 64) * 64), bool)
    padded[:, : rows.shape[1]] = rows
    return np.packbits(padded, axis=1, bitorder="little").view("<u8").astype(np.uint64)


def analyse(windows: FlatTimeWindows, store: Store, within: Mask | None = None) -> Resumable[Network | None]:
    """The network of the store's domains, which must have been propagated; None if it has no tour."""
    network = _read(windows, store)
    if within is not None:
        network.arcs &= within
    size = len(network.first)
    yield 30 + 0.05 * size**2
    for _ in range(_ROUNDS):
        arcs = np.count_nonzero(network.arcs)
        yield from _find_distances(network)
        if not (_tighten_windows(network) and _tighten_windows(network)):
            return None
        network.arcs &= network.first[:, None] + network.travel <= network.last
        precedes = network.precedences()
        network.arcs &= ~precedes.T
        # Nor can an arc outlast the window of a stop that has to follow its tail.
        network.arcs &= network.first <= np.where(precedes, network.last, NEVER).min(axis=1)[:, None]
        yield 100 + 0.04 * size**2
        if np.count_nonzero(network.arcs) * size <= _MOST_STOPS_FOR_CUBIC_WORK**3:
            yield from _remove_blocking_arcs(network)
        if size > _MOST_STOPS_FOR_CUBIC_WORK or np.count_nonzero(network.arcs) > 0.7 * arcs:
            break
    return network if network.arcs[:-1].any(axis=1).all() and network.arcs[:, 1:].any(axis=0).all() else None


def _read(windows: FlatTimeWindows, store: Store) -> Network:
    count = len(windows.successors)
    words = [[store.window(each, first) for first in range(0, count, 64)] for each in windows.successors]
    arcs = np.unpackbits(np.array(words, "<u8").view(np.uint8), axis=1, count=count, bitorder="little")
    first, last = np.maximum(windows.earliest, 0), windows.latest
    if windows.starts:
        first = np.maximum(first, np.asarray(store.lower)[list(windows.starts)])
        last = np.minimum(last, np.asarray(store.upper)[list(windows.starts)])
    first, last = (np.concatenate([[0], times[1:], times[:1]]) for times in (first, last))
    travel = split_depot(windows.travel)
    return Network(travel, split_depot(arcs.astype(bool)), first, last, np.zeros_like(travel))


def _find_distances(network: Network) -> Resumable[None]:
    """By Floyd and Warshall. In a large, dense network a detour is only charged for its first and last arcs."""
    distance = np.where(network.arcs, network.travel, NEVER)
    np.fill_diagonal(distance, 0)
    size = len(distance)
    if size > _MOST_STOPS_FOR_CUBIC_WORK and network.arcs.mean() > _DENSE:
        steps = np.where(network.arcs, network.travel, NEVER)
        network.distance = np.minimum(distance, steps.min(axis=1)[:, None] + steps.min(axis=0))
        return
    # In order of time, few stops that lead to one come after it, so only a corner of the matrix can change.
    order = np.argsort(network.first + network.last, kind="stable")
    distance = distance[np.ix_(order, order)]
    effort = 0.0
    for stop in range(size):
        rows, columns = size, 0
        if size > 100:
            rows = size - int((distance[::-1, stop] < NEVER).argmax())
            columns = int((distance[stop] < NEVER).argmax())
        corner = distance[:rows, columns:]
        np.minimum(corner, distance[:rows, stop, None] + distance[stop, columns:], out=corner)
        effort += 5 + 0.0015 * corner.size
        if effort > 1000 or stop == size - 1:
            yield effort
            effort = 0.0
    network.distance[np.ix_(order, order)] = distance


def _tighten_windows(network: Network) -> bool:
    """A stop starts after all that must precede it, and after one that can lead to it; and in reverse."""
    precedes, first, last = network.precedences(), network.first, network.last
    if (precedes & precedes.T).any():
        return False
    steps = np.where(network.arcs, network.travel, NEVER)
    first[1:] = np.maximum(first, (first[:, None] + steps).min(axis=0))[1:]
    last[:-1] = np.minimum(last, (last - steps).max(axis=1))[:-1]
    np.maximum(first, np.where(precedes, first[:, None] + network.distance, 0).max(axis=0), out=first)
    np.minimum(last, np.where(precedes, network.deadlines(), NEVER).min(axis=1), out=last)
    return bool((first <= last).all())


def _remove_blocking_arcs(network: Network) -> Resumable[None]:
    """An arc goes if some stop fits neither before it nor after it."""
    first, last = network.first, network.last
    releases = np.ascontiguousarray((first[:, None] + network.distance).T)
    deadlines = network.deadlines()
    arcs = np.argwhere(network.arcs)
    step = _BLOCK // len(first)
    for start in range(0, len(arcs), step):
        tails, heads = arcs[start : start + step].T
        travel = network.travel[tails, heads]
        leaving = np.minimum(last[heads] - travel, last[tails])[:, None]
        arriving = np.maximum(first[tails] + travel, first[heads])[:, None]
        network.arcs[tails, heads] = ((releases[tails] <= leaving) | (arriving <= deadlines[heads])).all(
            axis=1
        )
        yield 30 + 0.003 * len(tails) * len(first)
