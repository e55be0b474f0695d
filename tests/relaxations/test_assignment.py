from itertools import permutations

import numpy as np

from relaxations.assignment import Assignment


def test_the_assignment_is_cheapest_and_its_prices_show_it():
    rng = np.random.default_rng(0)
    for _ in range(30):
        costs = rng.integers(-5, rng.choice([0, 50]), (6, 6)).astype(float)
        assignment = Assignment(costs)
        for row in range(6):
            assignment.augment(row)
        reduced = costs - np.array(assignment.row_prices)[:, None] - np.array(assignment.column_prices)
        chosen = range(6), np.array(assignment.column_of)
        assert costs[chosen].sum() == min(costs[range(6), order].sum() for order in permutations(range(6)))
        assert reduced.min() == 0 and not reduced[chosen].any()
