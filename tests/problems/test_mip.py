import math
import random

import highspy
import pytest

import problems
from problems.mip import Column, Program, Row
from tests.support.instances import LP, MPS

INF = math.inf


def ours(program):
    columns = {
        c.name: (float(c.cost), c.lower, c.upper, c.integer, c.semicontinuous) for c in program.columns
    }
    rows = [
        (row.lower, row.upper, {program.columns[j].name: a for j, a in row.coefficients.items() if a})
        for row in program.rows
    ]
    return program.sense, program.offset, columns, rows


def by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("small_matrix_value", 1e-12)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    lp = highs.getLp()
    names = lp.col_names_
    kinds = [kind.name for kind in lp.integrality_] or [""] * len(names)
    described = zip(names, lp.col_cost_, lp.col_lower_, lp.col_upper_, kinds, strict=True)
    columns = {name: (*numbers, "Integer" in kind, "Semi" in kind) for name, *numbers, kind in described}
    rows = [(lower, upper, {}) for lower, upper in zip(lp.row_lower_, lp.row_upper_, strict=True)]
    start, index, value = lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_
    for column, name in enumerate(names):
        for entry in range(start[column], start[column + 1]):
            rows[index[entry]][2][name] = value[entry]
    return "max" if lp.sense_.name == "kMaximize" else "min", lp.offset_, columns, rows


def assert_read_as_highs_does(path):
    (*head, rows), (*expected_head, expected_rows) = ours(problems.read(path)), by_highs(path)
    assert head == expected_head, path
    for row, expected in zip(rows, expected_rows, strict=True):
        assert row[2] == expected[2], path
        assert row[0] == expected[0] or math.isclose(row[0], expected[0], abs_tol=1e-12), path
        assert row[1] == expected[1] or math.isclose(row[1], expected[1], abs_tol=1e-12), path


@pytest.mark.filterwarnings("ignore::problems.InputWarning")
def test_public_files_are_read_as_highs_reads_them(data):
    paths = [path for path in (data / "mip").rglob("*") if path.suffix in (".mps", ".lp")]
    assert len(paths) >= 45
    for path in paths:
        assert_read_as_highs_does(path)


@pytest.mark.filterwarnings("ignore::problems.InputWarning")
@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_random_programs_that_highs_wrote(tmp_path, suffix):
    rng = random.Random(suffix)
    for _ in range(60):
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        count = rng.randint(1, 12)
        for column in range(count):
            lower, upper = rng.choice([-INF, -2.5, 0, 1]), rng.choice([1, 7, 1e7, INF])
            highs.addCol(rng.randint(1, 99) / rng.choice([-8, 1, 1e6]), lower, upper, 0, [], [])
            if rng.random() < 0.4:
                highs.changeColIntegrality(column, highspy.HighsVarType.kInteger)
        for _ in range(rng.randint(1, 6)):
            columns = rng.sample(range(count), rng.randint(1, count))
            lower, upper = rng.choice([(-INF, -3), (2.5, INF), (4, 4), (-1, 6)])
            highs.addRow(lower, upper, len(columns), columns, [rng.randint(1, 40) / -4 for _ in columns])
        highs.changeObjectiveOffset(rng.choice([0, 7, -0.5]))
        highs.changeObjectiveSense(rng.choice([highspy.ObjSense.kMaximize, highspy.ObjSense.kMinimize]))
        highs.writeModel(str(tmp_path / f"random{suffix}"))
        assert_read_as_highs_does(tmp_path / f"random{suffix}")


@pytest.mark.parametrize(
    "statement",
    ["OBJSENSE MAX", "OBJSENSE\n    MAX", "OBJSENSE MAXIMIZE", "OBJSENSE\nMAXIMIZE", "*SENSE:Maximize"],
)
def test_every_way_to_say_maximise(read, statement):
    for text in (MPS.replace("ROWS", f"{statement}\nROWS"), f"{statement}\n{MPS}"):
        assert read("a.mps", text).sense == "max"
        with pytest.raises(problems.InputError, match="--sense says min"):
            read("a.mps", text, sense="min")
    assert (read("a.mps", MPS).sense, read("a.mps", MPS, sense="max").sense) == ("min", "max")


