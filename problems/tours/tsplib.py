"""TSPLIB files: instances of type TSP and ATSP, tours, and random instances."""

from __future__ import annotations

import os
import re
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from problems.errors import quote
from problems.formats import ReadOptions
from problems.numeric import MAX_EXACT, NO_ROAD_FROM, Numbers, exact_array, magnitude
from problems.problem import Problem
from problems.text import Text, read_text
from problems.tours import ordering
from problems.tours.distances import WEIGHT_TYPES, integer_matrix
from problems.tours.document import Document
from problems.tours.presentation import TourPresentation
from problems.tours.tour import MAX_CITIES, Tour, check_size

PRESENTATION = TourPresentation

# Whether the rows are those of the upper triangle, and whether they include the diagonal.
# A triangle read by columns is the opposite triangle read by rows.
_TRIANGLES = {
    "UPPER_ROW": (True, False),
    "LOWER_COL": (True, False),
    "UPPER_DIAG_ROW": (True, True),
    "LOWER_DIAG_COL": (True, True),
    "LOWER_ROW": (False, False),
    "UPPER_COL": (False, False),
    "LOWER_DIAG_ROW": (False, True),
    "UPPER_DIAG_COL": (False, True),
}


def recognises(text: Text) -> bool:
    pattern = re.compile(r"(DIMENSION|EDGE_WEIGHT_TYPE|TYPE)\s*:|(NODE_COORD|EDGE_WEIGHT)_SECTION", re.I)
    return any(pattern.match(line) for _, line in islice(text.filled(), 50))


def parse(text: Text, options: ReadOptions) -> Problem[list[Any]]:
    document = Document(text)
    stated, line = document.entries.get("TYPE", ("", 0))
    if "VRP" in stated.upper():
        raise text.error(f"TYPE {quote(stated)} is not supported as a tour: say --format vrplib", line)
    kind = document.choice("TYPE", ["TSP", "ATSP", "SOP"], "TSP")
    if kind == "SOP":
        return ordering.parse(text, options)
    document.check_keywords("a tour")
    return read_cities(
        document, document.size("DIMENSION", MAX_CITIES), kind == "ATSP", options.sense or "min"
    )


def read_cities(document: Document, cities: int, directed: bool, sense: str) -> Tour:
    """The nodes with their distances, roads and fixed edges."""
    text = document.text
    explicit = "EDGE_WEIGHT_SECTION" in document.sections
    kind = document.choice("EDGE_WEIGHT_TYPE", ["EXPLICIT", *WEIGHT_TYPES], "EXPLICIT" if explicit else None)
    roads = None
    if kind == "EXPLICIT":
        distances, roads = _matrix(document, cities, directed)
        labels, points = _display(document, cities)
    elif explicit:
        line = document.sections["EDGE_WEIGHT_SECTION"][1]
        raise text.error(f"an EDGE_WEIGHT_SECTION needs EDGE_WEIGHT_TYPE: EXPLICIT, not {kind}", line)
    else:
        labels, points = _points(document, _coordinates(document), cities, WEIGHT_TYPES[kind].dimensions)
        distances = integer_matrix(points, WEIGHT_TYPES[kind].formula)
        if WEIGHT_TYPES[kind].geographic and (np.abs(points) > (90, 360)).any():
            text.warn(f"{kind} takes a latitude and a longitude, but some points are not on the globe")
        if distances.max() <= 2 and (points != np.rint(points)).any():
            text.warn(f"{kind} rounds every distance to 0, 1 or 2: scale the coordinates up")
    if (listed := _roads(document, labels, directed)) is not None:
        roads = listed if roads is None else roads & listed
    if roads is not None:
        distances[~roads] = 0
    fixed = "FIXED_EDGES_SECTION" in document.sections
    return Tour(
        name=document.name(".tsp"),
        distances=distances,
        labels=labels,
        roads=roads,
        fixed_edges=_edge_list(document.numbers("FIXED_EDGES_SECTION"), labels) if fixed else (),
        directed=directed,
        points=points,
        geographic=kind != "EXPLICIT" and WEIGHT_TYPES[kind].geographic,
        tsplib=True,
        sense=sense,
    )


