"""The frontier of a shared search. It stays packed, in bundles, so the coordinator never touches a node."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from branching import Node, Selector
from hybrid.long_runs.packing import pack

NOBODY = 0
# Larger bundles cost the coordinator less, and smaller ones share the work more evenly.
_LARGEST_BUNDLE = 64
_BUNDLES_A_WORKER = 16
_MIGRATING_SHARE = 0.1


@dataclass(slots=True)
class Bundle:
    """A few open nodes that the selector ranks alike.

    Attributes:
        bound, discrepancy: The least of its nodes.
        is_dive: Whether its nodes belong to a depth-first search under way. Those go first, the deepest first,
            which is what keeps the frontier within its limit.
        priority: That of its first node.
        owner, number: The worker that has kept these nodes unpacked, and its name for them.
        losses: How many workers have died with it in hand.
    """

    nodes: bytes
    size: int
    bound: float
    discrepancy: int
    is_dive: bool
    priority: Any
    owner: int = NOBODY
    number: int = 0
    losses: int = 0


def bundle_size(open_nodes: int, workers: int) -> int:
    """Small enough that every worker gets a share."""
    return min(max(open_nodes // (_BUNDLES_A_WORKER * workers), 1), _LARGEST_BUNDLE)


def bundled(
    nodes: Sequence[Node], selector: Selector, size: int, is_dive: Callable[[Node], bool]
) -> Iterator[tuple[Bundle, list[Node]]]:
    def depth_first(node: Node) -> Any:
        return -node.depth

    for diving, priority in ((True, depth_first), (False, selector.priority)):
        ranked = sorted((node for node in nodes if is_dive(node) == diving), key=priority)
        for start in range(0, len(ranked), size):
            part = ranked[start : start + size]
            bound, discrepancy = min(node.bound for node in part), min(node.discrepancy for node in part)
            yield Bundle(pack(part), len(part), bound, discrepancy, diving, priority(part[0])), part


_Entry = tuple[bool, Any, float, int, Bundle]


class Backlog:
    """The bundles that no worker has in hand. `size` counts their nodes.

    A worker is up to twice as fast on nodes that it opened itself, since it has kept their parents' LP bases. So it
    gets its own best bundles, and others' only when it has none, or now and then when those rank higher.
    """

    def __init__(self) -> None:
        self.size = 0
        self._heaps: dict[int, list[_Entry]] = {}
        self._serial = itertools.count()
        self._credit = 0.0

    def __iter__(self) -> Iterator[Bundle]:
        return (entry[-1] for heap in self._heaps.values() for entry in heap)

    def extend(self, bundles: Iterable[Bundle]) -> None:
        for bundle in bundles:
            self.size += bundle.size
            entry = not bundle.is_dive, bundle.priority, bundle.bound, next(self._serial), bundle
            heapq.heappush(self._heaps.setdefault(bundle.owner, []), entry)

    def disown(self, worker: int) -> None:
        """This worker is lost, so its bundles are as good in anyone's hands."""
        for entry in self._heaps.pop(worker, ()):
            entry[-1].owner = NOBODY
            heapq.heappush(self._heaps.setdefault(NOBODY, []), entry)

    def take(self, worker: int, wanted: float) -> list[Bundle]:
        """Bundles for this worker, until they hold this many nodes."""
        taken = []
        self._credit = min(self._credit, 0) + _MIGRATING_SHARE * wanted
        while self._heaps and wanted > 0:
            owner = self._next_owner(worker)
            bundle = heapq.heappop(self._heaps[owner])[-1]
            if not self._heaps[owner]:
                del self._heaps[owner]
            taken.append(bundle)
            self.size -= bundle.size
            wanted -= bundle.size
        return taken

    def _next_owner(self, worker: int) -> int:
        def top(owner: int) -> _Entry:
            return self._heaps[owner][0]

        home = min((owner for owner in (worker, NOBODY) if owner in self._heaps), key=top, default=None)
        if home is not None and self._credit <= 0:
            return home
        best = min(self._heaps, key=top)
        if home is None:
            return best
        if not top(best)[:2] < top(home)[:2]:
            return home
        self._credit -= top(best)[-1].size
        return best
