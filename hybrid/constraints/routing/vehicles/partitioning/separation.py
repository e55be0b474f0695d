"""Cuts for the LP over routes: rounded capacity cuts, and subset rows with limited memory (Pecin et al.)."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress

import numpy as np

from hybrid.constraints.routing.arcs.packing import members
from hybrid.constraints.routing.vehicles.fleet import Fleet
from hybrid.constraints.routing.vehicles.partitioning.generation import Generation
from hybrid.constraints.routing.vehicles.partitioning.labels import WORDS
from hybrid.constraints.routing.vehicles.partitioning.master import Arcs, Cut, Master
from hybrid.constraints.routing.vehicles.partitioning.pricing import Mask, Route
from hybrid.constraints.routing.vehicles.partitioning.splitting import is_arc_row
from hybrid.constraints.routing.vehicles.separation import overloaded_sets
from relaxations.arrays import Floats, Indices

# Subset rows and neighbours slow the pricing. So they wait until capacity cuts run out, and end once a pass is dear.
_FEW_CAPACITY_CUTS, _MOST_PRICING_EFFORT = 5, 150_000
_SUBSET_ROWS_A_ROUND = 30
_LEAST_VIOLATION = 0.05
# Rows on the same few customers would say nearly the same.
_MOST_ROWS_A_CUSTOMER = 3


def strengthen(generation: Generation) -> bool:
    """Cut the solved LP's solution off, by rows or by forbidding its cycles. False if nothing was found."""
    master, neighbourhoods = generation.master, generation.pricer.neighbourhoods
    is_cheap = generation.pricer.exact_effort < _MOST_PRICING_EFFORT
    has_grown = is_cheap and any([neighbourhoods.forbid_cycles(route) for route in master.support()[0]])
    is_idle = np.asarray(master.lp.duals)[master.count :] == 0
    is_idle &= np.array([not is_arc_row(cut) for cut in master.cuts], bool)
    cuts = capacity_cuts(master, generation.fleet)
    if is_cheap and len(cuts) < _FEW_CAPACITY_CUTS:
        kept = sum(cut.is_subset for cut in compress(master.cuts, ~is_idle))
        cuts += subset_rows(master, min(64 * WORDS - kept, _SUBSET_ROWS_A_ROUND))
    if not (cuts or has_grown):
        return False
    master.drop_cuts(is_idle)
    if has_grown:
        master.drop_routes(np.array([not neighbourhoods.allows(route) for route in master.routes], bool))
    if cuts:
        master.add_cuts(cuts)
    generation.resume()
    return True


def capacity_cuts(master: Master, fleet: Fleet) -> list[Cut]:
    flows = master.flows()
    tails, heads = (part.astype(np.int32) for part in flows.nonzero())
    sets, effort = overloaded_sets(fleet, tails, heads, flows[tails, heads], master.budget.random)
    master.budget.spend(effort)
    return [capacity_cut(fleet, stops) for stops in sets]


def capacity_cut(fleet: Fleet, stops: Indices) -> Cut:
    """A set of customers is entered at least as often as its demand fills a vehicle."""
    inside = members(stops, fleet.count)
    return Cut(~inside, inside, fleet.needed(inside), np.inf)


def subset_rows(master: Master, most: int) -> list[Cut]:
    """Of three customers, at most one route serves two."""
    routes, values = master.support()
    routes, values = (
        [route for route, value in zip(routes, values, strict=True) if value < 0.999],
        values[values < 0.999],
    )
    if not routes:
        return []
    arcs, visits = Arcs.of(routes), np.zeros((len(routes), master.count))
    visits[arcs.routes, arcs.heads] = arcs.heads > 0
    cuts: list[Cut] = []
    uses = np.zeros(master.count)
    for triple in _violated_triples(visits, values, master.costs / master.largest):
        if len(cuts) < most and uses[triple].max() < _MOST_ROWS_A_CUSTOMER:
            uses[triple] += 1
            subset = members(triple, master.count)
            served = [routes[place] for place in np.flatnonzero(visits[:, triple].sum(axis=1) > 1).tolist()]
            cuts.append(Cut(subset, _memory(subset, served), -np.inf, 1, is_subset=True))
    master.budget.spend(60 * master.count + 100 * len(cuts))
    return cuts


def _violated_triples(visits: Floats, values: Floats, distances: Floats) -> list[list[int]]:
    """The most violated first. Among equals the closest go first, since they need little memory."""
    together = np.triu((visits.T * values) @ visits, 1)
    together += together.T
    spans = np.minimum(np.minimum(distances, distances.T), 1)
    found: dict[tuple[int, ...], float] = {}
    for first in range(1, len(together)):
        mates = np.flatnonzero(together[first] > 0.1)
        shared, pairs = visits[:, mates], np.ix_(mates, mates)
        all_three = (shared.T * (values * visits[:, first])) @ shared
        excess = (
            together[first, mates][:, None] + together[first, mates] + together[pairs] - 2 * all_three - 1
        )
        merits = excess - 0.05 * (spans[first, mates][:, None] + spans[first, mates] + spans[pairs])
        places = np.argwhere(np.triu(excess, 1) > _LEAST_VIOLATION)
        for second, third in places[np.argsort(-merits[tuple(places.T)], kind="stable")[:10]].tolist():
            found[tuple(sorted((first, int(mates[second]), int(mates[third]))))] = merits[second, third]
    return [list(triple) for triple in sorted(found, key=lambda triple: -found[triple])]


def _memory(subset: Mask, routes: Sequence[Route]) -> Mask:
    """The subset, and the fewest stops between two of them that keep each of these routes counted."""
    memory = subset.copy()
    for route in routes:
        places = np.flatnonzero(subset[list(route)])
        nearest = int(np.diff(places).argmin())
        memory[list(route[places[nearest] : places[nearest + 1]])] = True
    return memory
