"""Dynamic programming over the tours that meet time windows (Dumas and others)."""

from __future__ import annotations

import math
from collections import defaultdict

from dbs_check.domains import Domains, Empty
from dbs_check.duals import Lagrangian
from dbs_check.reading import Bound, require
from dbs_check.windows import TimeWindows

_MOST_LABELS = 2_000_000

Label = tuple[int, int, int]
"""Of a path from city 0: what its arcs add to the objective, its time, and what they add to the Lagrangian."""


def exhaust(windows: TimeWindows, objective: Lagrangian, guide: Lagrangian, cutoff: Bound) -> None:
    """Raise Empty if every timely tour takes one of the two functions above the cutoff.

    Each path has a label, under (cities visited, last city), that is at most its own in all three parts.
    """
    domains, successors = objective.weights.domains, windows.circuit.successors
    first, last = windows.narrow(domains)
    most_cost, most_excess = (
        math.inf if f.weights.unbounded else f.slack(cutoff) for f in (objective, guide)
    )
    arcs = []
    for tail, x in enumerate(successors):
        costs, excesses = (_increases(function.weights.table(x)) for function in (objective, guide))
        arcs.append([(j, costs[j], windows.travel[tail][j], excesses[j]) for j in domains.values(x)])
    deadlines = _deadlines(windows, domains, last)
    # The cities that cannot be reached in time from a city must come before it. City 0 comes last, on the return.
    before = [sum(bit for time, bit in pairs if time < first[i]) for i, pairs in enumerate(deadlines)]
    deadlines = [[pair for pair in pairs if pair[0] >= first[i]] for i, pairs in enumerate(deadlines)]
    before[0] = (1 << len(successors)) - 2
    layer: dict[tuple[int, int], list[Label]] = {(0, 0): [(0, 0, 0)]}
    for _ in successors:
        paths, count = defaultdict(list), 0
        for (visited, tail), labels in layer.items():
            domains.poll()
            for head, price, travel, increase in arcs[tail]:
                if visited >> head & 1 or before[head] & ~visited:
                    continue
                latest = min(
                    next((end for end, bit in deadlines[head] if not visited & bit), math.inf), last[head]
                )
                for cost, time, excess in labels:
                    cost, time, excess = cost + price, max(time + travel, first[head]), excess + increase
                    if cost <= most_cost and time <= latest and excess <= most_excess:
                        paths[visited | 1 << head, head].append((cost, time, excess))
                        count += 1
            require(count <= _MOST_LABELS, "there are too many paths")
        layer = {state: _merged(labels) for state, labels in paths.items()}
    if not layer:
        raise Empty


def _increases(table: dict[int, int]) -> dict[int, int]:
    least = min(table.values())
    return {value: weight - least for value, weight in table.items()}


def _merged(labels: list[Label]) -> list[Label]:
    """A label that another is as cheap and as early as is merged into that one."""
    kept: list[Label] = []
    for cost, time, excess in sorted(labels):
        if not kept or time < kept[-1][1]:
            kept.append((cost, time, excess))
        elif excess < kept[-1][2]:
            kept[-1] = (*kept[-1][:2], excess)
    return kept


def _deadlines(windows: TimeWindows, domains: Domains, last: list[int]) -> list[list[tuple[Bound, int]]]:
    """For each city, in increasing order: the latest time at which another can still follow, and that one's bit."""
    cities = range(windows.circuit.count)
    distance: list[list[Bound]] = [
        [windows.travel[i][j] if domains.contains(x, j) else math.inf for j in cities]
        for i, x in enumerate(windows.circuit.successors)
    ]
    for middle in cities[1:]:
        domains.poll()
        for row in distance:
            if (lead := row[middle]) != math.inf:
                row[:] = map(min, row, [lead + rest for rest in distance[middle]])
    return [sorted((last[j] - distance[i][j], 1 << j) for j in cities[1:] if j != i) for i in cities]
