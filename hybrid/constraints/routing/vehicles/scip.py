"""Routes for SCIP: degree rows, and the same cuts as ours at integer and fractional points alike."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hybrid.constraints.routing.arcs.packing import Packing, members, separate_in_scip
from hybrid.constraints.routing.vehicles.fleet import Fleet
from hybrid.constraints.routing.vehicles.primitive import FlatRoutes
from hybrid.constraints.routing.vehicles.separation import late_paths, overloaded_sets
from hybrid.flat.forms import Form
from hybrid.ports.translation import Translation
from relaxations.arrays import Floats, Indices


def add_routes(translation: Translation, routes: FlatRoutes) -> None:
    fleet = routes.fleet
    entering = [Form() for _ in routes.successors]
    for tail in range(1, fleet.count):
        translation.poll()
        for head, arc in translation.indicators(routes.successors[tail]).items():
            if fleet.arcs[tail, head]:
                entering[head].add_term(arc, 1)
            else:
                translation.require(Form({arc: 1}), 0, 0)
    for stop, arcs in enumerate(entering):
        translation.require(arcs, int(stop > 0 and not fleet.arcs[0, stop]), 1 if stop else fleet.vehicles)

    def violated(tails: Indices, heads: Indices, values: Floats) -> Iterator[Packing]:
        for stops in overloaded_sets(fleet, tails, heads, values, np.random.default_rng(0))[0]:
            yield _capacity_cut(fleet, stops)
        yield from late_paths(fleet, tails, heads, values) if fleet.is_timed else ()

    separate_in_scip(translation, routes.successors, violated)
    direct = (
        np.maximum(fleet.earliest[0] + fleet.travel[0], fleet.earliest),
        fleet.latest[0] - fleet.travel[:, 0],
    )
    if (direct[0] > fleet.first).any() or (direct[1] < fleet.last).any():
        # The cuts assume the quickest ways from and to the depot, and here a detour can be quicker.
        translation.check(routes)


def _capacity_cut(fleet: Fleet, stops: Indices) -> Packing:
    inside = members(stops, fleet.count)
    limit = len(stops) - fleet.needed(stops)
    return Packing("capacity", (stops,), lambda tails, heads: inside[tails] & inside[heads], limit)