def _coordinates(document: Document) -> str:
    """The section from which distances are computed."""
    if "NODE_COORD_SECTION" in document.sections or "DISPLAY_DATA_SECTION" not in document.sections:
        return "NODE_COORD_SECTION"
    cause = "there is no NODE_COORD_SECTION, so distances come from the DISPLAY_DATA_SECTION"
    document.text.warn(cause, document.sections["DISPLAY_DATA_SECTION"][1])
    return "DISPLAY_DATA_SECTION"


def _matrix(document: Document, cities: int, directed: bool) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
    """The distances, and the roads if some are missing."""
    layout = document.choice("EDGE_WEIGHT_FORMAT", ["FULL_MATRIX", *_TRIANGLES])
    numbers = document.numbers("EDGE_WEIGHT_SECTION")
    numbers.warn_if_rounded()
    np.minimum(numbers.values, NO_ROAD_FROM, out=numbers.values)
    what = f"a {layout} section of DIMENSION {cities}"
    if layout == "FULL_MATRIX":
        numbers.expect(cities * cities, what)
        matrix = numbers.values.reshape(cities, cities)
        np.fill_diagonal(matrix, 0)
        is_tsp = "CAPACITY" not in document.entries  # VRPLIB's types say nothing of symmetry
        if is_tsp and not directed and (uneven := matrix != matrix.T).any():
            cause = "the matrix of this TSP is not symmetric: it is read as an ATSP's, from row to column"
            document.text.warn(cause, numbers.line_of(int(uneven.argmax())))
    else:
        upper, diagonal = _TRIANGLES[layout]
        numbers.expect(cities * (cities + (1 if diagonal else -1)) // 2, what)
        lower = np.tri(cities, k=0 if diagonal else -1, dtype=bool)
        matrix = np.zeros((cities, cities))
        matrix[lower.T if upper else lower] = numbers.values
        if len(set(matrix.diagonal().tolist())) > 1:
            cause = f"as {layout}, the diagonal is not constant: is that the right EDGE_WEIGHT_FORMAT?"
            document.text.warn(cause, document.entries["EDGE_WEIGHT_FORMAT"][1])
        np.fill_diagonal(matrix, 0)
        matrix = matrix + matrix.T
    roads = None
    if (missing := matrix == NO_ROAD_FROM).any():
        matrix[missing] = 0
        roads = ~missing
        np.fill_diagonal(roads, False)
    if (largest := magnitude(matrix)) * cities >= MAX_EXACT:
        cause = "with the distance {}, a tour could pass 2^53; for no road, write 1e18 or more"
        numbers.require(np.abs(numbers.values) != largest, 0, cause)
    return exact_array(matrix, "distances"), roads


def _points(document: Document, section: str, cities: int, dimensions: int) -> tuple[list[int], Any]:
    """The node numbers in increasing order, and their coordinates."""
    width = dimensions + 1
    numbers = document.table(section, cities, width, f"{dimensions} coordinates")
    table = numbers.values.reshape(cities, width)
    seen = set()
    for row, node in enumerate(table[:, 0].tolist()):
        if not node.is_integer() or not 0 <= node < 1e15 or node in seen:
            fault = "appears twice" if node in seen else "is not a node number"
            raise numbers.error(row * width, f"{node:.15g} {fault}")
        seen.add(node)
    table = table[np.argsort(table[:, 0])]
    return table[:, 0].astype(np.int64).tolist(), table[:, 1:]


def _display(document: Document, cities: int) -> tuple[list[int], Any]:
    if "DISPLAY_DATA_SECTION" in document.sections:
        return _points(document, "DISPLAY_DATA_SECTION", cities, 2)
    if "NODE_COORD_SECTION" in document.sections:
        three = document.entries.get("NODE_COORD_TYPE", ("", 0))[0].upper() == "THREED_COORDS"
        return _points(document, "NODE_COORD_SECTION", cities, 3 if three else 2)
    return list(range(1, cities + 1)), None


def _cities(numbers: Numbers, labels: list[int]) -> list[int]:
    """Node numbers as cities from 0, with the -1 that ends a list kept."""
    city = {-1: -1} | {label: number for number, label in enumerate(labels)}
    nodes = numbers.integers(0, len(numbers), "a node number")
    numbers.require(np.isin(nodes, list(city)), 0, "there is no node {}")
    if not len(nodes) or nodes[-1] != -1:
        raise numbers.error(len(nodes), "cut short: the section must end with -1")
    return [city[node] for node in nodes.tolist()]


def _edge_list(numbers: Numbers, labels: list[int]) -> list[tuple[int, int]]:
    ends = _cities(numbers, labels)[:-1]
    edges = list(zip(ends[::2], [*ends[1::2], -1], strict=False))
    for position, (i, j) in enumerate(edges):
        if i == j or -1 in (i, j):
            raise numbers.error(2 * position, "an edge needs two different nodes")
    return edges


def _roads(document: Document, labels: list[int], directed: bool) -> NDArray[np.bool_] | None:
    if "EDGE_DATA_SECTION" not in document.sections:
        return None
    numbers = document.numbers("EDGE_DATA_SECTION")
    roads = np.zeros((len(labels), len(labels)), dtype=bool)
    if document.choice("EDGE_DATA_FORMAT", ["EDGE_LIST", "ADJ_LIST"]) == "EDGE_LIST":
        for edge in _edge_list(numbers, labels):
            roads[edge] = True
    else:
        origin = -1
        for city in _cities(numbers, labels):
            if -1 in (origin, city):
                origin = city
            else:
                roads[origin, city] = origin != city
    return roads if directed else roads | roads.T


def read_tour(path: str | os.PathLike[str]) -> list[int]:
    """The node numbers of the first tour in a TSPLIB tour file."""
    numbers = Document(read_text(path)).numbers("TOUR_SECTION")
    nodes: list[int] = numbers.integers(0, len(numbers), "a node number").tolist()
    return nodes[: nodes.index(-1)] if -1 in nodes else nodes


def generate(cities: int, *, asymmetric: bool = False, seed: int = 0) -> Tour:
    """Uniform points in a square of side 10,000 with EUC_2D distances, or uniform arcs from 1 to 1,000."""
    check_size(cities)
    random = np.random.default_rng(seed)
    points = None
    if asymmetric:
        distances = random.integers(1, 1001, (cities, cities))
        np.fill_diagonal(distances, 0)
    else:
        points = random.integers(0, 10_000, (cities, 2)).astype(np.float64)
        distances = integer_matrix(points, WEIGHT_TYPES["EUC_2D"].formula)
    return Tour(
        name=f"random{cities}.seed{seed}",
        distances=distances,
        labels=list(range(1, cities + 1)),
        directed=asymmetric,
        points=points,
        tsplib=True,
    )


def generated_text(tour: Tour) -> str:
    """The TSPLIB file of an instance that `generate` made."""
    kind = "ATSP" if tour.directed else "TSP"
    lines = [f"NAME : {tour.name}", f"TYPE : {kind}", f"DIMENSION : {len(tour.labels)}"]
    if tour.points is None:
        lines += ["EDGE_WEIGHT_TYPE : EXPLICIT", "EDGE_WEIGHT_FORMAT : FULL_MATRIX", "EDGE_WEIGHT_SECTION"]
        lines += [" ".join(map(str, row.tolist())) for row in tour.distances]
    else:
        lines += ["EDGE_WEIGHT_TYPE : EUC_2D", "NODE_COORD_SECTION"]
        lines += [f"{node} {x:.0f} {y:.0f}" for node, (x, y) in enumerate(tour.points, 1)]
    return "\n".join([*lines, "EOF", ""])
