"""Limits, interrupts, callbacks and results of `hybrid.solve`."""

import os
import signal

import numpy as np
import pytest

import hybrid
import problems
from problems import gap
from problems.tours import tsplib

TABLE_1 = {
    "gr17": 2085, "gr21": 2707, "gr24": 1272, "fri26": 937, "bayg29": 1610,
    "bays29": 2020, "dantzig42": 699, "swiss42": 1273, "hk48": 11461, "brazil58": 25395,
}  # fmt: skip
OPTIMA = {f"tsp/{name}.tsp": optimum for name, optimum in TABLE_1.items()} | {
    "tsp/att48.tsp": 10628, "tsp/ulysses16.tsp": 6859, "atsp/br17.atsp": 39,
    "atsp/ftv33.atsp": 1286, "atsp/ftv55.atsp": 1608, "atsp/ft53.atsp": 6905,
}  # fmt: skip


@pytest.fixture(scope="module")
def hard():
    """Far from solved in the few nodes that these tests allow."""
    return gap.generate(10, 80, kind="d").model


@pytest.mark.parametrize("solver", ["hybrid", "scip"])
@pytest.mark.parametrize("name", OPTIMA)
def test_published_optima_are_proved(data, name, solver):
    problem = problems.read(data / name)
    result = hybrid.solve(problem.model, solver=solver)
    assert (result.status, result.objective, result.bound) == ("optimal", OPTIMA[name], OPTIMA[name])
    assert problem.verify(problem.solution(result)) == OPTIMA[name]


def test_a_fixed_edge_is_kept_on_a_large_tour(data):
    assert hybrid.solve(problems.read(data / "tsp/linhp318.tsp").model).objective == 45214


@pytest.mark.parametrize("holes", [316, 320])
def test_public_squares_are_completed(data, holes):
    problem = problems.read(data / f"latin/qwh.order30.holes{holes}.pls")
    result = hybrid.solve(problem.model)
    assert result.status == "feasible"
    problem.verify(problem.solution(result))


def test_one_seed_gives_one_search(hard):
    def trace(seed):
        visited = []
        result = hybrid.solve(
            hard, node_limit=60, seed=seed, on_node=lambda node: visited.append(node.decision)
        )
        return visited, result.values, result.bound, result.stats.lp_iterations

    assert trace(3) == trace(3)


@pytest.mark.parametrize("nodes", [0, 1, 2, 5, 20])
def test_a_stopped_search_gives_a_valid_bound(nodes):
    model = tsplib.generate(60, asymmetric=True, seed=3).model
    optimum = hybrid.solve(model, solver="scip").objective
    result = hybrid.solve(model, node_limit=nodes, heuristics=False, relaxation="assignment")
    assert result.bound <= optimum <= (result.objective or optimum)
    assert result.status != "optimal" or result.objective == optimum


def test_no_time_is_no_claim(hard):
    result = hybrid.solve(hard, time_limit=0)
    assert (result.status, result.objective, result.values) == ("unknown", None, None)
    with pytest.raises(hybrid.ModelError, match="no solution"):
        result[hard.variables[0]]


def test_target_and_gap_stop_the_search(hard):
    close = hybrid.solve(hard, gap=0.05)
    assert close.status == "feasible" and 0 < close.gap <= 0.05
    assert hybrid.solve(hard, target=close.objective + 50).objective <= close.objective + 50


def test_ctrl_c_returns_the_best_solution_and_restores_the_handler(hard):
    before = signal.getsignal(signal.SIGINT)
    result = hybrid.solve(hard, on_solution=lambda solution: os.kill(os.getpid(), signal.SIGINT))
    assert result.interrupted and result.status == "feasible" and hard.holds(result.values)
    assert signal.getsignal(signal.SIGINT) is before


def test_history_closes_in_from_both_sides_when_maximising():
    model = gap.Assignment(
        *(lambda p: (p.costs, p.uses, p.capacities))(gap.generate(4, 20)), sense="max"
    ).model
    seen = []
    result = hybrid.solve(model, on_solution=lambda solution: seen.append(solution.objective))
    bounds = [bound for _, _, bound in result.stats.history if bound is not None]
    assert seen == sorted(set(seen)) and bounds == sorted(bounds, reverse=True)
    assert seen[-1] == bounds[-1] == result.objective == hybrid.solve(model, solver="scip").objective


