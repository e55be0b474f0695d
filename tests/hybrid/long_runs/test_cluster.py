"""A real Dask scheduler and real Dask workers, on loopback."""

import json
import os
import signal
import socket
import warnings
from contextlib import contextmanager

import pytest

import hybrid
from tests.support.long_runs import (
    ROOT,
    after_reports,
    assert_certified,
    drowsy,
    endless,
    market_split,
    python,
    wait_until,
)

distributed = pytest.importorskip("distributed")


@contextmanager
def local_cluster(workers):
    with distributed.LocalCluster(
        host="127.0.0.1",
        n_workers=workers,
        threads_per_worker=1,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=50,
        env={"PYTHONPATH": str(ROOT)},
    ) as cluster:
        yield cluster


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as cluster, distributed.Client(cluster, set_as_default=False) as client:
        yield client


def engines_held():
    from hybrid.long_runs import worker

    return len(worker._workers)


def test_an_address_serves_and_the_cluster_is_left_clean(client):
    model, optimum = market_split()
    held = []
    on_node = after_reports(1, lambda: held.extend(client.run(engines_held).values()))
    result = hybrid.solve(
        model, strategy=drowsy(), heuristics=False, scheduler=client.scheduler.address, on_node=on_node
    )
    assert (result.status, result.objective) == ("optimal", optimum)
    assert sum(held) > 0
    wait_until(lambda: not any(client.run(engines_held).values()))
    wait_until(lambda: not client.cluster.scheduler.tasks)


def test_a_lost_workers_subproblems_run_again(client, tmp_path):
    model, optimum = market_split()
    pids = list(client.run(os.getpid).values())

    def kill():
        while pids:
            os.kill(pids.pop(), signal.SIGKILL)

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "no worker is left")
        result = hybrid.solve(
            model,
            strategy=drowsy(away=0.004),
            heuristics=False,
            scheduler=client,
            on_node=after_reports(20, kill),
            proof=tmp_path / "proof",
        )
    assert not pids
    assert_certified(tmp_path / "proof", result)
    assert (result.status, result.objective) == ("optimal", optimum)
    assert client.status == "running"


def set_paused(paused, dask_worker):
    """With these thresholds, Dask's own memory monitor pauses the worker or lets it resume."""
    dask_worker.memory_manager.memory_pause_fraction = 1e-9 if paused else 0.8


@pytest.mark.parametrize("count", [1, 2])
def test_a_paused_worker_gives_its_nodes_back(client, tmp_path, count):
    """If all are paused, the run goes on once they resume."""
    model, optimum = market_split()
    client.wait_for_workers(2, timeout=60)
    paused = list(client.nthreads())[:count]
    was_paused = []

    def pause():
        client.run(set_paused, True, workers=paused)
        wait_until(lambda: len(client.cluster.scheduler.running) == 2 - count)
        was_paused.append(True)

    def resume_when_freed(progress):
        if count == 2 and was_paused and not any(client.run(engines_held).values()):
            client.run(set_paused, False)

    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "no worker is left")
            result = hybrid.solve(
                model,
                strategy=drowsy(away=0.004),
                heuristics=False,
                scheduler=client,
                on_node=after_reports(20, pause),
                on_progress=resume_when_freed,
                proof=tmp_path / "proof",
                time_limit=60,
            )
    finally:
        client.run(set_paused, False)
    assert was_paused
    assert_certified(tmp_path / "proof", result)
    assert (result.status, result.objective) == ("optimal", optimum)


def test_a_run_moves_between_a_cluster_and_one_process(client, tmp_path):
    model, optimum = market_split()
    hybrid.solve(
        model, strategy=drowsy(at_home=0), heuristics=False, checkpoint=tmp_path / "run", node_limit=20
    )
    assert (
        hybrid.resume(tmp_path / "run", strategy=drowsy(), scheduler=client, node_limit=80).stats.nodes == 100
    )
    result = hybrid.resume(tmp_path / "run", strategy=drowsy(at_home=0))
    assert (result.status, result.objective) == ("optimal", optimum)


def test_the_command_line_takes_an_address(client, tmp_path):
    hybrid.solve(endless(), checkpoint=tmp_path / "run", node_limit=1)
    words = ["resume", tmp_path / "run", "--scheduler", client.scheduler.address, "--json"]
    with python("-m", "problems.cli", *words) as process:
        wait_until(lambda: any(client.run(engines_held).values()))
        os.killpg(process.pid, signal.SIGINT)
        output, errors = process.communicate(timeout=30)
    assert (process.returncode, errors) == (130, "")
    assert json.loads(output)["nodes"] > 1


def test_with_no_workers_the_search_goes_on_alone():
    model, optimum = market_split(count=9)
    with local_cluster(0) as cluster:
        result = hybrid.solve(model, strategy=drowsy(at_home=0.005), scheduler=cluster.scheduler_address)
    assert (result.status, result.objective) == ("optimal", optimum)


def test_a_lost_scheduler_ends_the_run_with_its_checkpoint(tmp_path):
    model, optimum = market_split()
    with local_cluster(1) as cluster, pytest.raises(hybrid.WorkerError, match="scheduler is lost"):
        options = {"scheduler": cluster.scheduler_address, "on_node": after_reports(5, cluster.close)}
        hybrid.solve(model, strategy=drowsy(), heuristics=False, checkpoint=tmp_path / "run", **options)
    assert hybrid.resume(tmp_path / "run", strategy=drowsy(at_home=0)).objective == optimum


def test_a_scheduler_that_is_not_there_is_refused():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(hybrid.ModelError, match=r"cannot reach .*127\.0\.0\.1"):
            hybrid.solve(endless(), scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}", time_limit=0.1)
    with pytest.raises(TypeError, match="address or a Dask Client"):
        hybrid.solve(endless(), scheduler=8786)
