"""TSPLIB files of type TSP and ATSP."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, takewhile
from typing import Any

from dbs_check.instances.text import Text, expect, number
from dbs_check.instances.tour import TourInstance

MOST_CITIES = 8192
NO_ROAD = 10**18
"""A distance this large, such as 2^63 - 1, stands for an arc that does not exist."""

_KEYS = ("TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "EDGE_DATA_FORMAT", "NODE_COORD_TYPE")
_REMARKS = ("NAME", "COMMENT", "DISPLAY_DATA_TYPE")
_SECTIONS = ("NODE_COORD", "EDGE_WEIGHT", "DISPLAY_DATA", "FIXED_EDGES", "EDGE_DATA", "TOUR")
_KEYWORD = re.compile(r"\s*([A-Za-z]\w*)\s*(:?)(.*)")

Point = Sequence[float]
"""Three coordinates, of which the last is zero in a plane."""


def _squared(a: Point, b: Point) -> float:
    x, y, z = a[0] - b[0], a[1] - b[1], a[2] - b[2]
    return x * x + y * y + z * z


def _geo(a: Point, b: Point) -> int:
    """From degrees.minutes, with TSPLIB's own value of pi."""
    north, east, south, west = (
        3.141592 * (int(x) + 5.0 * (x - int(x)) / 3.0) / 180.0 for x in (*a[:2], *b[:2])
    )
    q1, q2, q3 = math.cos(east - west), math.cos(north - south), math.cos(north + south)
    return int(6378.388 * math.acos(max(-1, min(0.5 * ((1 + q1) * q2 - (1 - q1) * q3), 1))) + 1)


def _geom(a: Point, b: Point) -> int:
    across, along = (math.sin(math.radians(p - q) / 2) ** 2 for p, q in zip(a[:2], b[:2], strict=True))
    haversine = across + math.cos(math.radians(a[0])) * math.cos(math.radians(b[0])) * along
    return int(2 * 6378388.0 * math.asin(math.sqrt(max(0, min(haversine, 1)))) + 1)


# TSPLIB defines these in double precision, and its published optima depend on that.
_FORMULAS: dict[str, Callable[[Point, Point], int]] = {
    "EUC": lambda a, b: int(math.sqrt(_squared(a, b)) + 0.5),
    "MAN": lambda a, b: int(abs(a[0] - b[0]) + abs(a[1] - b[1]) + abs(a[2] - b[2]) + 0.5),
    "MAX": lambda a, b: int(max(abs(p - q) for p, q in zip(a, b, strict=True)) + 0.5),
    "CEIL": lambda a, b: math.ceil(math.sqrt(_squared(a, b))),
    "ATT": lambda a, b: math.ceil(math.sqrt(_squared(a, b) / 10.0)),
    "GEO": _geo,
    "GEOM": _geom,
}
_KINDS = re.compile(r"(EUC|MAN|MAX)_[23]D|CEIL_2D|ATT|GEOM?")


