"""Small seeded programs, each made to trigger some rules of presolve, with their optima by enumeration."""

import itertools
import math
import random

import numpy as np

import hybrid


def _rows(rng, count):
    """Pairs of weights and a relation, in the shapes that the rules look for."""

    def sparse(size, values):
        weights = np.zeros(count, int)
        weights[rng.sample(range(count), min(size, count))] = rng.choices(values, k=min(size, count))
        return weights

    for _ in range(rng.randint(2, 7)):
        kind = rng.randrange(7)
        if kind == 0:
            yield sparse(2, [-2, -1, 1, 1, 3]), "=="
        elif kind == 1:
            weights = sparse(3, range(-4, 5))
            yield from ((weights * factor, rng.choice(["<=", ">="])) for factor in (1, rng.choice([-3, 2])))
        elif kind == 2:
            yield from ((sparse(2, [1]), "packing") for _ in range(4))
        elif kind == 3:
            yield sparse(4, [2, 4, -6, 6, 3]), "=="
        elif kind == 4:
            yield sparse(3, [1, -1]) + sparse(1, [-50, 40]), "<="
        elif kind == 5:
            yield from ((sparse(size, [1]), rng.choice(["covering", "packing", "one"])) for size in (2, 3))
        else:
            yield sparse(5, range(-9, 10)), rng.choice(["<=", ">=", "if"])


def integer_program(seed):
    rng, model = random.Random(seed), hybrid.Model()
    domains = [rng.choice([[0, 1]] * 6 + [[0, 1, 2, 3], [-2, -1, 0, 1], [0, 2, 5], [1]]) for _ in range(8)]
    x = np.array([model.int_var(values=domain) for domain in domains])
    points = np.array(list(itertools.product(*domains)))
    for weights, relation in _rows(rng, len(x)):
        totals = points @ weights
        side = int(rng.choice(totals)) + (rng.random() < 0.05) if len(points) else 0
        side = 1 if relation in ("packing", "covering", "one") else side
        compare = {"==": np.equal, "one": np.equal, ">=": np.greater_equal, "covering": np.greater_equal}
        holds = compare.get(relation, np.less_equal)(totals, side)
        if relation == "if":
            holds |= points[:, 0] != 1
        if holds.any() or rng.random() < 0.1:
            total, points = weights @ x, points[holds]
            row = (
                total == side
                if relation in ("==", "one")
                else total >= side
                if relation in compare
                else total <= side
            )
            model.add(row, only_if=x[0] == 1 if relation == "if" else None)
    if seed % 5 == 0:
        model.add(hybrid.Max(x[1], x[2] + 1) != x[3])
        points = points[np.maximum(points[:, 1], points[:, 2] + 1) != points[:, 3]]
    costs = np.array([rng.choice([0, rng.randint(-9, 9), rng.randint(-9, 9)]) for _ in x])
    model.minimize(costs @ x + 3)
    return model, min((points @ costs + 3).tolist(), default=None)


def mixed_program(seed):
    """With continuous and unbounded variables, so SCIP has to judge it."""
    rng, model = random.Random(seed), hybrid.Model()
    makers = [model.bool_var] * 4 + [
        lambda: model.float_var(0),
        lambda: model.float_var(-2.5, 7.25),
        lambda: model.float_var(0, 30),
        lambda: model.int_var(0, 12),
    ]
    x = np.array([rng.choice(makers)() for _ in range(9)])
    point = np.array([rng.randint(0, 1) for _ in x])
    for weights, relation in _rows(rng, len(x)):
        scale = rng.choice([1, 1, 0.1, 2.5])
        total, side = (weights @ x) * scale, round(float(weights @ point * scale), 6)
        slack = rng.choice([0, 0.5, 3])
        model.add(
            total == side
            if relation in ("==", "one")
            else total >= side - slack
            if relation == ">="
            else total <= side + slack
        )
    model.minimize(sum(rng.choice([0, 1, 2.5, 7] + [-3, -0.5] * (v.upper < math.inf)) * v for v in x))
    return model


def symmetric_program(seed):
    """Bins or colours that are alike, or all but one, as a matrix of Booleans or as a variable an item."""
    rng, model = random.Random(seed), hybrid.Model()
    items, bins = rng.randint(3, 6), rng.randint(2, 4)
    sizes = np.array([rng.randint(1, 4) for _ in range(items)])
    rooms, rents = ([base + (seed % 4 == k and b == 1) for b in range(bins)] for k, base in enumerate((6, 5)))
    used, clashes = model.bool_vars(bins), [rng.sample(range(items), 2) for _ in range(rng.randint(0, 4))]
    if seed % 2:
        where = model.int_vars(items, 0, bins - 1)
        takes = np.array([[x == b for b in range(bins)] for x in where])
        model.add(where[i] != where[j] + (seed % 6 == 1) for i, j in clashes)
    else:
        takes = model.bool_vars((items, bins))
        model.add(takes.sum(axis=1) == 1)
        model.add(takes[i] + takes[j] <= 1 for i, j in clashes)
    model.add(sizes @ takes[:, b] <= rooms[b] * used[b] for b in range(bins))
    model.minimize(np.array(rents) @ used)
    plans = [
        plan
        for plan in itertools.product(range(bins), repeat=items)
        if all(plan[i] != plan[j] + (seed % 6 == 1) for i, j in clashes)
        and (np.bincount(plan, sizes, bins) <= rooms).all()
    ]
    return model, min((sum(rents[b] for b in set(plan)) for plan in plans), default=None)
