"""A simulation of many workers: one worker's search tree, replayed with its measured times.

Tasks are sized and timed by the coordinator's own rules. The tree is taken to stay the same, which holds
once the optimum has been found.
"""

from __future__ import annotations

import heapq
import itertools
import time
from collections import deque
from dataclasses import dataclass, field

from branching import Node
from hybrid.long_runs.pacing import TASKS_A_WORKER, Pace

START_SECONDS = 1.0
"""For a worker to start, before it prepares its root."""

MESSAGE_SECONDS = 0.005
"""For a task or a report to arrive."""

SERVICE_SECONDS = 0.004
"""What a task costs the coordinator and the scheduler, who deal with one at a time."""


@dataclass
class Recording:
    """An `on_node` callback that keeps each node's CPU time, discrepancy and children. Node 0 is the root."""

    seconds: list[float] = field(default_factory=list)
    discrepancies: list[int] = field(default_factory=list)
    children: list[list[int]] = field(default_factory=list)
    _numbers: dict[Node | None, int] = field(default_factory=dict)
    _last: float = field(default_factory=time.process_time)

    def __call__(self, node: Node) -> None:
        now, number = time.process_time(), len(self.seconds)
        self.seconds.append(now - self._last)
        self.discrepancies.append(node.discrepancy)
        self.children.append([])
        if node.parent is not None:
            self.children[self._numbers[node.parent]].append(number)
        self._numbers[node], self._last = number, now


def speed_up(tree: Recording, workers: int, *, slowdown: float = 1.0) -> float:
    """One worker's time over that of `workers`, if every node took `slowdown` times as long."""
    seconds = [slowdown * each for each in tree.seconds]

    def search(nodes: list[tuple[int, int]], limit: float) -> float:
        """Visit this heap's nodes and their children, least discrepancy first. The time that it took."""
        spent = 0.0
        while nodes and spent <= limit:
            _, node = heapq.heappop(nodes)
            spent += seconds[node]
            for child in tree.children[node]:
                heapq.heappush(nodes, (tree.discrepancies[child], child))
        return spent

    # The first process solves the root, and goes on alone while the workers start and solve it too.
    backlog = [(0, 0)]
    now = search(backlog, 2 * seconds[0] + START_SECONDS)
    pace, serial = Pace(), itertools.count()
    busy_until, held = [0.0] * workers, [0] * workers
    reports: list[tuple[float, int, int, list[tuple[int, int]], int, float]] = []
    while backlog or reports:
        takers = deque(w for level in range(TASKS_A_WORKER) for w in range(workers) if held[w] <= level)
        while takers and backlog:
            wanted = pace.nodes(len(backlog), len(takers), workers)
            worker, nodes = takers.popleft(), list[tuple[int, int]]()
            while backlog and len(nodes) < wanted:
                nodes.append(heapq.heappop(backlog))
            given = set(nodes)
            now += SERVICE_SECONDS
            spent = search(nodes, pace.seconds(len(backlog), workers))
            busy_until[worker] = max(busy_until[worker], now + MESSAGE_SECONDS) + spent
            held[worker] += 1
            arrival = busy_until[worker] + MESSAGE_SECONDS
            heapq.heappush(
                reports, (arrival, next(serial), worker, nodes, len(given.difference(nodes)), spent)
            )
        now = max(now, reports[0][0])
        while reports and reports[0][0] <= now:
            _, _, worker, nodes, started, spent = heapq.heappop(reports)
            held[worker] -= 1
            pace.observe(started, spent)
            for entry in nodes:
                heapq.heappush(backlog, entry)
    return sum(seconds) / now
