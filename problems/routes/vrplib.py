"""VRPLIB files: TSPLIB's syntax with a depot, demands, a capacity and perhaps time windows."""

from __future__ import annotations

import math
import re
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from problems.formats import ReadOptions
from problems.routes.obstacles import warn_of_obstacles
from problems.routes.presentation import RoutesPresentation
from problems.routes.problem import MAX_STOPS, VehicleRouting
from problems.text import Text
from problems.tours.document import Document
from problems.tours.tsplib import read_cities

PRESENTATION = RoutesPresentation

_TYPES = ["CVRP", "ACVRP", "DCVRP", "VRP", "VRPTW", "CVRPTW"]
_KEYS = ("CAPACITY", "VEHICLES", "DISTANCE", "SERVICE_TIME")
_SECTIONS = ("DEMAND_SECTION", "DEPOT_SECTION", "TIME_WINDOW_SECTION", "SERVICE_TIME_SECTION")
_TELLING_LINE = re.compile(r"TYPE\s*:\s*\w*VRP|CAPACITY\s*:\s*[0-9]|DEMAND_SECTION", re.I)
_DIMENSION = re.compile(r"DIMENSION\b", re.I)


def recognises(text: Text) -> bool:
    head = [line for _, line in islice(text.filled(), 50)]
    return any(map(_TELLING_LINE.match, head)) and any(map(_DIMENSION.match, head))


def parse(text: Text, options: ReadOptions) -> VehicleRouting:
    document = Document(text, _KEYS, _SECTIONS)
    directed = document.choice("TYPE", _TYPES, "CVRP") == "ACVRP"
    document.check_keywords("vehicle routing")
    if "FIXED_EDGES_SECTION" in document.sections:
        raise text.error("routes cannot have fixed edges", document.sections["FIXED_EDGES_SECTION"][1])
    stops = document.size("DIMENSION", MAX_STOPS)
    places = read_cities(document, stops, directed, options.sense or "min")
    places.name = document.name(".vrp")
    places = places.starting_at(_depot(document, list(places.labels)))
    nodes = list(places.labels)
    times = _times(document, nodes)
    demands = capacity = None
    if (
        "DEMAND_SECTION" in document.sections
        or "CAPACITY" in document.entries
        or options.capacity
        or not times
    ):
        demands = _by_node(document, "DEMAND_SECTION", nodes, 1)[:, 0]
        capacity = options.capacity or _amount(document, "CAPACITY")
        if demands[0]:
            text.warn("the depot's demand is ignored", document.sections["DEMAND_SECTION"][1])
    vehicles = options.vehicles
    if vehicles is None and "VEHICLES" in document.entries:
        vehicles = document.size("VEHICLES", 10**9)
    problem = VehicleRouting(places, demands=demands, capacity=capacity, vehicles=vehicles, **times)
    warn_of_obstacles(text, problem)
    return problem


def _depot(document: Document, nodes: list[Any]) -> int:
    if "DEPOT_SECTION" not in document.sections:
        return 0
    numbers = document.numbers("DEPOT_SECTION")
    depots = numbers.values.tolist()
    if depots[-1:] == [-1]:  # the package vrplib writes none
        depots.pop()
    if len(depots) != 1:
        raise numbers.error(1, f"routes start at one depot, but {len(depots)} are listed")
    numbers.require(np.isin(depots, nodes), 0, "there is no node {}")
    return nodes.index(depots[0])


def _times(document: Document, nodes: list[Any]) -> dict[str, NDArray[Any]]:
    """Those of `earliest`, `latest` and `service` that the file gives."""
    times = {}
    if "TIME_WINDOW_SECTION" in document.sections:
        times["earliest"], times["latest"] = _by_node(document, "TIME_WINDOW_SECTION", nodes, 2).T
    if "DISTANCE" in document.entries and (longest := _amount(document, "DISTANCE")):
        if times:
            cause = "DISTANCE is not supported together with time windows"
            raise document.text.error(cause, document.entries["DISTANCE"][1])
        # As in the instances of Christofides, Mingozzi and Toth, a route's length includes its service times.
        times["latest"] = np.append(longest, np.full(len(nodes) - 1, math.inf))
    if "SERVICE_TIME_SECTION" in document.sections:
        times["service"] = _by_node(document, "SERVICE_TIME_SECTION", nodes, 1)[:, 0]
    elif "SERVICE_TIME" in document.entries:
        times["service"] = np.append(0, np.full(len(nodes) - 1, _amount(document, "SERVICE_TIME")))
    return times


def _amount(document: Document, key: str) -> float:
    numbers = document.number(key)
    numbers.require_amounts()
    return float(numbers.values[0])


def _by_node(document: Document, section: str, nodes: list[Any], width: int) -> NDArray[np.float64]:
    """A section with `width` numbers after each node's own, as rows in the order of `nodes`."""
    numbers = document.table(section, len(nodes), width + 1, f"{width} value{'s' * (width > 1)}")
    numbers.require_amounts()
    table = numbers.values.reshape(-1, width + 1)
    known, rows = set(nodes), {}
    for row, node in enumerate(table[:, 0].tolist()):
        if node not in known or node in rows:
            cause = f"{node:.15g} appears twice" if node in known else f"there is no node {node:.15g}"
            raise numbers.error(row * (width + 1), cause)
        rows[node] = row
    return table[[rows[node] for node in nodes], 1:]
