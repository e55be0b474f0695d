"""Read as decimals, the doubles of a flat model admit every solution of the model, and little else."""

import itertools
import math
import random
import sys
import warnings
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest

import hybrid
from hybrid.modelling.flatten import flatten
from tests.support.random_models import COMPARISONS, seeds

pytestmark = pytest.mark.filterwarnings("error")


def read(number):
    return number if abs(number) == math.inf else Fraction(str(number))


def total_at(total, values):
    terms = sum(read(c) * values[v] for v, c in zip(total.variables, total.coefficients, strict=True))
    return terms + sum(read(lookup.at(values[lookup.variable])) for lookup in total.lookups)


def admits(flat, values):
    """Whether rows and bounds hold exactly, as far as they mention only these first variables."""
    rows = [
        row
        for row in flat.constraints
        if max(row.scope(), default=0) < len(values)
        and (row.condition is None or values[row.condition.variable] == row.condition.value)
    ]
    return all(read(flat.lower[v]) <= value <= read(flat.upper[v]) for v, value in enumerate(values)) and all(
        read(row.lower) <= total_at(row.total, values) <= read(row.upper) for row in rows
    )


def awkward(rng):
    kinds = [
        Fraction(rng.randint(1, 30), rng.choice([1, 3, 7, 10, 12, 999983])),
        Fraction(rng.randrange(10**19, 10**21), 10**20),
        read(rng.uniform(0.1, 9)),
        read(rng.uniform(0.1, 3)) * read(rng.uniform(0.1, 3)),
    ]
    return rng.choice([-1, 1]) * rng.choice(kinds[: rng.choice([1, 4])])


@pytest.mark.parametrize("seed", seeds(150))
def test_a_point_on_every_boundary_stays_a_solution(seed):
    rng, m = random.Random(seed), hybrid.Model()
    point = [rng.randrange(3), 1, *(awkward(rng) * rng.choice([1, 1000]) for _ in range(3))]
    index, switch = m.int_var(0, 2), m.bool_var()
    xs = []
    for value in point[2:]:
        near, far = rng.choice([value, 0, -3 * value]), rng.choice([value, 2 * value, value * math.inf])
        xs.append(m.float_var(*sorted([near, far])))

    def linear():
        chosen = rng.sample(range(3), rng.randint(1, 3))
        pairs = [(xs[k], point[2 + k]) for k in chosen]
        for _ in range(rng.choice([0, 0, 1, 2])):
            table = [rng.random() if seed % 2 else rng.randint(-99, 99) / 10 for _ in range(3)]
            pairs.append((hybrid.Element(table, index), read(table[point[0]])))
        weights = [awkward(rng) for _ in pairs]
        return [sum(w * pair[k] for w, pair in zip(weights, pairs, strict=True)) for k in (0, 1)]

    for _ in range(4):
        expression, value = linear()
        row = rng.choice([expression <= value, expression >= value, expression == value])
        m.add(row, only_if=rng.choice([None, switch]))
    expression, value = linear()
    (m.minimize if seed % 3 else m.maximize)(expression)
    flat = flatten(m)
    assert admits(flat, point)
    objective = flat.objective
    shortfall = total_at(objective.total, point) - (value - objective.constant) / objective.factor
    assert -1e-9 < shortfall <= 0
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the search ended without a proof")
        result = hybrid.solve(m, time_limit=10)
    assert result.values is not None or result.status == "unbounded"


@pytest.mark.parametrize("seed", seeds(40))
@pytest.mark.parametrize("kind", ["max", "min", "abs", "product", "element"])
def test_functions_keep_their_extreme_values(kind, seed):
    rng, m = random.Random(seed), hybrid.Model()
    ends = sorted([awkward(rng), awkward(rng)])
    x, b = m.float_var(*ends), m.bool_var()
    first, second, shift = awkward(rng), awkward(rng), awkward(rng)
    ours, plain = {
        "max": (lambda p, q, b: hybrid.Max(p, q), lambda p, q, b: max(p, q)),
        "min": (lambda p, q, b: hybrid.Min(p, q), lambda p, q, b: min(p, q)),
        "abs": (lambda p, q, b: abs(p),) * 2,
        "product": (lambda p, q, b: b * p,) * 2,
        "element": (lambda p, q, b: hybrid.Element([p, q], b), lambda p, q, b: [p, q][b]),
    }[kind]
    m.minimize(ours(first * x + shift, second * x, b))
    flat = flatten(m)
    for end, bit in itertools.product(ends, (0, 1)):
        value = plain(first * end + shift, second * end, bit)
        others = [(0, 1) if integer else (value,) for integer in flat.integer[2:]]
        assert any(admits(flat, [end, bit, *rest]) for rest in itertools.product(*others))


