"""Files of routes: VRPLIB, Solomon's, SOP, and spreadsheets with demands and times."""

import csv
import itertools
import warnings

import pytest

import hybrid
import problems
from problems.output import csv_text
from problems.workbook import workbook_bytes

VRP = """NAME : tiny
TYPE : CVRP
DIMENSION : 5
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 0 30
3 40 30
4 0 -30
5 -40 -30
DEMAND_SECTION
1 0
2 4
3 6
4 5
5 5
DEPOT_SECTION
1
-1
EOF
"""
SOLOMON = """tiny

VEHICLE
NUMBER     CAPACITY
  2         50

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0      0      0      0    200      0
    1      1      1     10      0      5     10
    2      2      0     10      0      5     10
"""
SOP = """NAME: tiny
TYPE: SOP
DIMENSION: 4
EDGE_WEIGHT_TYPE: EXPLICIT
EDGE_WEIGHT_FORMAT: FULL_MATRIX
EDGE_WEIGHT_SECTION
4
 0  1  5 1000000
-1  0 -1  7
-1  3  0  1
-1 -1 -1  0
EOF
"""
PLACES = [
    ("Depot", 52.3702, 4.8952),
    ("Utrecht", 52.0907, 5.1214),
    ("Arnhem", 51.9851, 5.8987),
    ("Zwolle", 52.5168, 6.083),
]


@pytest.fixture
def read(tmp_path):
    """Gives the problem and the text of its warnings."""

    def reading(name, content, **options):
        if isinstance(content, str):
            (tmp_path / name).write_text(content, "utf-8")
        else:
            saved = workbook_bytes(content) if name.endswith(".xlsx") else csv_text(content).encode()
            (tmp_path / name).write_bytes(saved)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            return problems.read(tmp_path / name, **options), " ".join(str(each.message) for each in caught)

    return reading


def solved(problem):
    result = hybrid.solve(problem.model)
    solution = problem.solution(result)
    assert result.status == "optimal" and problem.verify(solution) == pytest.approx(result.objective)
    return result.objective, solution


def test_vrplib_gives_routes_and_a_solution_file(read, tmp_path):
    problem, _ = read("tiny.vrp", VRP)
    length, routes = solved(problem)
    assert (length, sorted(map(sorted, routes))) == (240, [[2, 3], [4, 5]])
    problem.presentation.write([[2, 3], [4, 5]], tmp_path / "tiny.sol")
    assert (tmp_path / "tiny.sol").read_text() == "Route #1: 1 2\nRoute #2: 3 4\nCost 240\n"
    with pytest.raises(problems.InvalidSolution, match="capacity"):
        problem.verify([[2, 3, 4], [5]])
    problem, said = read("tiny.vrp", VRP, vehicles=1)
    assert hybrid.solve(problem.model).status == "infeasible" and "fleet carries 10" in said


def test_solomons_distances_are_cut_to_one_decimal(read):
    assert solved(read("tiny.txt", SOLOMON)[0]) == (pytest.approx(6.8), [[1], [2]])


def test_sop_keeps_its_precedences(read):
    assert solved(read("tiny.sop", SOP)[0]) == (15, [1, 3, 2, 4])


@pytest.mark.parametrize(("name", "text"), [("a.vrp", VRP), ("a.txt", SOLOMON), ("a.sop", SOP)])
def test_a_garbled_file_is_refused_with_its_line(read, name, text):
    lines = text.splitlines()
    lines[10] = lines[10][:-1] + "?"
    with pytest.raises(problems.InputError, match="line 11"):
        read(name, "\n".join(lines))


@pytest.mark.parametrize(
    ("file", "optimum"), [("cvrp/A-n32-k5.vrp", 784), ("vrptw/C101.txt", 827.3), ("sop/br17.12.sop", 55)]
)
def test_published_optima(data, file, optimum):
    assert solved(problems.read(data / file))[0] == pytest.approx(optimum)


def sexagesimal(angle, letter):
    return f"{int(angle)}°{int(angle % 1 * 60)}′{angle * 60 % 1 * 60:.2f}″{letter}"


