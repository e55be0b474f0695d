"""Frames, sets and other collections give the model that an array gives, or else an error."""

import operator
import warnings

import numpy as np
import pandas as pd
import pytest

import hybrid
from hybrid import ModelError

PAIRS = [[0, 1, 2, 2], [3, 1, 0, 2]]
TRAVEL = np.arange(16).reshape(4, 4) % 5


class Increasing(hybrid.CustomConstraint):
    def test(self, values):
        return values == sorted(values)


class NoThrees(hybrid.LazyConstraint):
    def __init__(self, xs):
        super().__init__(xs)
        self.xs = xs

    def separate(self, point):
        return [x <= 2 for x in np.asarray(self.xs)[point[self.xs] > 2]]


def labelled(array):
    array = np.asarray(array)
    return pd.DataFrame(array) if array.ndim == 2 else pd.Series(array, index=range(len(array), 0, -1))


def listed(build):
    m = hybrid.Model()
    m.add(build(m.int_vars((2, 2), 0, 3)))
    return sorted(tuple(solution.values) for solution in hybrid.solutions(m))


USES = [
    lambda x, wrap: hybrid.AllDifferent(wrap(x)),
    lambda x, wrap: hybrid.Max(wrap(x)) == 2,
    lambda x, wrap: hybrid.Min([wrap(x[:1]), wrap(x[1])]) == 2,
    lambda x, wrap: hybrid.Circuit(wrap(x)),
    lambda x, wrap: hybrid.Inverse(wrap(x[:1]), wrap(x[1])),
    lambda x, wrap: hybrid.Table(wrap(x), wrap(PAIRS)),
    lambda x, wrap: hybrid.GlobalCardinality(wrap(x), wrap([2, 3]), wrap([1, 2])),
    lambda x, wrap: hybrid.Cumulative(wrap(x), wrap([[2, 1], [3, 2]]), wrap([[1, 2], [1, 1]]), 2),
    lambda x, wrap: hybrid.TimeWindows(wrap(x.ravel()), wrap(TRAVEL), wrap([0] * 4), wrap([20, 3, 9, 9])),
    lambda x, wrap: hybrid.Element(wrap(PAIRS), (x[0, 0], x[0, 1])) == 2,
    lambda x, wrap: wrap(x >= 2),
    lambda x, wrap: hybrid.Any(wrap(x == 3)),
    lambda x, wrap: x[0] <= wrap([1, 2]),
    lambda x, wrap: x[0] == wrap(x[1]),
    lambda x, wrap: x[0, 0] != wrap(x[1]),
    lambda x, wrap: wrap([1, 2]) <= x[0, 0],
    lambda x, wrap: wrap(x == 3).sum(axis=1).sum() == 1,
    lambda x, wrap: (wrap(x) * wrap([[1, 2], [3, 4]])).sum(axis=1).sum() == 9,
    lambda x, wrap: (x[0] == 1).implies(wrap(x[1] == 2)),
    lambda x, wrap: Increasing(wrap(x)),
    lambda x, wrap: NoThrees(wrap(x)),
]


@pytest.mark.parametrize("use", USES)
def test_a_frame_stands_for_its_entries(use):
    expected = listed(lambda x: use(x, np.asanyarray))
    assert 0 < len(expected) < 4**4
    assert listed(lambda x: use(x, labelled)) == expected


@pytest.mark.parametrize("name", ["eq", "ne", "le", "gt"])
@pytest.mark.parametrize("wrap", [pd.DataFrame, lambda x: pd.Series(x[0]), lambda x: pd.Index(x[0])])
def test_pandas_cannot_decide_a_comparison(wrap, name):
    x = hybrid.Model().int_vars((2, 2), 0, 3)
    for other in (3, "night", wrap(x + 1)):
        with pytest.raises(ModelError, match="pandas turns"):
            getattr(operator, name)(wrap(x), other)


def test_the_advice_on_comparing_frames_works():
    m = hybrid.Model()
    shifts = pd.DataFrame(m.int_vars((2, 3), 0, 3), index=["Ann", "Bob"])
    nights = shifts.map(lambda x: x == 3).sum(axis=1)
    m.add(nights.map(lambda count: count <= 1))
    m.maximize(nights.sum())
    result = hybrid.solve(m)
    assert result.objective == 2 and result[nights].tolist() == [1, 1]
    assert (result[shifts] == 3).sum(axis=1).tolist() == [1, 1]


