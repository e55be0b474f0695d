from itertools import combinations

import numpy as np
import pytest

from relaxations.subtours import violated_subtours


def mixture_of_cycle_covers(rng, count):
    """A point that meets the degree constraints, and may or may not meet the subtour constraints."""
    tails, heads, weights = [], [], []
    for share in rng.dirichlet(np.ones(rng.integers(1, 4))):
        order = rng.permutation(count) if not tails or rng.random() < 0.3 else np.array(tails[:count])
        first, second = rng.integers(count, size=2)
        order[[first, second]] = order[[second, first]]
        cut = rng.choice([0, rng.integers(2, count - 1)])
        tails += list(order)
        heads += [*np.roll(order[:cut], -1), *np.roll(order[cut:], -1)]
        weights += [share] * count
    return np.array(tails, np.int32), np.array(heads, np.int32), np.array(weights)


@pytest.mark.parametrize("seed", range(4))
def test_a_cut_is_found_exactly_when_enumeration_finds_one(seed):
    rng = np.random.default_rng(seed)
    outcomes = set()
    for _ in range(60):
        count = int(rng.integers(5, 10))
        tails, heads, weights = mixture_of_cycle_covers(rng, count)

        def crossing(side, tails=tails, heads=heads, weights=weights, count=count):
            inside = np.zeros(count, bool)
            inside[list(side)] = True
            return weights[inside[tails] != inside[heads]].sum()

        least = min(
            crossing(side) for size in range(1, count // 2 + 1) for side in combinations(range(count), size)
        )
        found = violated_subtours(count, tails, heads, weights)
        assert bool(found) == (least < 2 - 1e-4)
        assert all(0 < len(side) <= count / 2 and crossing(side) < 2 for side in found)
        outcomes.add(bool(found))
    assert outcomes == {True, False}
