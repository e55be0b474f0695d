"""What users write, and what they are told when it cannot mean anything."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import hybrid
from hybrid import Element, Max, Min, ModelError

SOLVERS = ("hybrid", "scip")


def listed(model, *variables):
    return sorted(tuple(solution[x] for x in variables) for solution in hybrid.solutions(model))


# Faults that other solvers have shipped


def empty_domain(m):
    m.add(m.int_var(0, -2) != m.int_var(0, 3))


def empty_list_of_values(m):
    m.minimize(m.int_var(values=[]))


def empty_continuous_domain(m):
    m.maximize(m.float_var(1, 0.5))


def maximum_beyond_a_sum(m):
    x, y = m.int_vars(2, 0, 5)
    m.add([x + y <= 1, Max(x, y) == m.int_var(2, 3)])


def variable_twice_in_alldifferent(m):
    x, y = m.int_vars(2, 0, 5)
    m.add(hybrid.AllDifferent([x, y, x]))


def circuit_of_one(m):
    m.add(hybrid.Circuit(m.int_vars(1, 0, 5)))


def negated_circuit(m):
    m.add(~hybrid.Circuit([1, 2, 0]))


def index_beyond_a_row(m):
    m.add(Element(np.full((3, 3), 3), (0, m.int_var(4, 4))) == 3)


def negative_index(m):
    m.add(Element(m.int_vars(3, 0, 1), m.int_var(-3, -1)) >= 0)


def fractional_bounds(m):
    m.add(m.int_vars(2, 0.5).sum() <= 1)


def empty_row(m):
    m.add(sum([]) >= 1)


def cancelled_row(m):
    x = m.float_var()
    m.add(x - x >= 1)


def empty_table(m):
    m.add(hybrid.Table(m.int_vars(2, 0, 1), []))


def parity_without_bounds(m):
    x, y = m.int_vars(2)
    m.add(2 * x - 2 * y == 1)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    "build",
    [
        empty_domain,
        empty_list_of_values,
        empty_continuous_domain,
        maximum_beyond_a_sum,
        variable_twice_in_alldifferent,
        circuit_of_one,
        negated_circuit,
        index_beyond_a_row,
        negative_index,
        fractional_bounds,
        empty_row,
        cancelled_row,
        empty_table,
        parity_without_bounds,
    ],
)
def test_infeasible(build, solver):
    m = hybrid.Model()
    build(m)
    assert hybrid.solve(m, solver=solver, time_limit=10).status == "infeasible"


def test_a_circuit_of_two_is_the_swap():
    m = hybrid.Model()
    successors = m.int_vars(2, -5, 5)
    m.add(hybrid.Circuit(successors))
    assert listed(m, *successors) == [(1, 0)]


@pytest.mark.parametrize(("modulo", "of_minus_two"), [(hybrid.Remainder, -2), (lambda x, k: x % k, 1)])
def test_modulo_of_negative_numbers(modulo, of_minus_two):
    m = hybrid.Model()
    x, y = m.int_vars(2, -3, 3)
    m.add(y == modulo(x, 3))
    assert len(listed(m, x, y)) == 7
    assert (-2, of_minus_two) in listed(m, x, y)


def test_numpy_on_either_side():
    m = hybrid.Model()
    x, xs = m.int_var(0, 200), m.int_vars((2, 2), 0, [3, 9])
    m.add(np.int64(100) == x)
    m.add(np.array([[1, 2], [0, 4]]) <= xs)
    m.add(np.array([1.5, 2]) * x >= xs.sum(axis=0))
    m.add(np.eye(2) @ xs[0] + np.float32(0.1) == [1.1, 2.1])
    m.add(np.concatenate([xs[0], np.diag(xs)]) <= 8)
    m.add(xs[m.int_var(1, 1), 1] == np.array(7))
    m.maximize((np.arange(4).reshape(2, 2) * xs).sum())
    assert hybrid.solve(m)[xs].tolist() == [[1, 2], [3, 7]]


# Misuse


@pytest.mark.parametrize(
    "misuse",
    [
        lambda m, x, y: max(x, y),
        lambda m, x, y: 0 <= x <= 1,
        lambda m, x, y: (x == 1) or (y == 1),
        lambda m, x, y: not x,
        lambda m, x, y: m.add(x),
        lambda m, x, y: m.add(x >= 1, only_if=y),
        lambda m, x, y: m.add(None),
        lambda m, x, y: m.add("x >= 1"),
        lambda m, x, y: x | y,
        lambda m, x, y: x / y,
        lambda m, x, y: x + "1",
        lambda m, x, y: x == "1",
        lambda m, x, y: x != [1, 2],
        lambda m, x, y: m.int_var("0", 3),
        lambda m, x, y: m.minimize([x, y]),
        lambda m, x, y: Element(x, [1, 2]),
        lambda m, x, y: Element(["a", "b"], x),
        lambda m, x, y: hybrid.AllDifferent(x),
        lambda m, x, y: hybrid.CustomConstraint([x]),
    ],
)
def test_type_errors(misuse):
    m = hybrid.Model()
    with pytest.raises(TypeError):
        misuse(m, *m.int_vars(2, 0, 3))


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda m, x, f: x + hybrid.Model().bool_var(), "another model"),
        (lambda m, x, f: m.add(hybrid.Model().bool_var()), "another model"),
        (lambda m, x, f: m.minimize(hybrid.Model().bool_var()), "another model"),
        (lambda m, x, f: hybrid.AllDifferent([x, hybrid.Model().bool_var()]), "another model"),
        (lambda m, x, f: x * math.nan, "NaN"),
        (lambda m, x, f: f <= np.float64("nan"), "NaN"),
        (lambda m, x, f: m.float_var(math.nan), "NaN"),
        (lambda m, x, f: Element([1, math.nan], x), "NaN"),
        (lambda m, x, f: x + math.inf, "finite"),
        (lambda m, x, f: m.int_var(0, 2**53 + 1), "overflow"),
        (lambda m, x, f: 2**62 * x <= 5, "overflow"),
        (lambda m, x, f: m.minimize(2**52 * x), "overflow"),
        (lambda m, x, f: m.int_var(0, 2**30) ** 2, "overflow"),
        (lambda m, x, f: Element([2**60, 1], x), r"2\*\*53"),
        (lambda m, x, f: m.int_var(values=[1.5]), "integer"),
        (lambda m, x, f: m.int_vars(3, [0, 1], 5), "shape"),
        (lambda m, x, f: f < 1, "continuous"),
        (lambda m, x, f: f != x, "continuous"),
        (lambda m, x, f: ~(f <= 1), "continuous"),
        (lambda m, x, f: m.add(x == 1, only_if=f <= 1), "continuous"),
        (lambda m, x, f: ((f <= 1) | (x == 1)) + 1, "continuous"),
        (lambda m, x, f: f * f, "quadratic"),
        (lambda m, x, f: f * m.int_var(0), "finite bounds"),
        (lambda m, x, f: x // 0, "zero"),
        (lambda m, x, f: x / 0, "zero"),
        (lambda m, x, f: f % 2, "integers"),
        (lambda m, x, f: Max([]), "at least one"),
        (lambda m, x, f: Element([1, 2], f), "index"),
        (lambda m, x, f: Element([[1, 2], [3, 4]], x), "indices"),
        (lambda m, x, f: Element([[1, 2], [3]], (x, x)), "same length"),
        (lambda m, x, f: hybrid.AllDifferent([x, f]), "AllDifferent takes integers"),
        (lambda m, x, f: hybrid.Table([x, x], [(1, 2, 3)]), "3 values"),
        (lambda m, x, f: hybrid.Inverse([x], [x, x]), "equal lengths"),
        (lambda m, x, f: hybrid.GlobalCardinality([x], [1, 1], [0, 1]), "twice"),
        (lambda m, x, f: hybrid.Cumulative([x], [1, 2], [1], 1), "2 durations"),
        (lambda m, x, f: hybrid.NoOverlap([x], [-1]), "negative duration"),
    ],
)
def test_model_errors(misuse, message):
    m = hybrid.Model()
    with pytest.raises(ModelError, match=message):
        misuse(m, m.int_var(0, 3), m.float_var(0, 3))


def test_a_refused_batch_adds_nothing():
    m = hybrid.Model()
    with pytest.raises(ModelError):
        m.add([m.bool_var(), hybrid.Model().bool_var()])
    assert not m.constraints


# Meaning


@pytest.mark.parametrize("tenth", [0.1, np.float32(0.1), Decimal("0.1"), Fraction(1, 10)])
def test_decimals_are_exact(tenth):
    m = hybrid.Model()
    x, y = m.bool_vars(2)
    m.add(tenth * x + 0.2 * y == 0.3)
    assert listed(m, x, y) == [(1, 1)]


@pytest.mark.parametrize("solver", SOLVERS)
def test_costs_with_many_digits(solver):
    costs = np.sqrt(np.arange(2, 18)).reshape(4, 4)[:, ::-1]
    m = hybrid.Model()
    xs = m.int_vars(4, 0, 3)
    m.add(hybrid.AllDifferent(xs))
    m.minimize(Max(Element(row, x) for row, x in zip(costs, xs, strict=True)))
    assert hybrid.solve(m, solver=solver).objective == pytest.approx(math.sqrt(14))
    assert len(listed(m, *xs)) == 24


def test_values_near_the_limit_are_exact():
    m = hybrid.Model()
    x, y = m.int_vars(2, -(2**53), 2**53)
    m.add([x - y == 1, x + y >= 2**54 - 4])
    assert listed(m, x, y) == [(2**53 - 1, 2**53 - 2), (2**53, 2**53 - 1)]


def test_an_undefined_term_only_falsifies_its_comparison():
    m = hybrid.Model()
    x = m.int_var(-1, 3)
    _unused = Element([5, 6], x), 6 // x
    assert len(listed(m, x)) == 5
    m.add((Element([5, 6], x) != 5) | (6 // x == 2) | ~(0 * (1 // (x + 1)) == 0))
    assert listed(m, x) == [(-1,), (1,), (3,)]


def test_an_array_longer_than_a_small_domain():
    m = hybrid.Model()
    index = m.int_var()
    m.minimize(Element((np.arange(9000) - 8500) ** 2 // 10**5 + (np.arange(9000) != 8400), index))
    assert hybrid.solve(m)[index] == 8400


def test_infinite_sides():
    m = hybrid.Model()
    x = m.bool_var()
    m.add([x <= math.inf, -math.inf <= x])
    assert len(listed(m, x)) == 2
    m.add(x >= math.inf)
    assert listed(m, x) == []


@pytest.mark.parametrize("solver", SOLVERS)
def test_conditions_on_unbounded_continuous_variables(solver):
    m = hybrid.Model()
    f, g, b = m.float_var(), m.float_var(), m.bool_var()
    m.add([f + g <= 4, f - g <= 1], only_if=b)
    m.add(Min(f, 9) + abs(g) <= 2, only_if=~b)
    m.maximize(f)
    result = hybrid.solve(m, solver=solver, time_limit=10)
    assert (result.status, result.objective) == ("optimal", pytest.approx(2.5))


def test_continuous_alternatives_do_not_repeat_solutions():
    m = hybrid.Model()
    f, x = m.float_var(0, 5), m.int_var(0, 2)
    m.add((f <= x) | (f >= 1))
    assert listed(m, x) == [(0,), (1,), (2,)]


def test_constraints_are_named_by_their_position():
    m = hybrid.Model()
    x = m.int_vars((2, 2), 0, 3)
    m.add(x.sum() <= 9, name="total")
    m.add(x >= 1, name="least")
    m.add((row.sum() <= 5 for row in x), only_if=m.bool_var(), name="row")
    m.add([[x[0, 0] != 2], x[1] != 3], name="gap")
    m.add(x[0, 0] <= 2)
    assert [c.name for c in m.constraints] == [
        *("total", "least[0,0]", "least[0,1]", "least[1,0]", "least[1,1]", "row[0]", "row[1]"),
        *("gap[0,0]", "gap[1,0]", "gap[1,1]", None),
    ]
    with pytest.raises(TypeError, match="a name must be a string"):
        m.add(x[0, 0] <= 2, name=3)


def test_a_constraint_added_twice_keeps_both_names():
    m = hybrid.Model()
    distinct = hybrid.AllDifferent(m.int_vars(2, 0, 1))
    m.add(distinct, name="first")
    m.add(distinct, name="second")
    assert m.constraints[0] is distinct
    assert [c.name for c in m.constraints] == ["first", "second"]
    assert len(list(hybrid.solutions(m))) == 2


def test_a_custom_constraint_keeps_a_name_of_its_own():
    class Odd(hybrid.CustomConstraint):
        def __init__(self, x):
            self.name = "odd"
            super().__init__([x])

        def test(self, values):
            return values[0] % 2 == 1

    assert Odd(hybrid.Model().int_var(0, 3)).name == "odd"
