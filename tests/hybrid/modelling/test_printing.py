"""`print(model)`."""

import numpy as np
import pytest

import hybrid
from tests.support.random_models import random_model


def test_a_model_reads_as_it_was_written():
    m = hybrid.Model()
    x, on = m.int_vars(2, 0, 9, name="x"), m.bool_var(name="on")
    level, size = m.float_var(0.5, None, name="level"), m.int_var(values=[1, 4])
    m.add(2 * x[0] + 4 * x[1] <= 7, name="capacity")
    m.add(level + 1 >= x[0] / 3 - 0.1 * level, only_if=~on)
    m.maximize(3 * size - x.sum() + 2)
    assert str(m).splitlines() == [
        "maximize 3*x4 - x[0] - x[1] + 2",
        "subject to",
        "  capacity: 2*x[0] + 4*x[1] <= 7",
        "  level + 1 >= 1/3*x[0] - 0.1*level only if ~on",
        "variables",
        "  x[0]: integer from 0 up to 9",
        "  x[1]: integer from 0 up to 9",
        "  on: Boolean",
        "  level: continuous from 0.5",
        "  x4: integer in {1, 4}",
    ]


@pytest.mark.parametrize(
    "source",
    [
        "-x + 2*y - 3*z != -4",
        "x + 1 == 2*z + y - 5",
        "(x <= 1) | (y > z) | b",
        "~((x == 1) & b)",
        "(x == 1) + (y == 2) >= 1",
        "(x * (y + 1)) + abs(z - 2) <= (x // 2) + (y % 3)",
        "Max(x, y + 1, 0) == Remainder(x, y)",
        "Element([1.5, 2.25], x) <= Element([[x, y], [z, 1]], x, y)",
        "AllDifferent([x, y + 1, z])",
        "Table([x, y], [[0, 1], [2, 3]])",
        "Inverse([x, y], [z, b])",
        "GlobalCardinality([x, y], [1, 2], [z, 1], closed=True)",
    ],
)
def test_constraints_print_as_their_source(source):
    m = hybrid.Model()
    variables = {name: m.int_var(0, 1 if name == "b" else 5, name=name) for name in "xyzb"}
    m.add(eval(source, {**vars(hybrid), **variables}))
    assert str(m).splitlines()[1] == "  " + source


def test_long_sums_are_whole_and_shared_parts_stay_short():
    m = hybrid.Model()
    x = m.int_vars(3000, 0, 1)
    nested = x[0]
    for _ in range(2000):
        nested = hybrid.Max(nested, nested)
    m.add([x.sum() <= 1, nested <= hybrid.Element(np.arange(500), x[0])])
    _, total, deep, *_ = str(m).splitlines()
    assert total == "  " + " + ".join(map(repr, x)) + " <= 1"
    assert len(deep) < 20_000 and deep.endswith("Element(<array of shape (500,)>, x0)")


def test_every_constraint_has_one_line():
    for seed in range(100):
        m = random_model(seed, continuous=seed % 2).model
        assert sum(line.startswith("  ") for line in str(m).splitlines()) == len(m.constraints + m.variables)
