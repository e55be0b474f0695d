"""The coordinator's accounts, with workers that run in this process and fail at random."""

import math
import random
from concurrent.futures import BrokenExecutor, Future
from dataclasses import replace

import pytest

import branching
import hybrid
from hybrid.long_runs import coordinator, pacing, run, worker
from hybrid.running import driver
from tests.support.long_runs import assert_certified, endless, market_split, tour_with_tolls
from tests.support.random_models import random_model

STRATEGIES = {
    **{name: branching.strategy(name) for name in branching.STRATEGIES},
    "static": branching.DBS(static=True),
    "nested": branching.DBS(depth=2, subproblem=branching.DBS(partitioner=branching.Singletons(), depth=2)),
    "broadening": branching.DBS(depth=3, subproblem=branching.IterativeBroadening(cutoffs=(1,))),
    "small frontier": branching.DBS(frontier_limit=6),
}


class InlinePool:
    """Does each task at once. It may then lose the report, and leave the worker alive with what it has found."""

    def __init__(self):
        self.random, self.loss_rate, self.tamper = random.Random(0), 0.0, lambda report: report
        self.tasks = []

    def start(self, job):
        self.job = job

    def workers(self):
        return ["a", "b", "c"]

    def submit(self, name, task):
        future, report = Future(), worker.perform("inline", self.job, task)
        self.tasks.append(task)
        if self.random.random() < self.loss_rate:
            future.set_exception(BrokenExecutor())
        else:
            future.set_result(self.tamper(report))
        return future

    def is_loss(self, error):
        return isinstance(error, BrokenExecutor)

    def discard(self, name):
        pass

    def close(self):
        worker.dismiss("inline")


@pytest.fixture
def pool(monkeypatch):
    """The search passes to the workers after its first node, and each task is a few nodes long."""
    pool = InlinePool()
    monkeypatch.setattr(run, "LocalPool", lambda count: pool)
    monkeypatch.setattr(run, "_ALONE_SECONDS", -1)
    monkeypatch.setattr(run.LongRun, "_attend_workers", twice(run.LongRun._attend_workers))
    monkeypatch.setattr(driver, "_MOST_NODES_A_SLICE", 1)
    monkeypatch.setattr(pacing, "_full_slice", lambda workers: 0.002)
    monkeypatch.setattr(coordinator, "_TICK_SECONDS", 0.001)
    return pool


def twice(method):
    return lambda *arguments: [method(*arguments) for _ in range(2)]


@pytest.mark.parametrize("name", STRATEGIES)
@pytest.mark.parametrize(
    "build", [lambda seed: market_split(seed, 9), tour_with_tolls], ids=["split", "tour"]
)
@pytest.mark.parametrize("certifies", [False, True])
def test_the_optimum_survives_lost_reports(pool, tmp_path, name, build, certifies):
    model, optimum = build(len(name))
    pool.loss_rate = 0.03
    proof = tmp_path / "proof" if certifies else None
    result = hybrid.solve(model, strategy=STRATEGIES[name], heuristics=False, workers=3, proof=proof)
    if proof:
        assert_certified(proof, result)
    assert (result.status, result.objective, result.bound) == ("optimal", optimum, optimum)
    assert any(task.bundles for task in pool.tasks)
    bounds = [milestone.bound for milestone in result.stats.history if milestone.bound is not None]
    assert bounds == sorted(bounds)


@pytest.mark.parametrize("seed", range(60))
def test_random_models_agree_with_brute_force(pool, seed):
    case = random_model(seed, continuous=seed % 4 == 0)
    strategy = list(STRATEGIES.values())[seed % len(STRATEGIES)]
    case.verify(hybrid.solve(case.model, strategy=strategy, heuristics=False, workers=3))


def pigeons(count):
    model = hybrid.Model()
    holes = model.int_vars(count, 1, count - 1)
    model.add(holes[i] != holes[j] for i in range(count) for j in range(i))
    return model


def paths(model, **options):
    visited = []
    result = hybrid.solve(model, heuristics=False, on_node=visited.append, **options)
    assert result.status == "infeasible"
    assert result.stats.nodes == len(visited) == sum(result.stats.nodes_by_discrepancy.values())
    return sorted(repr([step.decision for step in node.path()]) for node in visited)


class RanksByProcess:
    """Prefers other values at every call, as a ranking by reduced costs does in another process."""

    def rank(self, domains, variable):
        return [random.random() for _ in domains.values(variable)]


@pytest.mark.parametrize("limit", [0, 10, 1000])
def test_every_node_is_visited_once(pool, limit):
    strategy = branching.DBS(
        order=branching.InputOrder(), partitioner=branching.Singletons(), frontier_limit=limit
    )
    assert paths(pigeons(7), strategy=strategy, workers=3) == paths(pigeons(7), strategy=strategy)


def test_workers_split_by_the_static_partition_of_the_root(pool):
    strategy = branching.DBS(static=True, ranker=RanksByProcess(), partitioner=branching.Sizes((3,)))
    visited = []
    hybrid.solve(pigeons(7), strategy=strategy, heuristics=False, workers=3, on_node=visited.append)
    good = {}
    for node in visited:
        if node.depth and node.label == 0 and not node.inside:
            good.setdefault(node.decision.variable, set()).update(node.decision.values)
    assert len(good) > 3
    assert all(len(values) <= 3 for values in good.values())