@pytest.mark.parametrize(
    ("kind", "span", "limits"), [("E", -3, (1, 4)), ("E", 3, (4, 7)), ("L", -3, (1, 4)), ("G", -3, (4, 7))]
)
def test_ranges_and_the_objective_constant(read, kind, span, limits):
    text = f"ROWS\nN z\n{kind} r\nCOLUMNS\nx z 1D2 r 1\nRHS\nRHS r 4 z 7\nRANGES\n r {span}\nENDATA"
    program = read("a.mps", text)
    assert (program.rows[0].lower, program.rows[0].upper) == limits
    assert (program.offset, program.columns[0].cost) == (-7, 100)


@pytest.mark.parametrize(
    ("bounds", "expected"),
    [
        ("LO b x 0", Column("x", -3, 0, INF, integer=True)),
        ("PL b x", Column("x", -3, 0, INF, integer=True)),
        ("MI x\n UP x -2", Column("x", -3, -INF, -2, integer=True)),
        ("BV b x 1", Column("x", -3, 0, 1, integer=True)),
        ("UP b x 1e30", Column("x", -3, 0, INF, integer=True)),
        ("LO b x 2\n SC b x 5", Column("x", -3, 2, 5, integer=True, semicontinuous=True)),
    ],
)
def test_bounds(read, bounds, expected):
    assert read("a.mps", MPS[: MPS.index(" UP")] + f" {bounds}\nENDATA").columns[0] == expected


def test_a_marked_integer_without_bounds_is_binary_and_says_so(read):
    with pytest.warns(problems.InputWarning, match="taken as 0 or 1"):
        assert read("a.mps", MPS[: MPS.index("BOUNDS")] + "ENDATA").columns[0].upper == 1


def test_fixed_format_names_may_hold_spaces(read):
    program = read("a.mps", MPS.replace("x    ", "my x ").replace("cap", "c p"))
    assert [column.name for column in program.columns] == ["my x", "y"]
    assert ours(program)[3][0] == (-INF, 7.5, {"my x": 2, "y": 1})


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("ENDATA\n", "", 16, "cut short"),
        ("7.5", "abc", 13, "'abc'"),
        ("7.5", "nan", 13, "'nan'"),
        ("x         need", "x         nead", 9, "'nead' is not declared"),
        ("x         need", "x         cap ", 9, "second entry"),
        (" G  need", " G  cap", 5, "declared twice"),
        ("y                    4", "y                   -4", 16, "negative upper bound"),
        ("y                    4", "x                    4", 16, "another upper bound on line 15"),
        ("y                    4", "z                    4", 16, "'z' is not in COLUMNS"),
        ("bnd       y", "two       y", 16, "two sets"),
        ("ENDATA", "SETS\n S1 s\nENDATA", 17, "SOS constraints"),
        ("ENDATA", "SOS\n S3 s\nENDATA", 18, "S1 or S2"),
        ("ENDATA", "SOS\n S1 s\n    z 1\nENDATA", 19, "'z' is not in COLUMNS"),
        ("ENDATA", "SOS\n S2 s\n    x 1\n    y 1\nENDATA", 18, "'s' has no order"),
        ("ENDATA", "ENDATA\nSOS\n S1 s", 18, "before ENDATA"),
        ("ENDATA", "INDICATORS\n FF cap x 1\nENDATA", 18, "type FF"),
        ("ENDATA", "INDICATORS\n IF cost x 1\nENDATA", 18, "an N row"),
        ("ENDATA", "QUADOBJ\n x x 1\nENDATA", 17, "quadratic"),
        ("ENDATA", "QCMATRIX cap\n x x 1\nENDATA", 17, "quadratic"),
        ("ENDATA", "INDICATORS\n IF cap x 1\nENDATA", 18, "must be binary"),
        ("ENDATA", "FUTURE\nENDATA", 17, "'FUTURE'"),
        ("'INTORG'", "'CONEORG'", 7, "markers"),
        ("ROWS", "OBJSENSE BEST\nROWS", 2, "MIN or MAX"),
    ],
)
def test_bad_mps(refused, old, new, line, cause):
    refused("a.mps", MPS.replace(old, new), line, cause)


@pytest.mark.parametrize(
    ("constraint", "expected"),
    [
        ("x - 1 >= 2", (3, INF, {"x": 1})),
        ("c: 0.1 x + 0.2x\n - y =< - 1e1", (-INF, -10, {"x": 0.3, "y": -1})),
        ("max: -2 <= x + 1 <= 3", (-3, 2, {"x": 1})),
        ("c: -inf <= x <= 3", (-INF, 3, {"x": 1})),
        ("end: 4 > x", (-INF, 4, {"x": 1})),
        ("2 z[1,a] + 3 e1 = 0", (0, 0, {"z[1,a]": 2, "e1": 3})),
    ],
)
def test_lp_constraints(read, constraint, expected):
    rows = ours(read("a.lp", f"min\n x\nst\n {constraint}\n y >= 1\nend"))[3]
    assert rows == [expected, (1, INF, {"y": 1})]


