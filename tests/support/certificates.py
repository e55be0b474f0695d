"""Small models whose proofs need search, certificates as lists of records, and a brute force over stated models."""

import gzip
import itertools
import json
import random
from fractions import Fraction

import numpy as np

import dbs_check
import hybrid
from hybrid.constraints.registry import PRIMITIVES


def read(path):
    return [json.loads(line) for line in gzip.decompress(path.read_bytes()).splitlines()]


def write(path, records):
    path.write_bytes(gzip.compress("".join(json.dumps(record) + "\n" for record in records).encode(), 1))
    return path


def certify(model, path, **options):
    """Solve and check, and assert that the two agree."""
    result = hybrid.solve(model, proof=path, **options)
    verdict = dbs_check.check(path)
    assert verdict.status == result.status
    for verified, reported in ((verdict.objective, result.objective), (verdict.bound, result.bound)):
        assert (verified is None) == (reported is None)
        if isinstance(reported, int):
            assert verified == reported
        elif reported is not None:
            assert abs(verified - reported) <= 1e-6 * max(abs(reported), 0.01)
    return result, verdict


def rules_in(records):
    """The kinds of step, with each row under the name of its rule."""
    return {step[1] if step[0] == "row" else step[0] for step in records[3:]}


def stated_solutions(stated):
    """Each solution of a certificate's model over small integer domains, with its total. The checker has no part."""
    constraints = [_evaluator(fields) for fields in stated["constraints"]]
    domains = [set(range(low, high + 1)) for low, high in zip(stated["lower"], stated["upper"], strict=True)]
    for variable, values in stated["values"]:
        domains[variable] &= set(values)
    total = stated["objective"] and _sum(stated["objective"]["total"])
    return [
        (list(values), total(values) if total else 0)
        for values in itertools.product(*map(sorted, domains))
        if all(holds(values) for holds in constraints)
    ]


def _evaluator(fields):
    """The solver's own, except for rows: it refuses one that mentions a variable twice, and the checker does not."""
    if fields["kind"] != "linear":
        return PRIMITIVES[fields["kind"]].from_data(fields).holds
    total, low, high, condition = _sum(fields["total"]), fields["lower"], fields["upper"], fields["condition"]

    def holds(values):
        if condition and values[condition[0]] != condition[1]:
            return True
        return (low is None or low <= total(values)) and (high is None or total(values) <= high)

    return holds


def _sum(data):
    """Doubles add the tests' halves and quarters exactly."""
    terms = list(zip(data["variables"], data["coefficients"], strict=True))
    tables = [(x, dict(enumerate(table, first))) for x, first, table in data["lookups"]]
    return lambda values: Fraction(
        sum(c * values[x] for x, c in terms) + sum(t.get(values[x], 0) for x, t in tables)
    )


def tour(seed, count, *, symmetric=True):
    rng = np.random.default_rng(seed)
    costs = rng.integers(1, 100, (count, count))
    if symmetric:
        points = rng.integers(0, 1000, (count, 2))
        costs = np.rint(np.linalg.norm(points[:, None] - points, axis=2)).astype(int)
    model = hybrid.Model()
    successors = model.int_vars(count, 0, count - 1)
    model.add(hybrid.Circuit(successors))
    model.minimize(sum(hybrid.Element(row, x) for row, x in zip(costs, successors, strict=True)))
    return model


def knapsacks(seed, count, *, rows=2, most=1):
    rng = np.random.default_rng(seed)
    model = hybrid.Model()
    taken, weights = model.int_vars(count, 0, most), rng.integers(5, 40, (rows, count))
    for row in weights:
        model.add(row @ taken <= int(row.sum() * most) // 2)
    model.maximize((weights.sum(axis=0) + rng.integers(0, 9, count)) @ taken)
    return model


def assignment(seed, count):
    """A permutation with costs, and a budget that spoils the assignment relaxation."""
    rng = np.random.default_rng(seed)
    model = hybrid.Model()
    places = model.int_vars(count, 0, count - 1)
    costs, uses = (
        sum(hybrid.Element(row, x) for row, x in zip(table, places, strict=True))
        for table in rng.integers(1, 30, (2, count, count))
    )
    model.add(hybrid.AllDifferent(places))
    model.add(uses <= 12 * count)
    model.minimize(costs)
    return model


def production(seed, periods=6):
    """Lot sizing with decimal data. Stocks have no upper bound, and the balance of accounts has none at all."""
    rng = random.Random(seed)
    model = hybrid.Model()
    stock, cost = 0, 0
    for _ in range(periods):
        made, runs, left = model.float_var(0), model.bool_var(), model.float_var(0)
        model.add(0.97 * stock + made - left == rng.randint(10, 90) / 10)
        model.add(made <= 17.3 * runs)
        stock, cost = left, cost + rng.randint(50, 150) / 7 * runs + 0.3 * left + rng.random() * made
    gains, losses = model.float_var(0), model.float_var(0)
    model.add(0.7 * gains - 0.3 * losses == cost)
    model.minimize(0.7 * gains - 0.3 * losses)
    return model
