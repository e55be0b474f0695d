"""The open nodes of one search tree, in the order in which they will be visited."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from branching.node import Node


class Frontier:
    """A priority queue, and before it a stack for the dive in progress.

    The queue takes no children once it holds `limit` nodes, so at a limit of 0 the search is depth-first.
    """

    def __init__(self, priority: Callable[[Node], Any], limit: int) -> None:
        self.stack: list[Node] = []
        self._priority = priority
        self._limit = limit
        self._queue: list[tuple[Any, float, int, Node]] = []
        self._serial = 0
        # Few bounds are distinct and the least seldom changes, so `bound` need not scan the queue.
        self._bound_counts: dict[float, int] = {}
        self._least: float | None = math.inf

    def extend(self, nodes: Iterable[Node]) -> None:
        """Queue these nodes, whatever the limit."""
        for node in nodes:
            self._push(self._priority(node), node)

    def add_children(self, children: Sequence[Node]) -> None:
        """Open the children of the node popped last: all of them, or after an exception none."""
        if self.stack or len(self._queue) >= self._limit:
            self.stack.extend(reversed(children))
            return
        priorities = [self._priority(child) for child in children]
        for label in range(1, len(children)):
            self._push(priorities[label], children[label])
        if not children:
            return
        if self._queue and self._queue[0][0] < priorities[0]:
            self._push(priorities[0], children[0])
        else:
            self.stack.append(children[0])

    def pop(self) -> Node | None:
        if self.stack:
            return self.stack.pop()
        if not self._queue:
            return None
        _, bound, _, node = heapq.heappop(self._queue)
        self._bound_counts[bound] -= 1
        if not self._bound_counts[bound]:
            del self._bound_counts[bound]
            if bound == self._least:
                self._least = None
        return node

    def bound(self) -> float:
        if self._least is None:
            self._least = min(self._bound_counts, default=math.inf)
        return min([self._least, *[node.bound for node in self.stack]])

    def nodes(self) -> list[Node]:
        """The open nodes, the next one first."""
        return self.stack[::-1] + [entry[3] for entry in sorted(self._queue)]

    def __len__(self) -> int:
        return len(self.stack) + len(self._queue)

    def _push(self, priority: Any, node: Node) -> None:
        bound = node.bound
        self._serial += 1
        heapq.heappush(self._queue, (priority, bound, self._serial, node))
        self._bound_counts[bound] = self._bound_counts.get(bound, 0) + 1
        if self._least is not None and bound < self._least:
            self._least = bound
