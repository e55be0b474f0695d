"""Plain reasons why an instance has no routes, so that `infeasible` does not come alone."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from problems.errors import quote
from problems.output import show_number
from problems.routes.problem import VehicleRouting
from problems.text import Text

_MOST_NAMED = 10  # beyond a screenful, the cause is common to all
# Sums of doubles are this close to those of the decimals. A customer who is later by less goes unnamed.
_NOISE = 1 + 1e-12


def warn_of_obstacles(text: Text, problem: VehicleRouting, lines: Sequence[int] = ()) -> None:
    """`lines` has the line of each stop, where one line describes it."""
    unserved = _unserved(problem)
    for stop, cause in islice(unserved, _MOST_NAMED):
        label = problem.labels[stop]
        who = quote(label) if isinstance(label, str) else f"customer {label}"
        text.warn(f"no vehicle can serve {who}: {cause}", lines[stop] if lines else None)
    if further := sum(1 for _ in unserved):
        text.warn(f"no vehicle can serve {further:,} further customer{'s' * (further > 1)}")
    if problem.capacity is not None and problem.vehicles is not None:
        total, room = math.fsum(problem.demands), problem.capacity * problem.vehicles
        if total > room * _NOISE:
            cause = f"the demands add up to {show_number(total)}, and the fleet carries {show_number(room)}"
            text.warn(f"{cause}: it takes more vehicles, or larger ones")


def _unserved(problem: VehicleRouting) -> Iterator[tuple[int, str]]:
    stops, time = len(problem.labels), problem.columns.time
    legs = np.zeros((stops, stops)) if problem.travel is None else problem.travel + problem.service[:, None]
    if problem.roads is not None:
        legs = np.where(problem.roads, legs, math.inf)
    start = _soonest(legs, problem.earliest)
    back = start + _soonest(legs.T, np.zeros(stops))
    for stop in range(1, stops):
        demand, opens, closes = problem.demands[stop].item(), problem.earliest[stop], problem.latest[stop]
        if problem.capacity is not None and demand > problem.capacity:
            yield stop, f"its demand of {show_number(demand)} is over the capacity of {problem.capacity}"
        elif back[stop] == math.inf:
            yield stop, "no roads lead there from the depot and back"
        elif opens > closes:
            yield stop, f"its window closes at {time(closes)}, before it opens"
        elif start[stop] > closes * _NOISE:
            yield (
                stop,
                f"its window closes at {time(closes)}, and none can be there before {time(start[stop])}",
            )
        elif back[stop] > problem.latest[0] * _NOISE:
            closing = time(problem.latest[0])
            yield stop, f"the depot closes at {closing}, and none can be back before {time(back[stop])}"


def _soonest(legs: NDArray[Any], earliest: NDArray[Any]) -> NDArray[np.float64]:
    """Dijkstra's algorithm from the depot, with waiting. A detour may well be quicker than the direct leg."""
    soonest = np.full(len(legs), math.inf)
    soonest[0] = earliest[0]
    settled = np.zeros(len(legs), dtype=bool)
    for _ in legs:
        stop = np.where(settled, math.inf, soonest).argmin()
        settled[stop] = True
        np.minimum(soonest, np.maximum(soonest[stop] + legs[stop], earliest), out=soonest)
    return soonest
