"""`Model.write`. HiGHS, SCIP and our own reader must find the model's optimum in the file."""

import itertools
import random
import sys
from fractions import Fraction

import highspy
import pyscipopt
import pytest

import hybrid
import problems
from tests.support.random_models import random_model, seeds

pytestmark = pytest.mark.filterwarnings("ignore::problems.InputWarning")

AWKWARD = [
    *(
        "x",
        "x",
        "x1",
        "x_2",
        "obj",
        "c0",
        "a b",
        "a_b",
        "Saint-Denis",
        "2nd",
        ".5",
        "e1",
        "E",
        "inflow",
        "Nancy",
    ),
    *(
        "inf",
        "free",
        "End",
        "st",
        "s.t.",
        "Subject To",
        "max",
        "bin",
        "Bounds",
        "general",
        "sos",
        "S1",
        "semi",
    ),
    *("RHS", "BND", "NAME", "ENDATA", "OBJSENSE", "MARKER", "'MARKER'", "*star", "$1", "a:b", "a<=b", "x,x1"),
    *(
        "x[1,2]",
        "x(1,2)",
        "(x",
        "x)",
        "x/2",
        "back\\slash",
        "two\nlines",
        "Zürich",
        "東京",
        "",
        " ",
        "n" * 999,
    ),
]


@pytest.fixture(params=["model.lp", "model.mps"])
def path(request, tmp_path):
    return tmp_path / request.param


def by_highs(path):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


def by_scip(path):
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.optimize()
    assert scip.getStatus() in ("optimal", "infeasible")
    return scip.getObjVal() if scip.getNSols() else None


def by_us(path):
    return hybrid.solve(problems.read(path).model).objective


def assert_optimum(model, path, optimum, readers=(by_highs, by_scip, by_us), **options):
    model.write(path, **options)
    for reader in readers:
        assert reader(path) == pytest.approx(optimum, abs=1e-4), reader


def test_linear_rows_are_written_as_they_stand(tmp_path):
    m = hybrid.Model()
    x, y, on = m.int_vars(2, 0, None, name="x"), m.float_var(None, -0.5, name="y"), m.bool_var(name="on")
    m.add(2 * x[0] + 4 * x[1] <= 7, name="capacity")
    m.add(2 * x >= 1, name="least")
    m.add(x[0] / 3 == 0.5 - y)
    m.maximize(x.sum() - 0.1 * on + 7)
    m.write(tmp_path / "a.lp")
    assert (tmp_path / "a.lp").read_text().splitlines() == [
        "Maximize",
        " obj: x(0) + x(1) - 0.1 on + 7",
        "Subject To",
        " capacity: 2 x(0) + 4 x(1) <= 7",
        " least(0): 2 x(0) >= 1",
        " least(1): 2 x(1) >= 1",
        " c3: x(0) + 3 y = 1.5",
        "Bounds",
        " x(0) >= 0",
        " x(1) >= 0",
        " -inf <= y <= -0.5",
        "Generals",
        " x(0) x(1)",
        "Binaries",
        " on",
        "End",
    ]


@pytest.mark.parametrize("seed", range(3))
def test_awkward_names(path, seed):
    names = random.Random(seed).sample(AWKWARD, len(AWKWARD))
    m = hybrid.Model()
    xs = [(m.int_var, m.float_var)[(k + seed) % 2](-1, 100, name=name) for k, name in enumerate(names)]
    for k, (x, name) in enumerate(zip(xs, reversed(names), strict=True)):
        m.add(x <= k, name=name)
    m.maximize(sum(xs) + m.int_var(0, 1))
    assert_optimum(m, path, sum(range(len(names))) + 1)
    program = problems.read(path)
    assert (len(program.columns), len(program.rows)) == (len(names) + 1, len(names))
    assert [program.columns[names.index(name)].name for name in ("x_2", "x1", "東京")] == [
        "x_2",
        "x1",
        "東京",
    ]
    assert " is 'a b'" in path.read_text()


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("maximize", [False, True])
def test_every_kind_of_bound(path, integer, maximize):
    ends = [None, -7, -2, 0, 1, 3]
    pairs = [(a, b) for a, b in itertools.product(ends, ends) if a is None or b is None or a <= b]
    m = hybrid.Model()
    xs = [(m.int_var if integer else m.float_var)(*pair) for pair in [*pairs, (0, sys.maxsize)]]
    for x in xs:
        m.add((x >= -20) & (x <= 20))
    (m.maximize if maximize else m.minimize)(sum(xs) - 2.5)
    best = [(20 if maximize else -20) if pair[maximize] is None else pair[maximize] for pair in pairs]
    assert_optimum(m, path, sum(best) + 20 * maximize - 2.5)


