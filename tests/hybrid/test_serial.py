import copy
import json
import random

import pytest

import hybrid
from hybrid.constraints.registry import PRIMITIVES
from hybrid.modelling.flatten import flatten
from hybrid.serial import model_from_data, model_to_data
from tests.support.harness import posted


@pytest.fixture(scope="module")
def stored():
    m = hybrid.Model()
    xs, ys, f = m.int_vars(3, 0, 2, name="x"), m.int_vars(3, values=[0, 1, 2, 7]), m.float_var(0.1)
    m.add([hybrid.Inverse(xs, ys), hybrid.NoOverlap(ys, 1), hybrid.Table(xs[:2], [(1, 2), (2, 0)])])
    m.add(hybrid.TimeWindows(xs, [[0, 1, 2]] * 3, [0, 0, 0], [9, 9, 9]))
    m.add([hybrid.Circuit(xs, before=[(2, 1)]), hybrid.Circuit(ys, optional=True)])
    m.add(hybrid.Routes(m.int_vars(3, 0, 2), demands=[0, 1, 2], capacity=2))
    m.add(xs[0] * xs[1] != hybrid.Max(ys[xs[2]], 1), only_if=m.bool_var())
    m.add(f + hybrid.Element([0.5, 2**0.5, 3], xs[0]) <= 9.25)
    m.maximize(0.1 * m.int_var(values=[1, 5]) + xs[0] / 3 + 0.7)
    return json.loads(json.dumps(model_to_data(flatten(m)), allow_nan=False))


def test_every_kind_survives_a_round_trip(stored):
    assert {constraint["kind"] for constraint in stored["constraints"]} == set(PRIMITIVES)
    assert model_to_data(model_from_data(stored)) == stored


def places(data):
    for key in data if isinstance(data, dict) else range(len(data)):
        yield data, key
        if isinstance(data[key], dict | list):
            yield from places(data[key])


def test_damage_is_refused_or_leaves_a_model_that_runs(stored):
    rng, refused = random.Random(0), 0
    for _ in range(600):
        data = copy.deepcopy(stored)
        parent, key = rng.choice(list(places(data)))
        if rng.random() < 0.2:
            del parent[key]
        else:
            parent[key] = rng.choice([None, -1, 10**6, 2**70, 0.5, "x", [], {}, True, float("nan")])
        try:
            flat = model_from_data(data)
        except hybrid.ModelError:
            refused += 1
        else:
            posted(flat).propagate()
    assert refused > 400