def test_the_frontier_keeps_to_its_limit(pool, monkeypatch):
    sizes, review = [], coordinator.Coordinator._review

    def watch(self):
        sizes.append(sum(bundle.size for bundle in self.open_bundles()))
        review(self)

    monkeypatch.setattr(coordinator.Coordinator, "_review", watch)
    for limit, holds in ((30, lambda most: most < 400), (100_000, lambda most: most > 800)):
        strategy = branching.DBS(frontier_limit=limit)
        hybrid.solve(endless(), strategy=strategy, heuristics=False, workers=3, node_limit=2500)
        assert holds(max(sizes)), max(sizes)


def test_workers_get_their_own_nodes_back_and_forget_the_others(pool):
    hybrid.solve(endless(), heuristics=False, workers=3, node_limit=1500)
    dealt = [(task.worker, bundle) for task in pool.tasks for bundle in task.bundles if bundle.owner]
    moved = sum(bundle.owner != number for number, bundle in dealt)
    assert 0 < moved < len(dealt) / 2
    assert sum(len(task.gone) for task in pool.tasks) > moved / 2


def test_limits_hold_for_all_workers_together(pool):
    model, optimum = market_split()
    result = hybrid.solve(model, workers=3, heuristics=False, node_limit=77)
    assert result.stats.nodes == 77
    assert result.status != "optimal" and result.bound <= optimum
    result = hybrid.solve(endless(), workers=3, heuristics=False, stop=lambda progress: progress.nodes > 50)
    assert 50 < result.stats.nodes < 2000


def test_an_incomplete_subproblem_solver_proves_nothing(pool):
    model, optimum = market_split()
    strategy = branching.DBS(depth=4, subproblem=hybrid.LocalSearch(patience=1))
    result = hybrid.solve(model, strategy=strategy, heuristics=False, workers=3)
    assert any(task.bundles for task in pool.tasks)
    assert result.status == "feasible" and result.bound < optimum


def test_a_solution_that_the_model_rejects_closes_nothing(pool):
    def spoil(report):
        return replace(report, solution=report.solution and [0] * len(report.solution))

    pool.tamper = spoil
    model, optimum = market_split(count=9)
    result = hybrid.solve(model, heuristics=False, workers=3)
    assert result.status in ("feasible", "unknown")
    assert result.bound is None or result.bound <= optimum


def test_workers_that_never_start_end_the_run(pool, tmp_path):
    pool.loss_rate = 1
    with pytest.raises(hybrid.WorkerError, match="died as they started"):
        hybrid.solve(endless(), workers=3, checkpoint=tmp_path / "run")
    assert hybrid.resume(tmp_path / "run", node_limit=5).stats.nodes > 5


@pytest.mark.parametrize("name", STRATEGIES)
def test_stops_and_resumes_with_any_number_of_workers(pool, tmp_path, name):
    model, optimum = market_split(count=10)
    path, proof, bound = tmp_path / "run", tmp_path / "proof", -math.inf
    options = {"checkpoint": path, "proof": proof}
    result = hybrid.solve(model, strategy=STRATEGIES[name], heuristics=False, node_limit=9, **options)
    for turn in range(200):
        assert_certified(proof, result)
        if result.status == "optimal":
            break
        result = hybrid.resume(path, workers=1 + 2 * (turn % 2), node_limit=10 * 2**turn, proof=proof)
        assert bound <= result.bound <= optimum
        bound = result.bound
    assert turn > 0
    assert (result.status, result.objective) == ("optimal", optimum)


def test_reports_are_merged_in_the_order_in_which_a_worker_made_them(pool, tmp_path, monkeypatch):
    merged, held, submit, merge = {}, {}, pool.submit, coordinator.Coordinator._merge

    def overtaking(name, task):
        """A report is held back until the worker's next one has arrived, or the next roll call but one."""
        done, late = submit(name, task), Future()
        if name in held:
            return done
        held[name] = [2, late, done.result()]
        return late

    def workers():
        for name, entry in list(held.items()):
            entry[0] -= 1
            if not entry[0]:
                held.pop(name)[1].set_result(entry[2])
        return ["a", "b"]

    def watch(self, seat, future):
        merged.setdefault(seat.name, []).append(future.result().number)
        merge(self, seat, future)

    pool.submit, pool.workers = overtaking, workers
    monkeypatch.setattr(coordinator.Coordinator, "_merge", watch)
    model, optimum = market_split(count=10)
    result = hybrid.solve(model, heuristics=False, workers=2, proof=tmp_path / "proof")
    assert result.objective == optimum
    assert_certified(tmp_path / "proof", result)
    assert len(merged["a"]) > 3
    assert all(numbers == list(range(len(numbers))) for numbers in merged.values())


def test_workers_run_the_users_heuristics(pool, tmp_path):
    model, optimum = market_split()
    best = dict(zip(model.variables, hybrid.solve(model).values, strict=True))
    original = id(best)

    def oracle(point):
        """A worker has a copy of `best`."""
        return best if id(best) != original else None

    path = tmp_path / "run"
    assert hybrid.solve(model, heuristics=[oracle], checkpoint=path, node_limit=0).objective != optimum
    with pytest.raises(hybrid.ModelError, match="need model="):
        hybrid.resume(path, heuristics=[oracle])
    assert hybrid.resume(path, model=model, heuristics=[oracle], workers=3, node_limit=5).objective == optimum