@pytest.mark.parametrize(
    "rows",
    [
        [("name", "lat", "lon"), *PLACES, PLACES[0]],
        [("name", "lat", "lon"), *(("Shop", *place[1:]) for place in PLACES)],
        [
            ("name", "lat", "lon"),
            *((name, sexagesimal(a, "N"), sexagesimal(b, "E")) for name, a, b in PLACES),
        ],
        [("name", "GPS"), *((name, f"{a}, {b}") for name, a, b in PLACES)],
        [("name", "lon/lat"), *((name, f"({b}, {a})") for name, a, b in PLACES)],
        [
            ("name", "position"),
            *((name, f"{sexagesimal(a, 'S')} {sexagesimal(b, 'W')}") for name, a, b in PLACES),
        ],
    ],
)
@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_places_as_people_list_them(read, name, rows):
    clean = solved(read("clean.csv", [("name", "lat", "lon"), *PLACES])[0])[0]
    length, tour = solved(read(name, rows)[0])
    assert (length, len(set(tour))) == (pytest.approx(clean, abs=0.01), 4)


def test_lists_of_roads(read):
    roads = "from,to,km\nA,B,5 km\nA,C,7 km\nB,C,3 km\na,D,4 km\nB,D,6 km\nC,D,2 km\n"
    assert solved(read("a.csv", roads)[0])[0] == 14
    assert hybrid.solve(read("a.csv", roads, layout="one-way")[0].model).status == "infeasible"
    for extra, cause in (("B,A,5", "two-way or"), ("A,B,6", "second distance"), ("A,E,9 m", "another unit")):
        with pytest.raises(problems.InputError, match=cause):
            read("a.csv", roads + extra)


def test_what_one_tour_ignores_is_named(read):
    problem, said = read(
        "a.csv",
        "CUST NO.,X,Y,DEMAND,DUE DATE\n7,4.8952,52.3702,0,9\n8,5.1214,52.0907,1,9\n9,6.083,52.5168,1,9\n",
    )
    assert list(problem.labels) == ["7", "8", "9"]
    assert all(words in said for words in ("'DEMAND', 'DUE DATE'", "--layout latlon"))


STOPS = [
    ("name", "zip", "x", "y", "demand", "from", "to", "service (min)"),
    ("North", "0123", 0, 30, "4 kg", "9:00", "9:30", 10),
    ("Depot", "0100", 0, 0, "", "8:00", "6 pm", ""),
    ("East", "0456", 40, 30, "6 kg", "9:00", "10:00", 5),
    ("South", "=1+1", 0, -30, "5 kg", "", "", 5),
]


@pytest.mark.parametrize("name", ["stops.csv", "stops.xlsx"])
def test_a_sheet_becomes_a_plan(read, tmp_path, name):
    problem, said = read(name, STOPS, vehicles=2, capacity=10, speed=60)
    length, routes = solved(problem)
    assert (length, routes, said) == (180, [["North", "East"], ["South"]], "")
    problem.presentation.write(routes, tmp_path / "plan.csv")
    plan = list(csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()))
    fields = ("vehicle", "order", "name", "zip", "leg", "load", "arrival", "start")
    assert [[row[field] for field in fields] for row in plan[1:3]] == [
        ["1", "1", "North", "0123", "30", "4", "08:30", "09:00"],
        ["1", "2", "East", "0456", "40", "10", "09:50", "09:50"],
    ]
    assert not any(cell.startswith("=") for cell in itertools.chain(*(row.values() for row in plan)))


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"capacity": 5, "speed": 60}, "'East': its demand"), ({"speed": 19}, "'North': its window")],
)
def test_a_customer_that_no_vehicle_can_serve_is_named(read, options, cause):
    problem, said = read("stops.csv", STOPS, **options)
    assert cause in said and hybrid.solve(problem.model).status == "infeasible"


@pytest.mark.parametrize(
    ("cells", "options", "cause"),
    [
        ({}, {"vehicles": 2}, "need --speed"),
        ({4: "1 t"}, {"speed": 60}, "line 6: the column mixes"),
        ({5: "soon"}, {"speed": 60}, "line 6: expected a number"),
        ({5: "9"}, {"speed": 60}, "line 6: some times have a unit"),
        ({}, {"speed": 60, "depot": "Nowhere"}, "no place is called"),
    ],
)
def test_what_is_unclear_is_refused(read, cells, options, cause):
    row = [cells.get(column, cell) for column, cell in enumerate(("West", "", -9, 0, 1, "", "", 0))]
    with pytest.raises(problems.InputError, match=cause):
        read("stops.csv", [*STOPS, row], **options)