def test_what_mps_cannot_express_is_refused_wherever_it_stands(refused):
    refused("a.mps", MPS + "NAME SMALL\nQUADOBJ\n x x 2\nENDATA", 19, "quadratic")
    refused("a.mps", MPS.replace("N  cost", "N  cost 2 1 0 0"), 3, "multiple objectives")


def test_lp_bounds_and_types(read):
    text = "min\n2 + a\nbounds\na free\n-1 <= b\nc = 3\n2 <= d <= 5\ne = 1\ngen\nb\nbin\ne f\nsemi\nd\nend"
    with pytest.warns(problems.InputWarning, match="line 5: no row or objective has the variable 'b' and 4"):
        program = read("a.lp", text)
    assert program.offset == 2
    assert program.columns == [
        Column("a", 1, -INF, INF),
        Column("b", 0, -1, INF, integer=True),
        Column("c", 0, 3, 3),
        Column("d", 0, 2, 5, semicontinuous=True),
        Column("e", 0, 1, 1, integer=True),
        Column("f", 0, 0, 1, integer=True),
    ]


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("General\n x", "General\nend\n x", 11, "nothing after End"),
        ("4\nGeneral", "4\n bin <= 9\nGeneral\nbin", 11, "'bin' may be a variable"),
        ("End\n", "", 10, "cut short"),
        ("Maximize", "Lorem ipsum", 1, "Minimize or Maximize"),
        ("3 x + y", "3 x y", 2, "found 'y'"),
        ("3 x + y", "3 x + [ y^2 ] / 2", 2, "quadratic"),
        ("2 x + y", "2 x * y", 4, "quadratic"),
        ("2 x + y", "2 (x + y)", 4, "brackets cannot group"),
        ("2 x + y", "x/2 + y", 4, "'x/2' would be a variable"),
        ("General\n x", "General\n x, y", 10, "'x,' would be a variable"),
        ("General\n x", "General\n x\n binary y", 11, "'binary' is in no row"),
        ("Maximize\n profit: 3 x + y", "max: 3 x + y;", 1, "lp_solve"),
        ("7.5", "7,5", 4, "right-hand side"),
        ("7.5", "many", 4, "'many'"),
        ("x >= 1", "x >= 1 + y", 5, "right-hand side"),
        ("x >= 1", "x = 1 -> y <= 2", 5, "must be binary"),
        ("x >= 1", "x = 2 -> y <= 2", 5, "= 0 or = 1"),
        ("x >= 1", "x = 1 <-> y <= 2", 5, "with <->"),
        ("x >= 1", "x = 1 <- y <= 2", 5, "with <- "),
        ("x >= 1", "1 <= x >= 0", 5, "a range"),
        ("y <= 4", "y <= -4", 8, "negative upper bound"),
        ("y <= 4", "x <= 4", 8, "another upper bound on line 7"),
        ("End", "SOS\n s: S1:: x:1 x:2\nEnd", 12, "a column twice"),
        ("End", "SOS\n x:1 y:2\nEnd", 12, "expected S1::"),
        ("End", "General Constraints\n g: y = ABS ( x )\nEnd", 11, "general constraints"),
    ],
)
def test_bad_lp(refused, old, new, line, cause):
    refused("a.lp", LP.replace(old, new), line, cause)


@pytest.mark.parametrize(
    ("solution", "fault"),
    [
        ({"x": 1}, "every column"),
        ({"x": 1.5, "y": 0}, "whole"),
        ({"x": 1, "y": 5}, "bounds"),
        ({"x": 4, "y": 0}, "cap"),
    ],
)
def test_the_verifier_names_the_fault(read, solution, fault):
    with pytest.raises(problems.InvalidSolution, match=fault):
        read("a.lp", LP).verify(solution)


@pytest.mark.parametrize(
    ("names", "number", "fault"), [("xx", 0, "different names"), ("xy", -1, "does not exist")]
)
def test_a_program_from_python_is_checked(names, number, fault):
    with pytest.raises(ValueError, match=fault):
        Program(name="a", columns=list(map(Column, names)), rows=[Row("r", coefficients={number: 1})])
