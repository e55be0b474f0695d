"""Solomon's files of routes with time windows, and Gehring and Homberger's larger ones."""

from __future__ import annotations

import re
from itertools import islice
from typing import Any

import numpy as np

from problems.errors import quote
from problems.formats import ReadOptions
from problems.numeric import NUMBER, Numbers, exact_array
from problems.routes.obstacles import warn_of_obstacles
from problems.routes.presentation import Columns, RoutesPresentation
from problems.routes.problem import MAX_STOPS, VehicleRouting
from problems.text import Text
from problems.tours.distances import Floats, euclidean, integer_matrix
from problems.tours.tour import Tour

PRESENTATION = RoutesPresentation

_FIELDS = ("number", "x", "y", "demand", "ready time", "due date", "service time")
_FLEET = re.compile(r"(?:VEHICLES?|NUMBER|CAPACITY|CUSTOMERS?)(?![^\s:])[^,;]*", re.I)
_TITLES = re.compile(r"CUST\S*\s+(?:NO\.?\s+)?XCOORD", re.I)


def recognises(text: Text) -> bool:
    head = [line for _, line in islice(text.filled(), 12)]
    fleet = " ".join(line.upper() for line in head if _FLEET.fullmatch(line))
    return all(word in fleet for word in ("VEHICLE", "NUMBER", "CAPACITY"))


def parse(text: Text, options: ReadOptions) -> VehicleRouting:
    filled = [(number, line.partition("#")[0]) for number, line in text.filled("#")]
    # A line that starts with a number is the fleet's if it is short, and else the depot's.
    first = next((k for k, (_, line) in enumerate(filled) if _is_customer(line)), None)
    if first is None:
        raise text.error(f"found no customer: expected lines of {', '.join(_FIELDS)}", text.last_line)
    head, rows = filled[:first], filled[first:]
    name = text.stem
    if head and not (
        _FLEET.fullmatch(head[0][1]) or _TITLES.match(head[0][1]) or len(_figures(head[0][1])) == 2
    ):
        name = head.pop(0)[1].strip()
    vehicles, capacity = _fleet(text, head, options, rows[0][0])
    table = _customers(text, rows)
    labels, points = table[:, 0].astype(np.int64).tolist(), table[:, 1:3]
    distances = exact_array(integer_matrix(points, _tenths) / 10, "distances")
    places = Tour(name=name, distances=distances, labels=labels, points=points, sense=options.sense or "min")
    demands, earliest, latest, service = table[:, 3:].T
    if demands[0]:
        text.warn("the first line is the depot's, and its demand is ignored", rows[0][0])
    problem = VehicleRouting(
        places,
        demands=demands,
        capacity=capacity,
        vehicles=vehicles,
        earliest=earliest,
        latest=latest,
        service=service,
    )
    problem.columns = Columns(["customer", *_FIELDS[1:]], exact_array(table, "numbers").tolist())
    warn_of_obstacles(text, problem, [number for number, _ in rows])
    return problem


def _tenths(a: Floats, b: Floats) -> Any:
    """Distances cut to one decimal, as the published optima have them. Rounding first keeps 0.3 from becoming 0.2."""
    return np.floor(np.round(10 * euclidean(a, b), 9))


def _figures(line: str) -> list[str]:
    return [word for word in line.replace(":", " ").split() if NUMBER.fullmatch(word)]


def _is_customer(line: str) -> bool:
    words = line.split()
    return len(words) > 3 and NUMBER.fullmatch(words[0]) is not None


def _fleet(
    text: Text, head: list[tuple[int, str]], options: ReadOptions, end: int
) -> tuple[int | None, float]:
    stated = [Numbers(text, [word], number) for number, line in head for word in _figures(line)]
    if not stated and options.capacity:
        return options.vehicles, options.capacity
    if len(stated) != 2:
        found = f", but found {quote(' '.join(f'{each.values[0]:g}' for each in stated))}" if stated else ""
        cause = f"expected the number of vehicles and their capacity above the customers{found}"
        raise text.error(cause + "; or say --capacity" * (not stated), end)
    if re.search("CAPACITY.*NUMBER", " ".join(line for _, line in head[:3]), re.I):
        stated.reverse()
    stated[1].require_amounts()
    vehicles = stated[0].size(0, "the number of vehicles", 10**9)
    return options.vehicles or vehicles, options.capacity or float(stated[1].values[0])


def _customers(text: Text, rows: list[tuple[int, str]]) -> Floats:
    if len(rows) > MAX_STOPS:
        raise text.error(f"routes have at most {MAX_STOPS:,} stops", rows[MAX_STOPS][0])
    table: dict[int, Floats] = {}
    for number, line in rows:
        numbers = Numbers(text, [line], number)
        numbers.expect(len(_FIELDS), f"a line of {', '.join(_FIELDS)}")
        numbers.require_amounts(np.array([field not in ("x", "y") for field in _FIELDS]))
        customer = int(numbers.integers(0, 1, "a customer's number")[0])
        if customer in table:
            raise text.error(f"customer {customer} appears twice", number)
        table[customer] = numbers.values
    return np.array(list(table.values()))