def read(text: Text, sign: int) -> TourInstance:
    entries, sections = _parts(text)
    text.line = 0
    expect(entries.get("TYPE", "TSP") in ("TSP", "ATSP"), "the TYPE is neither TSP nor ATSP")
    directed, count = entries.get("TYPE") == "ATSP", number(entries.get("DIMENSION", "0"))
    expect(type(count) is int and 1 <= count <= MOST_CITIES, f"DIMENSION must be from 1 to {MOST_CITIES:,}")
    kind = entries.get("EDGE_WEIGHT_TYPE", "EXPLICIT")
    expect((kind == "EXPLICIT") == ("EDGE_WEIGHT" in sections), "the sections do not fit EDGE_WEIGHT_TYPE")
    if kind == "EXPLICIT":
        distance = _matrix(sections["EDGE_WEIGHT"], count, entries.get("EDGE_WEIGHT_FORMAT", ""))
        table = sections.get("DISPLAY_DATA") or sections.get("NODE_COORD") or list(range(1, count + 1))
        nodes = _nodes(table, count, len(table) // count)
        source = "the file's distances"
    else:
        expect(_KINDS.fullmatch(kind), f"EDGE_WEIGHT_TYPE {kind[:40]!a} is not supported")
        table = sections.get("NODE_COORD", sections.get("DISPLAY_DATA", []))
        expect(all(abs(value) < 2**53 for value in table), "a coordinate is beyond 2^53")
        nodes = _nodes(table, count, 4 if kind.endswith("3D") else 3)
        points = [[*map(float, node[1:]), 0.0][:3] for node in nodes]
        formula = _FORMULAS[kind.partition("_")[0]]
        source = f"TSPLIB's {kind} distances"

        def distance(i: int, j: int) -> Any:
            return formula(points[i], points[j])

    cities = {node[0]: city for city, node in enumerate(nodes)}
    expect(len(cities) == count, "a node number appears twice")
    roads = None
    if "EDGE_DATA" in sections:
        layout = entries.get("EDGE_DATA_FORMAT")
        expect(layout in ("EDGE_LIST", "ADJ_LIST"), "EDGE_DATA_FORMAT must be EDGE_LIST or ADJ_LIST")
        roads = set(_edges(sections["EDGE_DATA"], cities, adjacency=layout == "ADJ_LIST"))
        roads |= set() if directed else {(j, i) for i, j in roads}

    def length(i: int, j: int) -> Any:
        if i == j or (roads is not None and (i, j) not in roads):
            return None
        value = distance(i, j)
        return value if value < NO_ROAD else None

    fixed = list(_edges(sections.get("FIXED_EDGES", [-1]), cities))
    expect(all(i != j for i, j in fixed), "a fixed edge needs two different nodes")
    return TourInstance(count, length, fixed, directed, sign, source, text.poll)


def _parts(text: Text) -> tuple[dict[str, str], dict[str, list[Any]]]:
    """The first word of each entry, and the numbers of each section."""
    entries: dict[str, str] = {}
    sections: dict[str, list[Any]] = {}
    section, ended = None, False
    for line in text:
        match = _KEYWORD.match(line)
        key = match[1].upper() if match else ""
        ended |= key == "EOF"
        if match and key.endswith("_SECTION"):
            name = key.removesuffix("_SECTION")
            expect(name in _SECTIONS and name not in sections and not ended, f"{key[:40]} is out of place")
            section, line = sections.setdefault(name, []), match[3]
        elif ended:
            continue
        elif match and (match[2] or key in _KEYS or key in _REMARKS):
            word = "".join(match[3].upper().split(maxsplit=1)[:1])
            expect(entries.setdefault(key, word) == word or key not in _KEYS, f"{key} has two values")
            section, line = None, ""
        numbers = map(number, text.words(line.partition("#")[0]))
        if section is None:
            expect(next(numbers, None) is None, "a number is outside every section")
        else:
            section.extend(islice(numbers, MOST_CITIES**2 + 1 - len(section)))
            expect(len(section) <= MOST_CITIES**2, f"a section has more than {MOST_CITIES**2:,} numbers")
    return entries, sections


def _matrix(values: list[Any], count: int, layout: str) -> Callable[[int, int], Any]:
    expect(-math.inf not in values, "a distance is minus infinity")
    if layout == "FULL_MATRIX":
        expect(len(values) == count * count, "the matrix does not fit DIMENSION")
        return lambda i, j: values[i * count + j]
    expect(re.fullmatch("(UPPER|LOWER)(_DIAG)?_(ROW|COL)", layout), "EDGE_WEIGHT_FORMAT is not supported")
    diagonal = "DIAG" in layout
    side = count if diagonal else count - 1
    expect(len(values) == side * (side + 1) // 2, "the matrix does not fit DIMENSION")
    growing = layout.startswith("LOWER") == layout.endswith("ROW")  # whether each run is longer than the last

    def distance(i: int, j: int) -> Any:
        low, high = min(i, j), max(i, j) - (not diagonal)
        return values[high * (high + 1) // 2 + low if growing else low * side - low * (low + 1) // 2 + high]

    return distance


def _nodes(table: list[Any], count: int, width: int) -> list[list[Any]]:
    """Each node's number and coordinates, by increasing number."""
    expect(table and len(table) == count * width, "the nodes do not fit DIMENSION")
    return sorted(table[start : start + width] for start in range(0, len(table), width))


def _edges(nodes: list[Any], cities: dict[Any, int], *, adjacency: bool = False) -> Iterator[tuple[int, int]]:
    expect(
        nodes[-1:] == [-1] and set(nodes) <= {-1, *cities}, "a list of edges needs known nodes, and then -1"
    )
    if adjacency:
        rest = iter(nodes)
        for origin in rest:
            for node in takewhile(lambda node: node != -1, rest) if origin != -1 else ():
                yield cities[origin], cities[node]
    else:
        expect(len(nodes) % 2 and nodes.count(-1) == 1, "an edge needs two nodes")
        yield from ((cities[i], cities[j]) for i, j in zip(nodes[::2], nodes[1::2], strict=False))
