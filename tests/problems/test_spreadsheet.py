import csv
import io
import math
import random

import numpy as np
import pytest

from problems import InputError, InputWarning
from problems.formats import LAYOUTS
from tests.support.instances import PLACES, TABLE

NAMES = ["Zürich", "Washington, D.C.", 'The "Hub"', "=1+1", "A;B", "São Paulo", "#1 depot", "X", "7 Hills"]


def as_sheet(rows, rng):
    """The rows as a spreadsheet of some locale might save them."""
    separator = rng.choice(",;\t")
    comma = rng.random() < 0.5
    cells = [
        [f"{c:.2f}".replace(".", ".,"[comma]) if isinstance(c, float) else c for c in row] for row in rows
    ]
    width = len(cells[0])
    if rng.random() < 0.5:
        cells[:0] = [["Our stops, spring 2024"] + [""] * (width - 1) * rng.randint(0, 1), [""] * width]
    if rng.random() < 0.3:
        cells = [["", *row, ""] for row in cells] + [[""] * (width + 2)]
    buffer = io.StringIO()
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(buffer, delimiter=separator, quoting=quoting).writerows(cells)
    return f"sep={separator}\n" * (rng.random() < 0.2) + buffer.getvalue()


def test_lists_of_places_in_any_locale_and_column_order(read):
    rng = random.Random(1)
    for _ in range(150):
        names = rng.sample(NAMES, rng.randint(1, 8))
        points = [(rng.randint(-9000, 9000) / 4, rng.randint(-9000, 9000) / 4) for _ in names]
        rows = [["City", "X (km)", "y", "population"]]
        rows += [[name, x, y, "100"] for name, (x, y) in zip(names, points, strict=True)]
        order = rng.sample(range(4), 4)
        text = as_sheet([[row[k] for k in order] for row in rows], rng)
        tour = read("a.csv", text)
        assert tour.labels == names, text
        assert np.allclose(tour.distances, [[math.dist(a, b) for b in points] for a in points], atol=1e-3)


def test_tables_with_and_without_names_and_roads(read):
    rng = random.Random(2)
    for _ in range(400):
        n = rng.randint(4, 7)
        names = rng.choice([rng.sample(NAMES, n), [str(k + 1) for k in range(n)], ["Depot", *"123456"][:n]])
        table = [[rng.randint(1, 9000) / 4 if rng.random() < 0.85 else "" for _ in names] for _ in names]
        for k in range(n):
            table[k][k] = 0.0
        across, down = rng.random() < 0.6, rng.random() < 0.6
        rows = [[name] * down + row for name, row in zip(names, table, strict=True)]
        if across and down:
            rng.shuffle(rows)
        text = as_sheet([[rng.choice(["", "from"])] * down + names] * across + rows, rng)
        tour = read("a.csv", text)
        assert tour.labels == (names if across or down else list(range(1, n + 1))), text
        assert tour.distances.tolist() == [[cell or 0 for cell in row] for row in table], text
        roads = ~np.eye(n, dtype=bool) if tour.roads is None else tour.roads
        assert roads.tolist() == [[bool(cell) for cell in row] for row in table], text


@pytest.mark.filterwarnings("ignore::problems.InputWarning")
def test_scraps_of_tables_are_read_or_refused_under_every_layout(read):
    rng = random.Random(3)
    for _ in range(600):
        rows = [
            rng.choices(["", "0", "1", "5", "A", "x", "-"], k=rng.randint(1, 4))
            for _ in range(rng.randint(1, 4))
        ]
        try:
            read("a.csv", "\n".join(map(",".join, rows)), layout=rng.choice([None, *LAYOUTS]))
        except InputError as error:
            assert error.line is not None, rows


def test_great_circle_distances_are_kilometres(read):
    tour = read("a.csv", "Name;Lon;Lat\nPole;0,000;90,000\nNull;0;0\nWest;90° W;0° N\n")
    assert np.allclose(tour.distances + np.eye(3) * 10007.56, 10007.56)
    assert tour.points[2].tolist() == [0, -90]


