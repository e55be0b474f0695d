"""Indicator constraints and special ordered sets in MPS and LP files, for the solver and the checker."""

import itertools
import math
import random

import highspy
import pyscipopt
import pytest

import dbs_check
import hybrid
import problems
from problems.mip import Column, OrderedSet, Program, Row

pytestmark = pytest.mark.filterwarnings("ignore::problems.InputWarning")

# In the order x, z, y the optimum is 17. It would be 15 in the order x, y, z, and 19 without the indicator.
LP = """\
{}Maximize
 obj: 3 x + 2 y + 1.5 z + 5 b
Subject To
 {}
Bounds
 x <= 2
 y <= 4
 z <= 4
Binaries
 b
SOS
{}
End
"""
MPS = """\
NAME
OBJSENSE MAX
ROWS
 N  obj
 L  i
COLUMNS
{}
    x         obj       3
    z         obj       1.5
    S1        obj       2              i         1
{}
    b         obj       5
RHS
    rhs       i         2
BOUNDS
 UP bnd       x         2
 UP bnd       S1        4
 UP bnd       z         4
 BV bnd       b
{}
INDICATORS
 IF i         b         1
ENDATA
"""
GUROBI = "\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"
SPELLINGS = {
    "gurobi.lp": LP.format(GUROBI, "GC0: b = 1 -> y <= 2", " s0:  S2 :: x:-4.5 y:3 z:2"),
    "cplex.lp": LP.format("", "i1: b = 1 -> - y => -2", " s1:  S2 ::  x : -4.5  z : 1\n  y : 2"),
    "scip.lp": LP.format("", "i: b = 1 ->  +1 y <= +2", " s: S2:: x:0 z:1 y:2\n t: S1:: x:0"),
    "unnamed.lp": LP.format("", "b=1->y<=2", "S2:: \n y: 1\n z: 2\n x: 3"),
    "section.mps": MPS.format("", "", "SOS\n S2 s\n    S1    3\n    x    -1\n    z    2"),
    "unweighted.mps": MPS.format("", "", "SOS\n S2\n    x\n    z\n    S1"),
    "priority.mps": MPS.format("", "", "SOS\n S2 SOS s 1\n    s x:1\n    s S1 3\n    z:2"),
    "markers.mps": MPS.format(" S2 s 'MARKER' 'SOSORG'", "    e 'MARKER' 'SOSEND'", ""),
}


def solved_and_checked(path):
    problem = problems.read(path)
    result = hybrid.solve(problem.model, proof=path.with_suffix(".proof"))
    assert dbs_check.check(path.with_suffix(".proof"), instance=path).status == result.status
    if result.status == "optimal":
        assert problem.verify(problem.solution(result)) == pytest.approx(result.objective, abs=1e-6)
    return result


@pytest.mark.parametrize("name", SPELLINGS)
def test_each_writers_spelling(save, name):
    assert solved_and_checked(save(name, SPELLINGS[name])).objective == pytest.approx(17)


def test_a_column_that_looks_like_a_new_set_is_refused(refused):
    refused("a.mps", MPS.format("", "", "SOS\n S2 s\n x 1\n S1 2"), 23, "a column or a new set")


def random_scip_model(rng):
    """SCIP's model, and its columns as (cost, lower, upper, integer), rows and sets. Columns 0 and 1 are binary."""
    columns = [(rng.randint(-4, 4), 0, 1, True) for _ in range(2)]
    for _ in range(4):
        bounds = rng.choice([(0, 1), (0, 6), (-3, 4), (-5, 0), (1, 3), (0, math.inf), (-math.inf, 10**6)])
        columns.append((rng.randint(-4, 4), *bounds, rng.random() < 0.4))
    rows = [({j: sign, 0: 1}, 9, None) for j in range(2, 6) for sign in (-1, 1)]
    for _ in range(4):
        terms = {j: rng.choice([-3, -1, 0.5, 2]) for j in rng.sample(range(6), rng.randint(1, 3))}
        rows.append((terms, rng.randint(-2, 6), rng.choice([None, (0, 0), (0, 1), (1, 0), (1, 1)])))
    sets = [(rng.randint(1, 2), rng.sample(range(6), rng.randint(2, 4))) for _ in range(2)]
    scip = pyscipopt.Model()
    scip.hideOutput()
    x = [
        scip.addVar(f"x{j}", "B" if j < 2 else "CI"[integer], max(low, -1e20), min(high, 1e20), cost)
        for j, (cost, low, high, integer) in enumerate(columns)
    ]
    for terms, side, condition in rows:
        row = pyscipopt.quicksum(weight * x[j] for j, weight in terms.items()) <= side
        if condition is None:
            scip.addCons(row)
        else:
            scip.addConsIndicator(row, x[condition[0]], activeone=bool(condition[1]))
    for size, members in sets:
        (scip.addConsSOS1 if size == 1 else scip.addConsSOS2)([x[j] for j in members])
    return scip, columns, rows, sets


