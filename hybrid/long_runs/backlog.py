"""The frontier of a shared search. It stays packed, in bundles, so the coordinator never touches a node."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from branching import Node, Selector
from hybrid.long_runs.packing import pack

_LARGEST_BUNDLE = 64
_BUNDLES_A_WORKER = 16


@dataclass(slots=True)
class Bundle:
    """A few open nodes that the selector ranks alike.

    Attributes:
        bound, discrepancy: The least of its nodes.
        is_dive: Whether its nodes belong to a depth-first search under way. Those go first, the deepest first,
            which is what keeps the frontier within its limit.
        priority: That of its first node.
        losses: How many workers have died with it in hand.
    """

    nodes: bytes
    size: int
    bound: float
    discrepancy: int
    is_dive: bool
    priority: Any
    losses: int = 0


def bundle_size(open_nodes: int, workers: int) -> int:
    """Small enough that every worker gets a share."""
    return min(max(open_nodes // (_BUNDLES_A_WORKER * workers), 1), _LARGEST_BUNDLE)


def bundled(
    nodes: Sequence[Node], selector: Selector, size: int, is_dive: Callable[[Node], bool]
) -> Iterator[Bundle]:
    def depth_first(node: Node) -> Any:
        return -node.depth

    for diving, priority in ((True, depth_first), (False, selector.priority)):
        ranked = sorted((node for node in nodes if is_dive(node) == diving), key=priority)
        for start in range(0, len(ranked), size):
            part = ranked[start : start + size]
            bound, discrepancy = min(node.bound for node in part), min(node.discrepancy for node in part)
            yield Bundle(pack(part), len(part), bound, discrepancy, diving, priority(part[0]))


class Backlog:
    """The bundles that no worker has, best first. `size` counts their nodes."""

    def __init__(self) -> None:
        self.size = 0
        self._heap: list[tuple[bool, Any, float, int, Bundle]] = []
        self._serial = itertools.count()

    def __iter__(self) -> Iterator[Bundle]:
        return (entry[-1] for entry in self._heap)

    def extend(self, bundles: Iterable[Bundle]) -> None:
        for bundle in bundles:
            self.size += bundle.size
            heapq.heappush(
                self._heap, (not bundle.is_dive, bundle.priority, bundle.bound, next(self._serial), bundle)
            )

    def take(self, wanted: float) -> list[Bundle]:
        """The best bundles, until they hold this many nodes."""
        taken = []
        while self._heap and wanted > 0:
            bundle = heapq.heappop(self._heap)[-1]
            taken.append(bundle)
            self.size -= bundle.size
            wanted -= bundle.size
        return taken