def test_holes_and_thirds(path):
    m = hybrid.Model()
    x, y = m.int_var(values=[-50_000, 2, 9]), m.int_var(0, 9)
    m.add([x <= 8, y != 6, y / 3 + x * Fraction(1, 7) <= 2 + Fraction(2, 7)])
    m.maximize(x + y)
    assert_optimum(m, path, 7)


def test_models_with_next_to_nothing(path):
    m = hybrid.Model()
    assert_optimum(m, path, 0)
    m.maximize(4)
    m.add(True)
    assert_optimum(m, path, 4)
    m.add(False)
    assert_optimum(m, path, None)
    for empty in (lambda m: m.int_var(3, 2), lambda m: m.add(m.int_var(0, 2) > 2)):
        empty(m := hybrid.Model())
        assert_optimum(m, path, None)


@pytest.mark.filterwarnings("ignore:.*big-M")
@pytest.mark.parametrize("seed", seeds(60))
def test_random_models_keep_their_optimum(tmp_path, seed):
    case = random_model(seed, continuous=seed % 3 == 2, custom=False, tours=False)
    result = hybrid.solve(case.model)
    case.verify(result)
    optimum = None if result.values is None else result.objective or 0
    try:
        assert_optimum(case.model, tmp_path / f"a.{('lp', 'mps')[seed % 2]}", optimum, (by_highs, by_scip))
    except hybrid.ModelError as error:
        assert "Circuit" in str(case.model) or "bounds" in str(error)


def test_a_condition_needs_bounds_or_indicators(path):
    m = hybrid.Model()
    flow, is_open = m.float_var(0, None), m.bool_var()
    m.add(flow == 0, only_if=~is_open, name="closed")
    m.add(flow + is_open <= 9)
    m.maximize(flow - 3 * is_open)
    with pytest.raises(hybrid.ModelError, match=r"'closed'.*indicators=True"):
        m.write(path)
    assert_optimum(m, path, 5, (by_scip, by_us), indicators=True)
    m.add(flow <= 10**7)
    with pytest.warns(UserWarning, match=r"'closed'.*big-M of 1e\+07"):
        m.write(path)
    m.add(flow <= 50)
    assert_optimum(m, path, 5)


class Odd(hybrid.CustomConstraint):
    def test(self, values):
        return sum(values) % 2


class Rows(hybrid.LazyConstraint):
    def separate(self, point):
        return []


@pytest.mark.parametrize("kind", [hybrid.Circuit, Odd, Rows])
def test_what_has_no_linear_form_is_refused_by_name(path, kind):
    m = hybrid.Model()
    m.add(kind(m.int_vars(5, 0, 4)))
    with pytest.raises(hybrid.ModelError, match=kind.__name__):
        m.write(path)
    assert not path.exists()


def test_numbers_that_other_solvers_misread(path):
    m = hybrid.Model()
    x, y = m.float_vars(2, 0, 1)
    m.add(1e-10 * x + y <= 1, name="tiny")
    with pytest.warns(UserWarning, match=r"'tiny'.*1e-10"):
        m.write(path)
    m.add(1e25 * x + y <= 1, name="huge")
    with pytest.raises(hybrid.ModelError, match=r"'huge'.*beyond 1e20"):
        m.write(path)


def test_long_decimals_in_tables(path):
    rng, m = random.Random(0), hybrid.Model()
    costs, picks = [[rng.random() for _ in range(4)] for _ in range(3)], m.int_vars(3, 0, 3)
    m.add(
        sum(cost * (pick == v) for row, pick in zip(costs, picks, strict=True) for v, cost in enumerate(row))
        <= 1.4
    )
    m.maximize(sum(map(hybrid.Element, costs, picks)))
    assert_optimum(m, path, max(total for each in itertools.product(*costs) if (total := sum(each)) <= 1.4))


def test_the_extension_decides(tmp_path):
    m = hybrid.Model()
    m.maximize(m.int_var(0, 3))
    assert_optimum(m, tmp_path / "a.MPS.gz", 3, [by_us])
    with pytest.raises(hybrid.ModelError, match=r"must end in \.lp or \.mps"):
        m.write(tmp_path / "a.txt")


@pytest.mark.parametrize("name", ["p0033.mps", "extra/exmip1.mps", "extra/semicon1.mps", "flugpl.mps"])
def test_public_programs_go_through_unchanged(data, path, name):
    source = data / "mip" / name
    assert_optimum(problems.read(source).model, path, by_highs(source), (by_highs, by_scip))
