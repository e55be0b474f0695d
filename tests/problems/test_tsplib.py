import csv
import math
import random

import numpy as np
import pytest

import problems
from problems import tours
from tests.support.instances import TSPLIB


def optima(folder):
    with open(folder / "optima.csv") as table:
        return {row["file"]: row["optimum"] for row in csv.DictReader(table)}


def test_every_published_tour_costs_its_optimum(data):
    listed = optima(data / "tsp")
    paths = sorted((data / "tsp").glob("*.opt.tour"))
    assert len(paths) > 20
    for path in paths:
        name = path.name.replace(".opt.tour", ".tsp")
        assert problems.read(data / "tsp" / name).verify(tours.read_tour(path)) == int(listed[name]), name


@pytest.mark.parametrize(("name", "length"), [("gr666", 423710), ("att532", 309636), ("pcb442", 221440)])
def test_the_check_values_of_the_tsplib_manual(data, name, length):
    tour = problems.read(data / "tsp" / f"{name}.tsp")
    assert tour.verify(tour.labels) == length


def nint(value):
    return int(value + 0.5)


def geo(a, b):
    (lat1, lon1), (lat2, lon2) = (
        [3.141592 * (int(x) + 5 * (x - int(x)) / 3) / 180 for x in point] for point in (a, b)
    )
    q1, q2, q3 = math.cos(lon1 - lon2), math.cos(lat1 - lat2), math.cos(lat1 + lat2)
    return int(6378.388 * math.acos(((1 + q1) * q2 - (1 - q1) * q3) / 2) + 1)


def geom(a, b):
    (lat1, lon1), (lat2, lon2) = np.radians([a, b])
    q1, q3, q4 = (
        math.cos(lat2) * math.sin(lon1 - lon2),
        math.sin((lon1 - lon2) / 2),
        math.cos((lon1 - lon2) / 2),
    )
    q2 = math.sin(lat1 + lat2) * q3 * q3 - math.sin(lat1 - lat2) * q4 * q4
    q5 = math.cos(lat1 - lat2) * q4 * q4 - math.cos(lat1 + lat2) * q3 * q3
    return int(6378388 * math.atan2(math.hypot(q1, q2), q5) + 1)


FORMULAS = {
    **dict.fromkeys(["EUC_2D", "EUC_3D"], lambda a, b: nint(math.dist(a, b))),
    **dict.fromkeys(["MAN_2D", "MAN_3D"], lambda a, b: nint(sum(abs(np.subtract(a, b))))),
    **dict.fromkeys(["MAX_2D", "MAX_3D"], lambda a, b: max(map(nint, abs(np.subtract(a, b))))),
    "CEIL_2D": lambda a, b: math.ceil(math.dist(a, b)),
    "ATT": lambda a, b: math.ceil(math.sqrt(sum(np.subtract(a, b) ** 2) / 10)),
    "GEO": geo,
    "GEOM": geom,
}


@pytest.mark.parametrize("kind", FORMULAS)
def test_weight_types_follow_their_formulas(read, kind):
    rng = random.Random(kind)
    points = [[rng.randint(-320, 320) / 4 for _ in range(3 if "3D" in kind else 2)] for _ in range(25)]
    lines = [f"{node:04} " + " ".join(f"{x:e}" for x in point) for node, point in enumerate(points, 1)]
    rng.shuffle(lines)
    text = "\n".join([f"DIMENSION : 25\nEDGE_WEIGHT_TYPE : {kind}\nNODE_COORD_SECTION", *lines])
    expected = [[0 if a is b else FORMULAS[kind](a, b) for b in points] for a in points]
    assert read("a.tsp", text).distances.tolist() == expected


@pytest.mark.parametrize("cities", [1, 2, 3, 7])
@pytest.mark.parametrize("half", ["UPPER", "LOWER", "UPPER_DIAG", "LOWER_DIAG", "FULL"])
def test_all_matrix_layouts_wrapped_anywhere(read, cities, half):
    rng = random.Random(cities)
    matrix = np.triu(np.random.default_rng(cities).integers(0, 99, (cities, cities)), 1)
    matrix += matrix.T
    for order in ["MATRIX"] if half == "FULL" else ["ROW", "COL"]:
        pairs = [(j, i) if order == "COL" else (i, j) for i, j in np.ndindex(matrix.shape)]
        kept = [
            9999 if i == j else matrix[i, j]
            for i, j in pairs
            if half == "FULL" or ("DIAG" in half if i == j else (i < j) == ("UPPER" in half))
        ]
        body = "".join(f"{entry}{rng.choice([' ', chr(10), '   '])}" for entry in kept)
        text = f"EDGE_WEIGHT_FORMAT: {half}_{order}\nEDGE_WEIGHT_SECTION:\n{body}\nDIMENSION: {cities}\n"
        assert read("a.tsp", text).distances.tolist() == matrix.tolist()