def test_places_without_names_are_numbered_from_one(read):
    assert read("a.csv", "x,y\n0,0\n3,4\n").labels == [1, 2]
    assert read("a.csv", "x,y,state\n0,0,open\n3,4,open").labels == [1, 2]
    assert read("a.csv", "id,x,y\n17,0,0\n4,3,4\n").labels == ["17", "4"]


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("0,1\n2,0", [1, 2]),
        ("0,1,2\n1,0,3\n2,3,0", [1, 2, 3]),
        ("0 1 2\n1 0 3\n2 3 0", [1, 2, 3]),
        (",A,B\nA,0,1\nB,1,0", ["A", "B"]),
        ("A,B,C\n0,1,2\n1,0,3\n2,3,0", ["A", "B", "C"]),
        ("A,B,C\nA,-,1,2\nB,1,-,3\nC,2,3,-", ["A", "B", "C"]),
        (",X,Y,Z\nX,,1,2\nY,1,,3\nZ,2,3,", ["X", "Y", "Z"]),
        (",5,6,\n5,,7,\n6,7,,\n,,,", [1, 2, 3, 4]),
        (",,,\n,,5,6\n,5,,7\n,6,7,", [1, 2, 3, 4]),
        (",A,B,C,D\nA,,,,\nB,,,5,6\nC,,5,,7\nD,,6,7,", ["A", "B", "C", "D"]),
        (",A,B,C,D\nA,,5,6,\nB,5,,7,\nC,6,7,,\nD,,,,", ["A", "B", "C", "D"]),
    ],
)
def test_small_tables_and_cities_without_roads(read, text, labels):
    assert read("a.csv", text).labels == labels