def least_by_cases(columns, rows, sets):
    """HiGHS solves a plain program for each value of the indicators and each choice of nonzero members."""
    windows = [[members[k : k + size] for k in range(len(members) - size + 1)] for size, members in sets]
    best = math.inf
    for switches, *chosen in itertools.product(itertools.product((0, 1), repeat=2), *windows):
        highs = highspy.Highs()
        highs.silent()
        x = [
            (highs.addIntegral if integer else highs.addVariable)(low, high, cost)
            for cost, low, high, integer in columns
        ]
        zeros = {j for (_, members), kept in zip(sets, chosen, strict=True) for j in members if j not in kept}
        for j, value in (*enumerate(switches), *((j, 0) for j in zeros)):
            highs.addConstr(x[j] == value)
        for terms, side, condition in rows:
            if condition is None or switches[condition[0]] == condition[1]:
                highs.addConstr(sum(weight * x[j] for j, weight in terms.items()) <= side)
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            best = min(best, highs.getObjectiveValue())
    return None if best == math.inf else best


@pytest.mark.parametrize("seed", range(20))
def test_random_files_of_scip(tmp_path, seed):
    scip, *program = random_scip_model(random.Random(seed))
    best = least_by_cases(*program)
    for path in (tmp_path / "a.lp", tmp_path / "a.mps"):
        scip.writeProblem(str(path), verbose=False)
        assert solved_and_checked(path).objective == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("b = 1", "b = 0"),
        ("+2", "+3"),
        ("<= +2", ">= +2"),
        ("S2:: x:0 z:1", "S2:: x:1 z:0"),
        ("S2::", "S1::"),
        ("t: S1:: x:0", "t: S1:: y:0 z:1"),
    ],
)
def test_a_certificate_does_not_fit_another_condition_or_set(save, old, new):
    path = save("a.lp", SPELLINGS["scip.lp"])
    solved_and_checked(path)
    path.write_text(SPELLINGS["scip.lp"].replace(old, new))
    with pytest.raises(dbs_check.Rejected, match="rule instance"):
        dbs_check.check(path.with_suffix(".proof"), instance=path)


@pytest.mark.parametrize("holds", ["b = 1 -> x <= 1", "b = 1 -> >= 1"])
def test_unbounded_only_where_no_indicator_stops_the_ray(save, holds):
    text = "max\n x + y\nst\n {}\n{}\nbin\n b\nsos\n S1:: x:1 y:2\nend"
    assert solved_and_checked(save("a.lp", text.format(holds, " y <= 3"))).status == "unbounded"
    result = solved_and_checked(save("a.lp", text.format(holds, " y <= 3\n b = 0 -> x <= 5")))
    assert result.objective == pytest.approx(5)


def test_the_verifier_knows_both():
    columns = [Column("b", upper=1, integer=True), *map(Column, "xyz")]
    row = Row("r", upper=1, coefficients={1: 1}, condition=(0, 1))
    program = Program(name="p", columns=columns, rows=[row], sets=[OrderedSet("s", 2, [1, 2, 3])])
    assert program.verify(dict(b=0, x=2, y=1, z=0)) == 0
    for values, cause in ((dict(b=1, x=2, y=0, z=0), "row r"), (dict(b=0, x=1, y=0, z=1), "set s")):
        with pytest.raises(problems.InvalidSolution, match=cause):
            program.verify(values)
