"""Seeded models that take dozens of conflicts, and are still small enough to list with NumPy."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np

import branching
import hybrid
from hybrid.ports.incumbent import Incumbent
from hybrid.running.run import leaves

_COUNT, _SIZE = 7, 5
_ROWS = np.indices((_SIZE,) * _COUNT).reshape(_COUNT, -1).T


def knotty_model(seed, *, whole=False):
    """A model to minimise, and the costs of its solutions."""
    rng = random.Random(seed)
    model = hybrid.Model()
    x, rows = model.int_vars(_COUNT, 0, _SIZE - 1), _ROWS
    for _ in range(40):
        constraint, is_kept = _constraint(rng, x, rows)
        if is_kept.sum() > len(rows) // 20 or rng.random() < 0.02:
            model.add(constraint)
            rows = rows[is_kept]
        if len(rows) < 150:
            break
    weights = np.array([rng.randint(-9, 9) for _ in x])
    costs = np.array([[rng.randint(0, 40) * (k < 4) for _ in range(_SIZE)] for k in range(_COUNT)])
    scale = rng.choice([1, 1, -1, 1 if whole else math.pi])
    lookups = sum(hybrid.Element(row, variable) for row, variable in zip(costs, x, strict=True))
    model.minimize(scale * (weights @ x + lookups + 3 * x[0] * x[1]))
    return model, scale * (
        rows @ weights + costs[range(_COUNT), rows].sum(axis=1) + 3 * rows[:, 0] * rows[:, 1]
    )


def _constraint(rng, variables, rows):
    """It, and which of the rows it allows."""
    order = rng.sample(range(_COUNT), _COUNT)
    x, r = variables[order], rows[:, order].T
    k = [rng.randrange(_SIZE) for _ in range(3)]
    weights = np.array([rng.randint(-5, 5) for _ in range(5)])
    match rng.randrange(12):
        case 0:
            count = rng.randint(3, 5)
            return hybrid.AllDifferent(x[:count]), (np.diff(np.sort(r[:count], axis=0), axis=0) > 0).all(
                axis=0
            )
        case 1:
            return weights @ x[:5] == 2 * weights.sum(), weights @ r[:5] == 2 * weights.sum()
        case 2:
            return weights @ x[:5] <= 2 * weights.sum(), weights @ r[:5] <= 2 * weights.sum()
        case 3:
            return (x[0] == k[0]) | (x[1] > k[1]) | (x[2] != x[3] + 1) & (x[4] < k[2]), (
                (r[0] == k[0]) | (r[1] > k[1]) | (r[2] != r[3] + 1) & (r[4] < k[2])
            )
        case 4:
            return (x[0] + 2 <= x[1]) | (x[1] + k[0] <= x[0]), (r[0] + 2 <= r[1]) | (r[1] + k[0] <= r[0])
        case 5:
            return hybrid.Element(x[:5], x[5]) == x[6], r[r[5], np.arange(len(rows))] == r[6]
        case 6:
            return hybrid.Max(x[0], x[1]) - abs(x[2] - x[3]) == k[0] - 1, r[:2].max(axis=0) - abs(
                r[2] - r[3]
            ) == k[0] - 1
        case 7:
            return (x[0] - 2) * (x[1] - 1) + x[2] % 3 >= x[3], (r[0] - 2) * (r[1] - 1) + r[2] % 3 >= r[3]
        case 8:
            allowed = np.array([rng.random() < 0.4 for _ in range(_SIZE**3)]).reshape((_SIZE,) * 3)
            return hybrid.Table(x[:3], np.argwhere(allowed).tolist()), allowed[r[0], r[1], r[2]]
        case 9:
            lengths, demands = ([rng.randint(1, 3) for _ in range(4)] for _ in range(2))
            times = np.arange(_SIZE + 3)[:, None]
            load = sum(demands[i] * ((r[i] <= times) & (times < r[i] + lengths[i])) for i in range(4))
            return hybrid.Cumulative(x[:4], lengths, demands, 4), (load <= 4).all(axis=0)
        case 10:
            return sum(x[i] == k[i % 3] for i in range(6)) >= 2, sum(r[i] == k[i % 3] for i in range(6)) >= 2
    tours = {_successors(visits) for visits in itertools.permutations(range(1, _SIZE))}
    codes = [sum(value * _SIZE**place for place, value in enumerate(tour)) for tour in tours]
    if len(rows) < len(_ROWS):
        return x[0] != x[1], r[0] != r[1]
    return hybrid.Circuit(x[:5]), np.isin(_SIZE ** np.arange(5) @ r[:5], codes)


def _successors(visits):
    following = dict(itertools.pairwise((0, *visits, 0)))
    return tuple(following[city] for city in range(_SIZE))


def flat_solutions(flat):
    """With the values of the variables that flattening added. The tree lists them, and learns nothing."""
    flat = replace(flat, objective=None)
    found = leaves(flat, Incumbent(flat), branching.DBS(learning=False), 0)
    return np.array(list(found), np.int64).reshape(-1, len(flat.lower))
