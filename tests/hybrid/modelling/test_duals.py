"""Dual values and reduced costs, against HiGHS and against the change of the optimum itself."""

import highspy
import numpy as np
import pytest

import hybrid
import problems

RELATIONS = (lambda a, b: a <= b, lambda a, b: a >= b, lambda a, b: a == b)


def random_program(seed, row_shift=0.0, bound_shift=0.0):
    """Feasible, bounded and not degenerate. Some rows have one variable, some have variables on the right."""
    rng = np.random.default_rng(seed)
    m, point = hybrid.Model(), rng.uniform(-1, 1, 6)
    x = m.float_vars(6, -3 + bound_shift, 4 + bound_shift)
    for k, shift in enumerate(np.broadcast_to(row_shift, 5)):
        weights = np.round(rng.uniform(-9, 9, 6), 2) * (np.arange(6) == k if k < 2 else 1)
        kind = rng.integers(3)
        side = weights @ point + (1, -1, 0)[kind] + shift
        m.add(RELATIONS[kind](weights @ x + x[5] + 2, side + x[5] + 2))
    (m.maximize if seed % 2 else m.minimize)(np.round(rng.uniform(-5, 5, 6), 3) @ x + 11)
    return m


@pytest.mark.parametrize("seed", range(12))
def test_they_are_the_rates_at_which_the_optimum_changes(seed):
    result = hybrid.solve(random_program(seed), solver=("hybrid", "scip")[seed % 3 == 0])
    rng = np.random.default_rng(99)
    rows, bounds = rng.uniform(-1e-3, 1e-3, 5), rng.uniform(-1e-3, 1e-3, 6)
    change = hybrid.solve(random_program(seed, rows, bounds)).objective - result.objective
    assert change == pytest.approx(result.duals @ rows + result.reduced_costs @ bounds, abs=1e-7)
    assert abs(change) > 1e-6


@pytest.mark.parametrize("seed", range(12))
def test_highs_gives_the_same(tmp_path, seed):
    m, highs = random_program(seed), highspy.Highs()
    m.write(tmp_path / "a.mps")
    highs.silent()
    highs.readModel(str(tmp_path / "a.mps"))
    highs.run()
    result = hybrid.solve(m)
    assert result.dual(m.constraints) == pytest.approx(highs.getSolution().row_dual, abs=1e-7)
    assert result.reduced_cost(m.variables) == pytest.approx(highs.getSolution().col_dual, abs=1e-7)


def test_by_constraint_by_name_and_by_collection():
    m = hybrid.Model()
    x = m.float_vars((2, 2), 0, None)
    limits, both = 2 * x <= [[2, 4], [6, 8]], (x[0, 0] >= 0.5) & (x[0, 0] <= 0.75)
    m.add(limits, name="limit")
    m.add(both, name="range")
    m.maximize((x * [[1, 2], [-3, 4]]).sum())
    result = hybrid.solve(m)
    m.add(later := x[1, 1] <= 0)
    m.minimize(x.sum())
    assert result.dual(limits).tolist() == result.dual("limit").tolist() == [[0, 1], [0, 2]]
    assert (result.dual("limit[1,1]"), result.dual("range"), result.dual(both)) == (2, 1, 1)
    assert result.reduced_cost(x).tolist() == [[0, 0], [-3, 0]]
    for stranger in (later, "other", x[0, 0]):
        with pytest.raises(hybrid.ModelError, match="constraint of the solved model"):
            result.dual(stranger)
    with pytest.raises(hybrid.ModelError, match="no variable"):
        result.reduced_cost(x[0, 0] + 1)


def test_without_rows():
    m = hybrid.Model()
    m.maximize(3 * m.float_var(0, 1))
    result = hybrid.solve(m)
    assert (result.duals.tolist(), result.reduced_costs.tolist()) == ([], [3])


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda m, x: m.bool_var(name="on"), "on is an integer"),
        (lambda m, x: m.add(abs(x - 1) <= 1, name="near"), "near is not linear"),
        (lambda m, x: m.minimize(abs(x - 1)), "the objective is not linear"),
        (lambda m, x: m.add(x >= 9), "the status is infeasible"),
    ],
)
def test_other_results_say_why_they_have_none(spoil, cause):
    m = hybrid.Model()
    m.minimize(x := m.float_var(0, 5))
    spoil(m, x)
    result = hybrid.solve(m)
    assert result.duals is None and result.reduced_costs is None
    with pytest.raises(hybrid.ModelError, match=cause):
        result.reduced_cost(x)


def test_a_files_rows_by_name_prove_its_optimum(data):
    program = problems.read(data / "mip" / "extra" / "afiro.mps")
    result = hybrid.solve(program.model)
    duals = [result.dual(row.name) for row in program.rows]
    sides = [row.lower if dual > 0 else row.upper for row, dual in zip(program.rows, duals, strict=True)]
    assert sum(dual * side for dual, side in zip(duals, sides, strict=True) if dual) == pytest.approx(
        -464.7531429
    )
    assert result.reduced_costs.min() > -1e-9
