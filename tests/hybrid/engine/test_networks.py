"""Fixed-charge networks, which need flow covers, LP conflicts and restarts. SCIP and the checker are the judges."""

import numpy as np
import pytest

import hybrid
from hybrid.engine import bounding, cuts
from hybrid.lp.conflicts import LpConflicts
from hybrid.running import presolving
from tests.support import random_models
from tests.support.certificates import certify


def network(seed, nodes=None):
    random, model = np.random.default_rng(seed), hybrid.Model()
    nodes = nodes or int(random.integers(4, 9))
    demands = random.integers(0, 30, nodes) * random.choice([1, 1, 100], nodes) / random.choice([1, 4])
    demands[0] = -demands[1:].sum()
    arcs = [(i, j) for i in range(nodes) for j in range(1, nodes) if i != j and random.random() < 0.6]
    capacities = np.ceil(-demands[0] * random.choice([0.3, 0.6, 1, 3], len(arcs))) + 1
    make = model.int_vars if seed % 4 == 0 and not (demands % 1).any() else model.float_vars
    flows = make(len(arcs), 0, capacities.astype(int)) if seed % 2 == 0 else make(len(arcs), 0)
    switches = model.bool_vars(len(arcs))
    model.add(flows <= capacities * switches)
    for node in range(nodes):
        signs = np.array([(head == node) - (tail == node) for tail, head in arcs], int)
        net = signs @ flows + 0 * model.bool_var()
        model.add(net >= demands[node] if seed % 5 == 0 else net == demands[node])
    model.minimize(
        random.integers(20, 200, len(arcs)) @ switches + random.integers(0, 9, len(arcs)) / 8 @ flows
    )
    return model


@pytest.mark.parametrize("seed", random_models.seeds(40))
def test_optima_agree_with_scip(seed, monkeypatch):
    monkeypatch.setattr(presolving, "_FIXED_FOR_A_RESTART", 0.2 * (seed % 2))
    monkeypatch.setattr(cuts, "_FIRST_ROUNDS", [0, 2, 40][seed % 3])
    model = network(seed)
    wanted = hybrid.solve(model, solver="scip")
    for heuristics in (True, False):
        result = hybrid.solve(model, heuristics=heuristics)
        assert result.status == wanted.status
        assert (result.objective or 0) == pytest.approx(wanted.objective or 0, rel=1e-5)


@pytest.mark.parametrize("seed", [2, 4, 6, 8, 10, 14])
def test_flow_covers_are_certified(seed, tmp_path):
    result, _ = certify(network(seed), tmp_path / "proof")
    assert result.status in ("optimal", "infeasible")


def test_flow_covers_raise_the_bound(monkeypatch):
    def bounds():
        options = {"node_limit": 1, "heuristics": False, "presolve": False}
        return sum(hybrid.solve(network(seed, 14), **options).bound for seed in (1, 2, 3))

    monkeypatch.setattr(cuts, "_FIRST_ROUNDS", 2)
    covered = bounds()
    monkeypatch.setattr(cuts, "flow_rows", lambda *_: ())
    assert covered > 1.005 * bounds()


def test_lp_conflicts_close_nodes_of_a_mixed_program(monkeypatch):
    pools = []
    monkeypatch.setattr(
        bounding, "LpConflicts", lambda columns: pools.append(LpConflicts(columns)) or pools[-1]
    )
    monkeypatch.setattr(cuts, "_FIRST_ROUNDS", 0)
    model = network(2, 10)
    result = hybrid.solve(model, heuristics=False)
    assert result.objective == pytest.approx(hybrid.solve(model, solver="scip").objective, rel=1e-5)
    assert min(sum(pool.closed for pool in pools), sum(pool.narrowed for pool in pools)) > 0


def test_workers_search_the_model_that_a_restart_left(monkeypatch):
    from hybrid.long_runs import run

    jobs, job = [], run.Job
    monkeypatch.setattr(run, "Job", lambda **fields: jobs.append(job(**fields)) or jobs[-1])
    monkeypatch.setattr(run, "_ALONE_SECONDS", 0)
    random, model = np.random.default_rng(0), hybrid.Model()
    x, weights = model.bool_vars(100), random.integers(5, 100, (5, 100))
    model.add(weights @ x <= 900)
    model.add(x[49:].sum() <= 30)
    values = weights.sum(axis=0) // 5 + random.integers(0, 40, 100)
    model.maximize(values[:50] @ x[:50] + x[50:].sum())
    assert hybrid.solve(model, workers=2).objective == hybrid.solve(model, solver="scip").objective
    assert jobs[0].reductions
