import numpy as np
import pytest

from relaxations.combs import CombFinder
from relaxations.graph import Graph
from relaxations.set_cuts import CutCalculator


def prism(rng, teeth, path):
    """Two odd cycles of half edges, joined by paths of whole ones: it meets every subtour constraint."""
    count = teeth * path
    name = rng.permutation(count).reshape(teeth, path)
    edges = [(name[t, end], name[t - 1, end], 0.5) for t in range(teeth) for end in (0, -1)]
    edges += [(name[t, step - 1], name[t, step], 1.0) for t in range(teeth) for step in range(1, path)]
    return count, *map(np.array, zip(*edges, strict=True))


@pytest.mark.parametrize(("teeth", "path"), [(3, 2), (3, 4), (5, 2), (7, 3)])
def test_the_combs_found_are_violated_and_hold_for_tours(teeth, path):
    rng = np.random.default_rng(teeth * path)
    count, tails, heads, weights = prism(rng, teeth, path)
    support = Graph(count, tails, heads, weights)
    finder = CombFinder(support, rng.integers(0, 2**63, count, np.uint64), 20)
    finder.grow_handles(0.01 * rng.random(len(tails)), 2.5)
    combs = finder.best(10)
    calculator = CutCalculator(count)
    assert calculator.slacks(combs, support).min() == pytest.approx(-1)
    all_tails, all_heads = (ends.astype(np.int32) for ends in np.triu_indices(count, 1))
    for comb in combs:
        handle, *rest = (set(members.tolist()) for members in comb.sets)
        assert len(rest) % 2 == 1 and len(rest) >= 3
        assert len(set().union(*rest)) == sum(map(len, rest))
        assert all(tooth & handle and tooth - handle for tooth in rest)
        lower = calculator.choose_forms(comb, all_tails, all_heads)
        _, edges, coefficients = calculator.entries([comb], all_tails, all_heads)
        row = np.zeros((count, count))
        row[all_tails[edges], all_heads[edges]] = coefficients
        row += row.T
        assert row[tails, heads] @ weights < lower
        assert all(
            row[tour, np.roll(tour, 1)].sum() >= lower
            for tour in (rng.permutation(count) for _ in range(200))
        )
