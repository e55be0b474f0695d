import _thread
import itertools

import numpy as np
import pytest

import branching
import hybrid
from hybrid.modelling.flatten import flatten
from hybrid.scip import solve_with_scip


def tour(costs):
    m = hybrid.Model()
    successors = m.int_vars(len(costs), 0, len(costs) - 1)
    m.add(hybrid.Circuit(successors))
    m.minimize(sum(hybrid.Element(row, x) for row, x in zip(costs, successors, strict=True)))
    return m, successors


def market_split():
    """Feasible points are easy to find, and the optimum is hard to prove."""
    weights = np.random.default_rng(0).integers(0, 100, (5, 40))
    m = hybrid.Model()
    xs = m.bool_vars(40)
    m.minimize(sum(abs(row @ xs - row.sum() // 2) for row in weights))
    return m, xs


@pytest.mark.parametrize("seed", range(8))
def test_tours_agree_with_enumeration(seed):
    rng = np.random.default_rng(seed)
    clusters = np.arange(8) // 3
    costs = rng.integers(0, 20, (8, 8)) + 30 * (clusters[:, None] != clusters)
    costs = costs + costs.T if seed % 2 else costs
    orders = np.array([(0, *rest) for rest in itertools.permutations(range(1, 8))])
    best = costs[orders, np.roll(orders, -1, axis=1)].sum(axis=1).min()
    result = hybrid.solve(tour(costs)[0], solver="scip")
    assert (result.status, result.objective, result.bound) == ("optimal", best, best)


def test_presolve_respects_the_lazy_rows():
    costs = np.ones((4, 4), int)
    costs[0, 1] = costs[1, 0] = 5
    costs[0, 3] = costs[3, 0] = 9
    m, successors = tour(costs)
    m.add(successors[0] + successors[1] >= 0)
    assert hybrid.solve(m, solver="scip").objective == 8


@pytest.mark.parametrize(("side", "status"), [(1, "unbounded"), (0.5, "infeasible")])
def test_unbounded_is_told_from_infeasible(side, status):
    m = hybrid.Model()
    f, xs = m.float_var(), m.bool_vars(3)
    m.add([xs[0] + xs[1] + m.float_var(0, 0) == side, xs[1] + xs[2] == 1])
    m.maximize(f)
    assert hybrid.solve(m, solver="scip").status == status


def test_a_solution_within_tolerance_only_is_not_reported():
    m = hybrid.Model()
    xs = m.bool_vars(3)
    m.add(np.array([10**9 + 1, 10**9, 10**9 + 3]) @ xs <= 2 * 10**9)
    m.maximize(xs.sum())
    result = hybrid.solve(m, solver="scip")
    assert (result.status, result.objective) == ("optimal", 1)


def test_limits_and_statistics():
    m, _ = market_split()
    seen = []
    result = hybrid.solve(
        m, solver="scip", node_limit=30, on_solution=lambda found: seen.append(found.objective)
    )
    assert (result.status, result.stats.nodes) == ("feasible", 30)
    assert seen == sorted(set(seen), reverse=True)
    assert result.bound <= result.objective == seen[-1] == result.stats.history[-1].objective
    assert result.stats.solutions == len(seen)
    assert result.stats.seconds_to_best <= result.stats.seconds
    assert hybrid.solve(m, solver="scip", time_limit=0).status == "unknown"
    assert hybrid.solve(m, solver="scip", target=200).objective <= 200


def test_a_hint_is_the_first_solution():
    m, xs = market_split()
    good = hybrid.solve(m, solver="scip", node_limit=30)
    hinted = hybrid.solve(m, solver="scip", hint=dict(zip(xs, good[xs], strict=True)), node_limit=1)
    assert hinted.objective <= good.objective


def test_a_cutoff_hides_the_solutions_that_do_not_beat_it():
    flat = flatten(tour(np.array([[0, 1, 5], [5, 0, 1], [1, 5, 0]]))[0])
    assert solve_with_scip(flat, cutoff=3).status == "infeasible"
    assert solve_with_scip(flat, cutoff=4).values == [1, 2, 0]


def test_ctrl_c_returns_the_best_solution(capfd):
    first = iter([_thread.interrupt_main])
    result = hybrid.solve(market_split()[0], solver="scip", on_solution=lambda _: next(first, int)())
    assert (result.status, result.interrupted) == ("feasible", True)
    assert capfd.readouterr().out == ""


def test_an_exception_in_a_callback_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        hybrid.solve(market_split()[0], solver="scip", on_solution=lambda _: 1 / 0)


def test_costs_too_large_for_its_tolerances_prove_nothing():
    m = hybrid.Model()
    xs = m.bool_vars(3)
    m.add(xs.sum() >= 1)
    m.minimize([10**12, 5, 7] @ xs)
    result = hybrid.solve(m, solver="scip")
    assert (result.status, result.objective) == ("feasible", 5)
    assert result.bound < 5


@pytest.mark.parametrize(("cost", "status"), [(100, "infeasible"), (10**12, "unknown")])
def test_costs_too_large_prove_nothing_below_a_cutoff_either(cost, status):
    m = hybrid.Model()
    xs = m.bool_vars(3)
    m.add(xs.sum() >= 1)
    m.minimize([cost, 5, 7] @ xs)
    assert solve_with_scip(flatten(m), cutoff=4.5).status == status


def badly_scaled(case):
    """A model, and its optimum: None if it has none."""
    m = hybrid.Model()
    y, b = m.float_var(0, 1), m.bool_vars(3)
    m.add(b.sum() == 1)
    if case == "tiny coefficient, feasible":
        x = m.float_var(0, 1e12)
        m.add(1e-9 * x + y >= 2)
        m.minimize(x)
        return m, 1e9
    if case == "tiny coefficient, bounded":
        x = m.float_var(0, None)
        m.add(1e-9 * x + y <= 1)
        m.minimize(-x)
        return m, -1e9
    if case == "tiny cost":
        m.minimize(y - 1e-10 * m.float_var(0, 1e11))
        return m, -10
    if case == "huge bound":
        m.minimize(-m.float_var(0, 1e21))
        return m, -1e21
    if case == "huge side":
        x = m.float_var(0, None)
        m.add(x + y <= 1e16)
        m.minimize(-x)
        return m, -1e16
    m.minimize(1e21 * y - b[0])
    return m, -1


@pytest.mark.filterwarnings("ignore:SCIP's tolerances")
@pytest.mark.parametrize(
    "options", [{"solver": "scip"}, {"strategy": branching.DBS(depth=1, subproblem=hybrid.ScipSubproblem())}]
)
@pytest.mark.parametrize(
    "case",
    [
        "tiny coefficient, feasible",
        "tiny coefficient, bounded",
        "tiny cost",
        "huge bound",
        "huge side",
        "huge cost",
    ],
)
def test_numbers_beyond_its_tolerances_give_no_false_claim(case, options):
    m, best = badly_scaled(case)
    result = hybrid.solve(m, time_limit=10, **options)
    assert result.status not in ("infeasible", "unbounded")
    assert result.bound is None or result.bound <= best + 1e-6 * abs(best)
    assert result.status != "optimal" or result.objective == pytest.approx(best)


def test_the_number_that_prevents_a_proof_is_named():
    with pytest.warns(UserWarning, match="coefficients 1e-09 and 1 "):
        hybrid.solve(badly_scaled("tiny coefficient, feasible")[0], solver="scip")


def test_a_subproblem_that_scip_cannot_bear_proves_nothing():
    m = hybrid.Model()
    xs, f = m.int_vars(5, 0, 4), m.float_var(0, 1e12)
    m.add([hybrid.AllDifferent(xs), 1e-9 * f >= hybrid.Max(xs[:3] * [1, 2, 3]) + 0.5])
    m.minimize(f)
    strategy = branching.DBS(depth=1, subproblem=hybrid.ScipSubproblem())
    with pytest.warns(UserWarning, match="subproblems prove nothing"):
        result = hybrid.solve(m, strategy=strategy, heuristics=False, time_limit=10)
    assert result.status != "infeasible" and result.bound <= 2.5e9 * (1 + 1e-6)


@pytest.mark.filterwarnings("ignore:SCIP's tolerances")
def test_integers_in_the_millions_give_no_false_claim():
    rng, origin = np.random.default_rng(0), 10**6
    points = np.array(list(itertools.product(range(origin, origin + 4), repeat=4)))
    points = points[points @ [3, -1, 2, 0] == 4_000_007]
    for costs in rng.integers(-9, 10, (20, 4)):
        m = hybrid.Model()
        xs = m.int_vars(4, origin, origin + 3)
        m.add([3, -1, 2, 0] @ xs == 4_000_007)
        m.minimize(costs @ xs)
        result = hybrid.solve(m, solver="scip")
        assert result.status != "infeasible"
        assert result.bound is None or result.bound <= (points @ costs).min()