def test_a_hint_is_the_first_solution_and_a_model_can_be_extended(hard):
    first = hybrid.solve(hard, gap=0.05)
    assert hybrid.solve(hard, hint=first, heuristics=False, node_limit=0).objective == first.objective
    model = hybrid.Model()
    x = model.int_vars((2, 2), 0, 5)
    model.maximize(x.sum())
    assert hybrid.solve(model, hint={x[0, 0]: 9})[x].tolist() == [[5, 5], [5, 5]]
    model.add(hybrid.AllDifferent(x.ravel()))
    assert hybrid.solve(model).objective == 14


def test_an_exception_in_a_callback_reaches_the_caller(hard):
    def fail(solution):
        raise ZeroDivisionError("mine")

    with pytest.raises(ZeroDivisionError, match="mine"):
        hybrid.solve(hard, on_solution=fail)


@pytest.mark.parametrize(
    "options",
    [{"strategy": "best"}, {"solver": "cplex"}, {"time_limit": -1}, {"time_limit": np.nan}, {"workers": 0}],
)
def test_bad_options_are_named(hard, options):
    with pytest.raises(hybrid.ModelError, match=next(iter(options))):
        hybrid.solve(hard, **options)


@pytest.mark.parametrize("name", ["stop", "on_solution", "on_node", "on_progress"])
def test_a_callback_that_is_no_function_is_named(hard, name):
    with pytest.raises(TypeError, match=f"{name} must be a function"):
        hybrid.solve(hard, **{name: True})


def test_listed_solutions_have_clean_continuous_values():
    model = hybrid.Model()
    count, share = model.int_var(1, 9), model.float_var(0, 100)
    model.add(2 * share == count)
    assert sorted(each[share] for each in hybrid.solutions(model)) == [k / 2 for k in range(1, 10)]


def test_solutions_come_lazily():
    model = hybrid.Model()
    model.add(hybrid.AllDifferent(model.int_vars(30, 0, 29)))
    solutions = hybrid.solutions(model)
    assert next(solutions).values != next(solutions).values


def test_flattening_ends_at_the_deadline(hard, monkeypatch):
    monkeypatch.setattr("hybrid.solving._GRACE_SECONDS", -1)
    monkeypatch.setattr("hybrid.running.run.run", None)
    result = hybrid.solve(hard, time_limit=0)
    assert (result.status, result.bound, result.interrupted) == ("unknown", None, False)


def test_a_very_long_row_is_solved():
    rng = np.random.default_rng(0)
    profits = rng.integers(1, 10**6, 21_000)
    model = hybrid.Model()
    share = model.float_vars(len(profits), 0, 1)
    model.add(share.sum() <= 500)
    model.maximize(profits @ share)
    result = hybrid.solve(model)
    assert (result.status, result.objective) == ("optimal", pytest.approx(np.sort(profits)[-500:].sum()))


def test_the_deadline_is_seen_between_the_rows_of_an_alldifferent(monkeypatch):
    from hybrid.lp.relaxation import Relaxation

    model = hybrid.Model()
    jobs = model.int_vars(30, 0, 29)
    model.add(hybrid.AllDifferent(jobs))
    model.minimize(sum(hybrid.Element(np.arange(30) * k % 7, job) for k, job in enumerate(jobs)))
    rows = []
    monkeypatch.setattr(Relaxation, "add_sum", lambda *arguments: rows.append(arguments))
    monkeypatch.setattr("time.monotonic", lambda: 100.0 * len(rows))
    assert hybrid.solve(model, time_limit=10).status == "unknown"
    assert len(rows) == 1


def test_continuous_values_carry_no_safety_margins():
    rng = np.random.default_rng(0)
    for _ in range(10):
        model = hybrid.Model()
        opened, shipped = model.bool_vars(5), model.float_vars((5, 7), 0)
        model.add(shipped.sum(axis=0) == rng.integers(5, 30, 7))
        model.add(shipped.sum(axis=1) <= 70 * opened)
        model.minimize(rng.integers(200, 400, 5) @ opened + (rng.integers(1, 20, (5, 7)) * shipped).sum())
        result = hybrid.solve(model)
        # With the sites chosen it is a transportation problem, whose vertices are whole.
        assert result.status == "optimal" and not (result[shipped] % 1).any()