@pytest.mark.parametrize(
    ("text", "flag", "options", "first_distance"),
    [
        ("A,0,0\nB,3,4\nC,9,9\nD,1,7", "--layout xy", {"layout": "xy"}, 5),
        ("x,y,lat,lon\n0,0,1,1\n3,4,2,2", "--layout latlon", {"layout": "xy"}, 5),
        ("1,2,,4\n2,,4,1\n,4,1,2\n4,1,2,3", "--format latin", {"layout": "matrix"}, 2),
        ("x,y,z\n0,1,2\n2,0,4\n2,3,0", "--layout matrix", {"layout": "xy"}, 3),
        ("x;y\n0;0\n1.234;0", "--decimal", {"decimal": "comma"}, 1234),
        ("x;y\n0;0\n1,234;0", "--decimal", {"decimal": "comma"}, 1.234),
        (",A,B,C\nA,0\nB,5,0\nC,6,7,0", "--layout triangle", {"layout": "triangle"}, 5),
        (",A,B,C\nA,0,5,6\nB,0,0,7\nC,0,0,0", "--layout triangle", {"layout": "triangle"}, 5),
        ("a,b,c,d\n1,5,4,1\n5,2,3,3\n4,3,7,8\n9,9,9,1", "--layout matrix", {"layout": "matrix"}, 5),
        (",1,2,3\n1,,5,6\n2,5,,7\n3,6,7,", "--layout named-matrix", {"layout": "named-matrix"}, 5),
        (",1,2,3\n1,,5,6\n2,5,,7\n3,6,7,", "--layout matrix", {"layout": "matrix"}, 1),
    ],
)
def test_what_is_ambiguous_names_the_flag_that_settles_it(read, text, flag, options, first_distance):
    with pytest.raises(InputError, match=flag):
        read("a.csv", text)
    assert read("a.csv", text, **options).distances[0, 1] == first_distance


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (PLACES.replace("Köln", ""), 4, "name is missing"),
        (PLACES.replace("Köln,3", "Köln,"), 4, "coordinate is missing"),
        (PLACES.replace("Köln,3", "Köln,three"), 4, "'three'"),
        (PLACES.replace("Köln,3", "Köln,3,5"), 4, "more cells than the header"),
        (PLACES.replace("Köln", '"Köln'), 4, "never closed"),
        (PLACES + "Total,6,9", 6, "a total, not a place"),
        ("id,name,x,y\n1,A,0,0\n2,B,4,3\n,Total,4,3", 4, "a total, not a place"),
        (",A,B,Total\nA,0,5,5\nB,5,0,5\nTotal,5,5,10", 1, "a total, not a place"),
        ("stop no. x y demand\n1 0 0 5\n2 4 3 5", 2, "4 cells, but the header 5"),
        (TABLE.replace("7", "1e16"), 3, "leave the cell blank"),
        ("0,5,4,3\n5,0,3,4\nfour,3,0,5\n3,4,5,0", 3, "'four'"),
        ("0,5,4,3\n5,0,3,4\n4,3,nil,5\n3,4,5,0", 3, "'nil'"),
        ("name,x,y\n", 1, "no places"),
        ("x;y\n1.5;0\n2,5;0", 3, "decimal point"),
        ("lat,lon\n0,0\n151.2,-33.9", 3, "swapped"),
        (TABLE.replace("D,4,5,9,0\n", ""), 4, "cut short"),
        (TABLE.replace("D,4,5,9,0", "D,4,5"), 5, "has 2 cells"),
        (TABLE.replace("D,4", "E,4"), 5, "no column is headed 'E'"),
        (TABLE.replace("7", "seven"), 3, "'seven'"),
        ("x,y\n" + "1,2\n" * 9000, 8213, "at most 8,192"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_input(refused, text, line, cause):
    refused("a.csv", text, line, cause)


@pytest.mark.parametrize(
    "text",
    [
        "stop_id,stop_name,stop_x,stop_y\n7,A,0,0\n8,B,4,3\n9,C,4,0",
        "Name,coordY,coordX\nA,0,0\nB,3,4\nC,0,4",
        "name,tags,x,y\nA,a|b;c,0,0\nB,b|c;d,4,3\nC,c;d,4,0",
        "name,\tx,\ty\nA,\t0,\t0\nB,\t4,\t3\nC,\t4,\t0",
        "name\t\tx\ty\tload\nA\t\t0\t0\t1\nB\t4\t3\t9\nC\t\t4\t0\t1",
        "# name x y\nA 0 0\nB 4\t3\nC 4 0",
        "Week,12,,\n,A,B,C\nA,0,5,4\nB,5,0,3\nC,4,3,0",
        ",V1,V2,V3\nA,0,5,4\nB,5,0,3\nC,4,3,0",
        "A,B,C\n0.0e+00,5e0,4\n5,0.0e+00,3\n4,3,0.0e+00",
    ],
)
def test_one_triangle_as_other_programs_and_typists_write_it(read, text):
    tour = read("a.csv", text)
    assert tour.labels == ["A", "B", "C"]
    assert tour.distances.tolist() == [[0, 5, 4], [5, 0, 3], [4, 3, 0]]


@pytest.mark.parametrize("upper", [False, True])
@pytest.mark.parametrize("filler", ["", "0"])
@pytest.mark.parametrize("diagonal", ["", "0"])
@pytest.mark.parametrize(("across", "down"), [(0, 0), (0, 1), (1, 0), (1, 1)])
def test_half_a_table_is_mirrored_on_request_only(read, upper, filler, diagonal, across, down):
    whole = [[0, 5, 4, 7], [5, 0, 3, 8], [4, 3, 0, 9], [7, 8, 9, 0]]
    rows = [[""] * down + list("ABCD")] * across
    for i, row in enumerate(whole):
        cells = [diagonal if i == j else str(d) if (i < j) == upper else filler for j, d in enumerate(row)]
        rows.append(["ABCD"[i]] * down + cells)
    text = "\n".join(map(",".join, rows))
    with pytest.raises(InputError, match="--layout triangle"):
        read("a.csv", text)
    assert read("a.csv", text, layout="triangle").distances.tolist() == whole


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (TABLE.replace("7", "-1"), "line 3: a negative distance"),
        (",10115,20095,80331\n10115,,5,4\n20095,5,,3\n80331,4,3,", "line 1: the first row may be names"),
        ('name,x,y\n"A,0,0\nB,4,3\n"C,4,0\nD,0,3', "line 2: a quotation mark joins the lines up to 4"),
    ],
)
def test_what_is_legal_but_seldom_meant_gets_a_warning(read, text, warning):
    with pytest.warns(InputWarning, match=warning):
        read("a.csv", text)


def test_written_names_stay_text(read, tmp_path):
    tour = read("a.csv", "name,x,y\n=1+1,0,0\n@Köln,-3,4\n")
    tour.write(tour.labels, tmp_path / "tour.csv")
    with open(tmp_path / "tour.csv", encoding="utf-8-sig") as stream:
        rows = list(csv.reader(stream))
    assert rows == [["stop", "name", "x", "y"], ["1", "'=1+1", "0.0", "0.0"], ["2", "'@Köln", "-3.0", "4.0"]]