@pytest.mark.parametrize(
    "edges",
    [
        "EDGE_LIST\nEDGE_DATA_SECTION\n1 2\n2 3\n1 4\n3 4\n-1",
        "ADJ_LIST\nEDGE_DATA_SECTION\n1 2 4 -1\n3 2 4 -1\n-1",
    ],
)
def test_an_edge_list_gives_the_roads(read, edges):
    tour = read("a.tsp", TSPLIB.replace("EOF", f"EDGE_DATA_FORMAT: {edges}"))
    assert tour.verify([1, 2, 3, 4]) == 180
    with pytest.raises(problems.InvalidSolution, match="no road"):
        tour.verify([1, 3, 2, 4])


EXPLICIT = "TYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_FORMAT: {}\nEDGE_WEIGHT_SECTION\n{}"


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (TSPLIB.replace("30", "0.3").replace("40", "0.4"), "scale the coordinates"),
        (TSPLIB.replace("EOF", "SALESMEN: 2"), "line 10: 'SALESMEN' is no keyword"),
        (TSPLIB.replace("EUC_2D", "GEO").replace("30", "300"), "not on the globe"),
        (EXPLICIT.format("FULL_MATRIX", "0 5 4\n0 0 3\n0 0 0"), "line 5: .* not symmetric"),
        (EXPLICIT.format("LOWER_DIAG_ROW", "0 5 4\n0 3\n0"), "line 3: .* diagonal is not constant"),
    ],
)
def test_what_is_legal_but_seldom_meant_gets_a_warning(read, text, warning):
    with pytest.warns(problems.InputWarning, match=warning):
        read("a.tsp", text)


def test_a_distance_too_large_to_add_up_is_refused_on_its_line(refused):
    refused("a.tsp", EXPLICIT.format("UPPER_ROW", "5 4\n1e16"), 6, "1e\\+16")


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("DIMENSION: 4", "DIMENSION: 2000000000", 3, "from 1 to 8,192"),
        ("DIMENSION: 4", "DIMENSION: 0", 3, "from 1 to 8,192"),
        ("DIMENSION: 4", "DIMENSION: four", 3, "'four'"),
        ("DIMENSION: 4", "DIMENSION: 3", 9, "too many"),
        ("DIMENSION: 4", "DIMENSION: 4\nDIMENSION: 5", 4, "differs"),
        ("DIMENSION: 4\n", "", 9, "without stating DIMENSION"),
        ("TYPE: TSP", "TYPE: CVRP", 2, "'CVRP' is not supported"),
        ("EUC_2D", "XRAY1", 4, "'XRAY1' is not supported"),
        ("4 0 40\nEOF\n", "", 8, "cut short"),
        ("3 30 0", "3 thirty 0", 8, "'thirty'"),
        ("3 30 0", "three 30 0", 8, "'three'"),
        ("3 30 0", "3 nan 0", 8, "'nan'"),
        ("3 30 0", "3 3_0 0", 8, "'3_0'"),
        ("3 30 0", "3 1e999 0", 8, "too large"),
        ("3 30 0", "3 30,5 0", 8, "decimals with a point"),
        ("3 30 0", "3 30", 8, "2 coordinates"),
        ("3 30 0", "2 30 0", 8, "2 appears twice"),
        ("3 30 0", "3 5e15 0", None, "2\\^53"),
        ("EOF", "FIXED_EDGES_SECTION\n1 9\n-1", 11, "no node 9"),
        ("EOF", "FIXED_EDGES_SECTION\n1 2", 11, "must end with -1"),
        ("EOF", "FIXED_EDGES_SECTION\n1 1\n-1", 11, "two different"),
        ("EOF", "EOF\nFIXED_EDGES_SECTION\n1 2\n-1", 11, "after the EOF on line 10"),
        ("EOF", "DEMAND_SECTION\n1 1", 10, "DEMAND_SECTION"),
    ],
)
def test_bad_input(refused, old, new, line, cause):
    refused("a.tsp", TSPLIB.replace(old, new), line, cause)
