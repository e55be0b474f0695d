"""Inequalities that the routes of several vehicles satisfy, and tours that skip cities or have precedences."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from dbs_check.model import Model
from dbs_check.partial_tours import Precedences, Subcircuit
from dbs_check.reading import index, indices, require
from dbs_check.routes import Routes
from dbs_check.rows import Row
from dbs_check.sums import Sum


def _customers(routes: Routes, stops: Any) -> list[int]:
    found = indices(stops, routes.count, "stop")
    require(found and 0 not in found and len(set(found)) == len(found), "expected different customers")
    return found


def onward(model: Model, number: Any, stop: Any) -> Row:
    """One arc leaves a stop."""
    routes = model.constraint(number, Routes)
    return Row(Sum(), 1, 1, None, routes, leaving=[index(stop, routes.count, "stop")])


def served(model: Model, number: Any, stop: Any) -> Row:
    """A customer follows at most one other, and exactly one if no route can begin with it."""
    routes = model.constraint(number, Routes)
    [stop] = _customers(routes, [stop])
    arrival = max(routes.first[0] + routes.travel[0][stop], routes.first[stop])
    can_begin = arrival <= routes.last[stop] and routes.demands[stop] <= routes.capacity
    return Row(Sum(), int(not can_begin), 1, None, routes, entering=[stop])


def neighbours(model: Model, number: Any, stop: Any) -> Row:
    """A customer is next to at most two others."""
    routes = model.constraint(number, Routes)
    stops = _customers(routes, [stop])
    return Row(Sum([], [(routes.successors[stop], 0, [-1])]), 0, 2, None, routes, stops, stops)


def fleet(model: Model, number: Any) -> Row:
    """Each customer begins a route or follows another customer."""
    routes = model.constraint(number, Routes)
    stops = _customers(routes, list(range(1, routes.count)))
    return Row(
        Sum(), len(stops) - routes.vehicles, len(stops) - routes.needed(stops), None, routes, [], stops
    )


def capacity(model: Model, number: Any, stops: Any) -> Row:
    """The arcs within a set of customers are at most its size, less the vehicles that it needs."""
    routes = model.constraint(number, Routes)
    stops = _customers(routes, stops)
    return Row(Sum(), 2 * (routes.needed(stops) - len(stops)), math.inf, None, routes, sets=[stops])


def late(model: Model, number: Any, path: Any) -> Row:
    """Only the path itself has k - 1 arcs that lead forwards among its k customers, and it is too late."""
    routes = model.constraint(number, Routes)
    path = _customers(routes, path)
    require(routes.ready(path) is None, "the path is not late")
    arcs = [(tail, path[place + 1 :]) for place, tail in enumerate(path)]
    return Row(routes.count_of(arcs), -math.inf, len(path) - 2)


def reach(model: Model, number: Any, cities: Any, within: Any, beyond: Any) -> Row:
    """An arc leaves a set, unless a city within it or one beyond it is skipped."""
    tour = model.constraint(number, Subcircuit)
    inside = set(indices(cities, tour.count, "city"))
    within, beyond = indices([within, beyond], tour.count, "city")
    require(within in inside and beyond not in inside, "expected a city in the set and one outside it")
    total = tour.count_of((tail, inside - {within} if tail == within else inside) for tail in inside)
    return Row(Sum([], [*total.lookups, (tour.successors[beyond], beyond, [-1])]), -math.inf, len(inside) - 1)


def between(model: Model, number: Any, first: Any, second: Any, cities: Any) -> Row:
    """The way from one city to a later one leaves a set, and never meets a city that cannot lie between them."""
    tour = model.constraint(number, Precedences)
    first, second = indices([first, second], tour.count, "city")
    inside, has_origin = set(indices(cities, tour.count, "city")), tour.origin in (first, second)
    require(has_origin or tour.later[first] >> second & 1, "the cities have no precedence")
    require(first in inside and second not in inside, "the set must part the two cities")
    closed = tour.earlier[first] | tour.later[second] | (0 if has_origin else 1 << tour.origin)
    barred = inside | {city for city in range(tour.count) if closed >> city & 1}
    return Row(tour.count_of((tail, barred) for tail in inside), -math.inf, len(inside) - 1)


ROUTE_RULES: dict[str, Callable[..., Row]] = {
    rule.__name__: rule for rule in (onward, served, neighbours, fleet, capacity, late, reach, between)
}