def series(values, labels):
    return pd.Series(values, index=list(labels))


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda m, x: m.add(pd.DataFrame([x]).isin([3]).sum(axis=1) <= 1), "only True and False"),
        (lambda m, x: m.add(np.isin(x, [1, 2])), "truth value|cast"),
        (lambda m, x: m.add(np.asarray(x) == 3), "truth value"),
        (lambda m, x: hybrid.Circuit([(i, 1 - i, m.bool_var()) for i in range(2)]), "not arcs"),
        (lambda m, x: hybrid.Circuit((i, 90 - i, m.bool_var()) for i in (0, 90)), "not arcs"),
        (lambda m, x: hybrid.Circuit(m.bool_vars((3, 3))), "not arcs"),
        (lambda m, x: hybrid.Circuit(enumerate(x)), "pairs"),
        (lambda m, x: hybrid.Circuit(set(x)), "a set has none"),
        (lambda m, x: hybrid.Circuit(dict(enumerate(x))), "dict"),
        (lambda m, x: hybrid.Inverse(x, frozenset(x)), "a set has none"),
        (lambda m, x: hybrid.AllDifferent(dict(enumerate(x)).items()), "pairs"),
        (lambda m, x: hybrid.AllDifferent(np.ma.array(x, mask=[0, 1, 0])), "masked"),
        (lambda m, x: hybrid.Table(set(x), [(0, 1, 2)]), "a set has none"),
        (lambda m, x: hybrid.Table(x, [{2, 1, 0}]), "a set has none"),
        (lambda m, x: hybrid.Table(x, [{0: 2, 1: 1, 2: 0}]), "dict"),
        (lambda m, x: hybrid.Table(series(x, "abc"), pd.DataFrame([[0, 1, 2]], columns=[*"cba"])), "labels"),
        (lambda m, x: hybrid.NoOverlap(set(x), [1, 2, 3]), "a set has none"),
        (lambda m, x: hybrid.NoOverlap(x, {3, 2, 1}), "a set has none"),
        (lambda m, x: hybrid.NoOverlap(series(x, "abc"), series([1, 2, 3], "cab")), "labels"),
        (lambda m, x: hybrid.NoOverlap(m.int_vars((2, 3), 0, 9), np.ones((3, 2), int)), "shapes"),
        (lambda m, x: hybrid.GlobalCardinality(x, {2, 1}, [1, 2]), "a set has none"),
        (lambda m, x: hybrid.Element(frozenset([1, 2]), x[0]), "frozenset"),
        (lambda m, x: m.int_var(values=pd.DataFrame([[5, 6], [7, 8]])), "expected a number"),
    ],
)
def test_what_could_mean_another_model_is_refused(misuse, message):
    m = hybrid.Model()
    with pytest.raises((TypeError, ModelError), match=message):
        misuse(m, m.int_vars(3, 0, 2))


def test_sets_and_plain_truths_serve_where_they_are_unambiguous():
    def build(x):
        xs = set(x.flat)
        counts = hybrid.GlobalCardinality(xs, {0, 1}, [1, 1])
        return [hybrid.AllDifferent(xs), hybrid.NoOverlap(xs, 1), counts, True, np.array([1, 2]) < 3]

    assert len(listed(build)) == 24
    with pytest.warns(UserWarning, match="any order"):
        Increasing(set(hybrid.Model().bool_vars(2)))


def test_narrow_floats_as_bounds_keep_their_decimals():
    assert hybrid.Model().float_vars(1, 0, np.float32([0.1]))[0].upper == 0.1


@pytest.mark.parametrize("columns", [1, 2])
def test_conditions_entry_by_entry(columns):
    def best(add):
        m = hybrid.Model()
        is_open, flow = m.bool_vars((3, 1)), m.int_vars((3, columns), 0, 10)
        add(m, ~is_open, flow == 0)
        m.add(is_open.sum() <= 1)
        m.maximize(flow.sum())
        return hybrid.solve(m).objective / columns

    with pytest.warns(UserWarning, match="implies"):
        assert best(lambda m, closed, idle: m.add(idle, only_if=closed)) == 30
    with warnings.catch_warnings(action="error"):
        assert best(lambda m, closed, idle: m.add(closed.implies(idle))) == 10
        assert best(lambda m, closed, idle: m.add(idle, only_if=hybrid.All(closed))) == 30
        assert best(lambda m, closed, idle: m.add(idle[0, 0], only_if=closed)) == 30