@pytest.mark.parametrize("seed", seeds(30))
def test_rows_over_tables_of_long_decimals_are_exact(seed):
    rng, m = random.Random(seed), hybrid.Model()
    xs = m.int_vars(2, 0, 2)
    terms = [(awkward(rng), [rng.uniform(-1, 1) for _ in range(3)], k) for k in (0, 1, 1)]
    points = list(itertools.product(range(3), repeat=2))
    totals = [sum(weight * read(table[point[k]]) for weight, table, k in terms) for point in points]
    test, side = rng.choice(COMPARISONS), rng.choice(totals) + rng.choice([0, 0, Fraction(1, 10**30)])
    m.add(test(sum(weight * hybrid.Element(table, xs[k]) for weight, table, k in terms), side))
    expected = [point for point, total in zip(points, totals, strict=True) if test(total, side)]
    assert sorted(tuple(solution.values) for solution in hybrid.solutions(m)) == expected


def test_a_third_is_kept_as_a_row():
    m = hybrid.Model()
    m.add(3 * m.float_var(0, None) <= 1)
    flat = flatten(m)
    assert admits(flat, [Fraction(1, 3)]) and not admits(flat, [Fraction(1, 3) + Fraction(1, 10**30)])


def test_a_huge_float_is_its_shortest_decimal_too():
    m = hybrid.Model()
    m.add(m.float_vars(2, 0, None).sum() <= 1e23)
    assert admits(flatten(m), [10**23, 0])


def test_long_decimals_on_integers_are_exact():
    m = hybrid.Model()
    x, y = m.bool_vars(2)
    m.add(Decimal("0.33333333333333334") * x + Decimal("0.66666666666666666") * y == 1)
    m.maximize(x + y)
    assert hybrid.solve(m).objective == 2


def test_a_number_that_cannot_be_rounded_safely_is_named():
    m = hybrid.Model()
    m.add(Decimal("0.12345678901234567890123") * m.float_var() + m.float_var() >= 1)
    with pytest.warns(UserWarning, match=r"coefficient 0\.12345678901234567890123,"):
        assert hybrid.solve(m).status == "feasible"


@pytest.mark.parametrize("far", [10**9, 10**12, 2**53, 1e18, sys.maxsize, 1e30])
@pytest.mark.parametrize("shape", [lambda e: e, abs, lambda e: hybrid.Max(e, 3)])
def test_loose_bounds_are_no_overflow(shape, far):
    m = hybrid.Model()
    x, s = m.int_var(0, far), m.int_var(-far, far)
    cost = 10**9 * s + 7 * x
    m.add([x + s >= 1, s >= 0, cost != 0, cost < sys.maxsize, x <= sys.maxsize])
    m.minimize(shape(cost))
    result = hybrid.solve(m, time_limit=10)
    assert (result.status, result.objective) == ("optimal", 7)


def test_an_optimum_at_a_loose_bound_is_exact():
    m = hybrid.Model()
    x, y = m.int_vars(2, 0, 10**9)
    m.add(x + y <= 10**9 + 5)
    m.maximize(10**9 * x + y)
    result = hybrid.solve(m, time_limit=10)
    assert (result.status, result.objective) == ("optimal", 10**18 + 5)


def rounded_model():
    m = hybrid.Model()
    xs, f, g = m.int_vars(8, 0, 9), m.float_var(0, Fraction(2, 3)), m.float_var(0, None)
    m.add([3 * g <= 1, f / 7 + g <= xs[0], f + g <= 1e23, hybrid.AllDifferent(xs)])
    m.add([31, 37, 41, 43, 47, 53, 59, 61] @ xs == 1777)
    m.maximize(f / 3 + g + xs[1])
    return m


def test_a_checkpoint_of_a_model_rounded_to_nearest_resumes(tmp_path):
    stored = Path(__file__).parents[1] / "long_runs" / "version-1-rounded.ckpt"
    result = hybrid.resume(stored, model=rounded_model(), checkpoint=tmp_path / "next.ckpt")
    assert result.status == "optimal"
    assert result.objective == pytest.approx(hybrid.solve(rounded_model()).objective)
