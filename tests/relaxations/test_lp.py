import math
from fractions import Fraction

import numpy as np
import pytest

from relaxations.lp import LinearProgram, Outcome


def program(costs, matrix, lower, upper, reach):
    lp = LinearProgram(max(np.abs(costs).max(initial=0), 1e-300))
    nothing = np.zeros(0, np.int32)
    if len(costs):
        lp.add_columns(costs, nothing, nothing, np.zeros(0))
    rows, columns = matrix.nonzero()
    lengths = np.count_nonzero(matrix, axis=1).astype(np.int32)
    lp.add_rows(lower, upper, lengths, columns.astype(np.int32), matrix[rows, columns])
    for column in range(len(costs)):
        lp.set_bounds(column, -reach, reach)
    return lp


def exact_bound(lp, costs, matrix):
    """The Lagrangian bound of the LP's own duals, in rational arithmetic."""
    duals = [Fraction(dual) for dual in lp.duals]
    total = sum(y * Fraction(lp.row_lower[i] if y > 0 else lp.row_upper[i]) for i, y in enumerate(duals) if y)
    for j, cost in enumerate(costs):
        reduced = (0 if lp.is_ray else Fraction(cost)) - sum(
            y * Fraction(matrix[i, j]) for i, y in enumerate(duals)
        )
        total += min(reduced * Fraction(lp.lower[j]), reduced * Fraction(lp.upper[j]))
    return total


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_bounds_are_below_the_exact_ones_and_close_to_the_optimum(scale):
    rng = np.random.default_rng(0)
    outcomes = set()
    for _ in range(60):
        costs, matrix = scale * rng.normal(size=5), rng.normal(size=(6, 5)) * (rng.random((6, 5)) < 0.7)
        lower = rng.normal(size=6)
        lp = program(costs, matrix, lower, np.where(rng.random(6) < 0.7, math.inf, lower + 1), 2.0)
        outcome = lp.solve()
        outcomes.add(outcome)
        assert lp.bound <= exact_bound(lp, costs, matrix)
        if outcome is Outcome.OPTIMAL:
            assert lp.bound == pytest.approx(costs @ np.array(lp.values), abs=1e-7 * scale)
        else:
            assert lp.is_ray and lp.bound > 0
    assert outcomes == {Outcome.OPTIMAL, Outcome.INFEASIBLE}


def test_a_row_without_columns_can_be_infeasible():
    lp = program(np.zeros(0), np.zeros((1, 0)), np.ones(1), np.full(1, math.inf), 1.0)
    assert lp.solve() is Outcome.INFEASIBLE and lp.bound > 0
