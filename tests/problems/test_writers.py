"""Files as other programs write them, and numbers at the edge of doubles. The checker must read them alike."""

import warnings
from fractions import Fraction

import pytest

import dbs_check
import hybrid
import problems
from problems import tours

GUROBI = "\\ Model m\n\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"
GLPK = "* Problem:\n* Class:      MIP\n* Format:     Free MPS\n*\n"
PAIR = "NAME\nROWS\n N z\n G r\nCOLUMNS\n x z 3 r 1\n y z 2 r 1\nRHS\n b r 1 {}\nBOUNDS\n{}\nENDATA\n"
MATRIX = "TYPE: {}\nDIMENSION: 4\nEDGE_WEIGHT_FORMAT: {}\nEDGE_WEIGHT_SECTION\n{}\nEOF\n"
BIG = 2**63 - 1
ONE_WAY = "0 1 {0} 9\n{0} {0} 2 1\n{0} 1 0 3\n4 {0} {0} 0"

CASES = {
    "fixed binary.mps": (PAIR.format("", " FX b x 1\n BV b x\n BV b y"), 3, None),
    "binary then zero.mps": (PAIR.format("", " BV b y\n UP b y 0\n BV b x"), 3, None),
    "free binary.mps": (PAIR.format("", " FR b x\n BV b x\n LO b y -4\n UP b y 7\n BV b y"), 2, None),
    "glpk constant.mps": (GLPK + "OBJSENSE MIN\n" + PAIR.format("z 7", " PL b x"), 9, "constant 7"),
    "glpk sense.mps": (GLPK + PAIR.format("", " PL b x"), 2, "GLPK writes no sense"),
    "glpk constant.lp": (
        "Minimize\n o: + x(a~b)\n\\* constant term = -7.5 *\\\n\nSubject To\n r: + x(a~b) >= -0\nEnd",
        -7.5,
        None,
    ),
    "gurobi names.lp": (
        GUROBI + "Maximize\n  3 Saint-Denis + 5 2nd - a+b*c\n   + 7 Constant\nSubject To\n"
        " cap-1: 2 Saint-Denis + 2nd <= 1e+01\n empty: <= 1\n 1st: - 2nd >= -2\n"
        "Bounds\n -infinity <= Saint-Denis <= 9\n -1 <= a+b*c\n Constant = 1\nGenerals\n 2nd\nEnd",
        30,
        None,
    ),
    "gurobi edited.lp": (
        GUROBI + "Maximize\n x + y\nSubject To\n x+y <= 1\n x + y <= 3\nEnd",
        3,
        "'x\\+y' is read as one",
    ),
    "hyphen.lp": (
        "min\n 3 Le-Mans + Paris\nst\n Le-Mans + Paris >= 1\n Mans <= 0\nend",
        1,
        "'Le-Mans' is read as a sub",
    ),
    "subtraction.lp": ("min\n x + y\nst\n x-y >= 1\nend", 1, None),
    "jump.lp": (
        "maximize\nobj: 7 + 1 x + 2.5 b\nsubject to\nc1: 1 <= 1 x + 1 b <= 3\nBounds\n"
        "-infinity <= x <= 1.0e20\nb free\nGeneral\nx\nBinary\nb\nEnd",
        11.5,
        None,
    ),
    "pulp third.lp": ("min\n y\nst\n _C1: 0.333333333333 y >= 1\nGenerals\ny\nend", 4, "not as 1/3"),
    "seventeen digits.lp": ("max\n y\nst\n 0.10000000000000001 y <= 1\ngen\n y\nend", 9, "not as 0.1"),
    "long row.lp": (
        "max\n x + y\nst\n 0.71234567890123456789 x + 0.28765432109876543211 y = 1\nbin\n x y\nend",
        2,
        None,
    ),
    "long side.mps": (
        PAIR.replace("r 1 {}", "r 1.00000000000000000001").format(" LI b x 0\n LI b y 0"),
        4,
        "as written",
    ),
    "long bound.lp": ("max\n x\nst\nbounds\n x <= 2.99999999999999999999\ngen\n x\nend", 2, None),
    "long real bound.lp": (
        "max\n z\nst\n z - x <= 0\nbounds\n x <= 1.00000000000000000001\ngen\n z\nend",
        1,
        None,
    ),
    "int64 bounds.lp": (
        f"min\n x + y\nst\n x + y >= 2\nbounds\n -{BIG + 1} <= x <= {BIG}\n y <= 9.22337203685e+18\ngen\n x\nend",
        2,
        None,
    ),
    "int64 sides.lp": (
        f"min\n x\nst\n -{BIG} <= x + y <= {2**64 - 1}\n x <= {BIG}\n x >= 2\ngen\n x y\nend",
        2,
        None,
    ),
    "int64.mps": (PAIR.format("", f" UI b x {BIG}\n UP b y {2**62}"), 2, None),
    "loose integer.mps": (PAIR.format("", " UI b x 1e19"), 2, "taken as infinite"),
    "far integer.mps": (PAIR.format("", " UI b x 1e17"), 2, None),
    "int64.atsp": (MATRIX.format("ATSP", "FULL_MATRIX", ONE_WAY.format(BIG)), 10, None),
    "inf.atsp": (MATRIX.format("ATSP", "FULL_MATRIX", ONE_WAY.format("inf")), 10, None),
    "triangle.tsp": (MATRIX.format("TSP", "UPPER_ROW", f"5 {BIG} 5 5 1e30 5"), 20, None),
    "no tour.tsp": (MATRIX.format("TSP", "UPPER_ROW", f"{BIG} {BIG} {BIG} 5 5 5"), None, None),
    "long.tsp": (
        MATRIX.format("TSP", "UPPER_ROW", "1.50000000000000000001 9 1 1 9 1"),
        4.5,
        "cannot hold '1.5000",
    ),
    "display.tsp": (
        "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nDISPLAY_DATA_SECTION\n1 0 0\n2 4 3\n3 4 0",
        12,
        "DISPLAY_DATA",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_answer_its_warning_and_its_certificate(save, tmp_path, name):
    text, optimum, warning = CASES[name]
    path = save(name, text)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        if warning is None:
            problem = problems.read(path)
        else:
            with pytest.warns(problems.InputWarning, match=warning):
                problem = problems.read(path)
    result = hybrid.solve(problem.model, proof=tmp_path / "proof")
    verdict = dbs_check.check(tmp_path / "proof", instance=path)
    assert result.status == verdict.status == ("infeasible" if optimum is None else "optimal")
    assert [result.objective, verdict.objective] == pytest.approx([optimum, optimum])


def test_a_long_number_is_a_fraction_and_others_are_floats(read):
    [column] = read(
        "a.lp", "min\n 0.12345678901234567891 x\nst\nbounds\n x <= 2.50000000000000000000\nend"
    ).columns
    assert (column.cost, type(column.upper)) == (Fraction("0.12345678901234567891"), float)


@pytest.mark.parametrize("number", ["1e-999999999", "0." + "3" * 5000])
def test_a_number_beyond_all_use_is_refused(refused, number):
    refused("a.lp", f"min\n x\nst\n {number} x >= 1\nend", 4, "more than 300 digits")
    refused("a.mps", PAIR.format("", f" UP b x {number}"), 11, "more than 300 digits")


def test_what_is_refused_names_its_cause(refused):
    refused("a.lp", "min\n x\nst\n cap-1: x >= 1\nend", 4, "'cap-1' is a name")
    refused(
        "a.lp", GUROBI + "Minimize multi-objectives\n OBJ0: Priority=0\n x\nEnd", 3, "multiple objectives"
    )


def test_a_binary_cannot_be_widened_afterwards(refused):
    refused("a.mps", PAIR.format("", " BV b x\n UP b x 5"), 12, "another upper bound on line 11")


def test_no_road_in_tables(read):
    rows = [[int(word) for word in line.split()] for line in ONE_WAY.format(BIG).splitlines()]
    sheet = "".join(f"{name},{','.join(map(str, row))}\n" for name, row in zip("ABCD", rows, strict=True))
    for tour in (tours.from_matrix(rows), read("a.csv", ",A,B,C,D\n" + sheet)):
        assert hybrid.solve(tour.model).objective == 10
