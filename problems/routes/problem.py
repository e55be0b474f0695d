"""A vehicle routing instance, its model and its verifier."""

from __future__ import annotations

import math
from collections.abc import Hashable
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

import hybrid
from hybrid.modelling.expressions import ExpressionArray
from problems.numeric import MAX_EXACT, decimal_scale, exact_array, magnitude
from problems.output import show_number
from problems.problem import Problem, is_maximum, require
from problems.routes.presentation import Columns, RoutesPresentation
from problems.tours.sources import from_matrix
from problems.tours.tour import Tour, exact_sum

MAX_STOPS = 2048


def check_size(stops: int) -> None:
    if stops > MAX_STOPS:
        raise ValueError(f"routes have at most {MAX_STOPS:,} stops, not {stops:,}")


class VehicleRouting(Problem[list[list[Any]]]):
    """The shortest routes from a depot and back that serve every customer once.

    A solution has a list a route, of its customers' labels in order. Everything else counts stops from the depot, 0.

    Args:
        places: a matrix of distances, or a `problems.tours.Tour` for its distances, names, roads and points.
            The first place is the depot.
        demands: one a stop. Those of a route add up to at most `capacity`.
        vehicles: the most routes.
        travel: n × n times. Where there are windows, they are by default the distances.
        earliest, latest: the window in which a stop's service starts. An early vehicle waits. Vehicles leave
            the depot when it opens, after its own service time, and are back by its `latest`.
        service: how long each stop takes.
    """

    def __init__(
        self,
        places: Tour | ArrayLike,
        *,
        demands: ArrayLike | None = None,
        capacity: float | None = None,
        vehicles: int | None = None,
        travel: ArrayLike | None = None,
        earliest: ArrayLike | None = None,
        latest: ArrayLike | None = None,
        service: ArrayLike | None = None,
    ) -> None:
        tour = places if isinstance(places, Tour) else from_matrix(places, name="routes")
        stops = len(tour.labels)
        check_size(stops)
        if tour.fixed_edges:
            raise ValueError("routes cannot have fixed edges")
        if 2 * stops * magnitude(tour.distances) >= MAX_EXACT:
            raise ValueError("the distances are too large: the routes' length could pass 2^53")
        if vehicles is not None and not (isinstance(vehicles, Integral) and vehicles > 0):
            raise ValueError(f"vehicles must be a whole number of at least 1, not {vehicles!r}")
        if capacity is not None and demands is None:
            raise ValueError("a capacity needs demands")
        self.name, self.sense, self.labels = tour.name, tour.sense, list(tour.labels)
        self.distances, self.roads = tour.distances, tour.roads
        self.points, self.geographic = tour.points, tour.geographic
        self.vehicles = None if vehicles is None else int(vehicles)
        self.capacity: float | None = (
            None if capacity is None else _amounts(capacity, (), "the capacity").item()
        )
        self.demands = _amounts(demands, (stops,), "demands")
        self.demands[0] = 0
        self.earliest = _amounts(earliest, (stops,), "earliest times")
        self.service = _amounts(service, (stops,), "service times")
        self.latest = np.full(stops, math.inf) if latest is None else np.array(latest, dtype=np.float64)
        _amounts(np.where(self.latest == math.inf, 0, self.latest), (stops,), "latest times")
        if travel is None and any(times is not None for times in (earliest, latest, service)):
            travel = self.distances
        self.travel = None if travel is None else _amounts(travel, (stops, stops), "travel times")
        if self.travel is not None:
            np.fill_diagonal(self.travel, 0)
        self.columns = Columns(["node"], [[label] for label in self.labels])

    @property
    def has_deadlines(self) -> bool:
        """Without any, the times bind nothing."""
        return bool(np.isfinite(self.latest).any())

    @property
    def model(self) -> hybrid.Model:
        return self._built[0]

    @property
    def successors(self) -> ExpressionArray:
        """The model's variables: `successors[i]` is the stop after customer i, where 0 is the depot."""
        return self._built[1]

    @property
    def routes(self) -> hybrid.Routes:
        """The model's constraint, whose `arc` and `count` serve in constraints of your own."""
        return self._built[2]

    @cached_property
    def _built(self) -> tuple[hybrid.Model, ExpressionArray, hybrid.Routes]:
        model, stops = hybrid.Model(), len(self.labels)
        if self.roads is None:
            successors = model.int_vars(stops, 0, stops - 1, name="successor")
        else:
            successors = np.empty(stops, dtype=object).view(ExpressionArray)
            for i in range(stops):
                following = np.flatnonzero(self.roads[i]).tolist() if i else [0]
                successors[i] = model.int_var(values=following, name=f"successor[{i}]")
        rules: dict[str, Any] = {}
        if self.capacity is not None:
            rules |= {"demands": self.demands, "capacity": self.capacity}
        if self.has_deadlines:
            rules |= {name: getattr(self, name) for name in ("travel", "earliest", "latest", "service")}
        routes = hybrid.Routes(successors, vehicles=self.vehicles, **rules)
        model.add(routes)
        for customer in range(1, stops):
            if self.roads is not None and not self.roads[0, customer]:
                model.add(routes.arc(0, customer) == 0)
        (model.maximize if is_maximum(self.sense) else model.minimize)(routes.cost(self.distances))
        return model, successors, routes

    @cached_property
    def presentation(self) -> RoutesPresentation:
        return RoutesPresentation(
            name=self.name,
            labels=self.labels,
            points=None if self.points is None else self.points[:, :2].tolist(),
            geographic=self.geographic,
            distances=self.distances.tolist(),
            demands=self.demands.tolist(),
            travel=None if self.travel is None else self.travel.tolist(),
            earliest=self.earliest.tolist(),
            latest=[None if time == math.inf else time for time in self.latest.tolist()],
            service=self.service.tolist(),
            **self.columns._asdict(),
        )

    def verify(self, solution: list[list[Any]]) -> float:
        stop: dict[Hashable, int] = {label: number for number, label in enumerate(self.labels)}
        served = sorted(stop.get(label, 0) for route in solution for label in route)
        require(served == list(range(1, len(stop))), "the routes must serve every customer once")
        routes = [[0, *(stop[label] for label in route), 0] for route in solution if route]
        fleet = math.inf if self.vehicles is None else self.vehicles
        require(len(routes) <= fleet, f"there are {len(routes)} routes, and only {fleet} vehicles")
        for route in routes:
            self._verify_route(route)
        legs = [self.distances[leg] for route in routes for leg in pairwise(route)]
        return exact_sum(np.array(legs, dtype=self.distances.dtype))

    def _verify_route(self, route: list[int]) -> None:
        for i, j in pairwise(route):
            road = self.roads is None or self.roads[i, j]
            require(road, f"there is no road from {self.labels[i]!r} to {self.labels[j]!r}")
        if self.capacity is not None:
            load = sum(_exact(self.demands[customer]) for customer in route)
            fault = f"the route of {self.labels[route[1]]!r} carries {show_number(float(load))}"
            require(load <= _exact(self.capacity), f"{fault}, over the capacity of {self.capacity}")
        if self.travel is not None:
            time = _exact(self.earliest[0])
            for i, j in pairwise(route):
                time = max(
                    time + _exact(self.service[i]) + _exact(self.travel[i, j]), _exact(self.earliest[j])
                )
                in_time = self.latest[j] == math.inf or time <= _exact(self.latest[j])
                require(in_time, f"{self.labels[j]!r} is reached too late, at {show_number(float(time))}")


def _exact(number: float) -> Fraction:
    """The decimal that the number was read from."""
    return Fraction(str(number))


def _amounts(values: ArrayLike | None, shape: tuple[int, ...], what: str) -> NDArray[Any]:
    array = np.zeros(shape, dtype=np.int64) if values is None else exact_array(values, what)
    if array.shape != shape:
        raise ValueError(f"{what} must have the shape {shape}, not {array.shape}")
    if (array < 0).any():
        raise ValueError(f"{what} cannot be negative")
    try:
        decimal_scale(array)
    except ValueError:
        raise ValueError(f"{what} have too many digits: round them to 9 decimals or fewer") from None
    return array
