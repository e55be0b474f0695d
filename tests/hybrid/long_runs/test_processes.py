"""Real worker processes, and real signals."""

import json
import os
import random
import signal
import textwrap
import threading
import time

import psutil
import pytest

import branching
import hybrid
from hybrid.long_runs.checkpoint_file import read_lines
from tests.support.long_runs import (
    Drowsy,
    DrowsyBestBound,
    after_reports,
    assert_certified,
    drowsy,
    endless,
    is_gone,
    market_split,
    python,
    wait_until,
    workers_of,
)


@pytest.fixture(autouse=True)
def no_worker_is_left():
    yield
    assert not workers_of(os.getpid())


def stored(path):
    """The progress that a checkpoint records."""
    return json.loads(read_lines(path)[1]) if path.exists() else {"statistics": {"nodes": 0}}


def test_an_easy_model_starts_no_process(monkeypatch):
    monkeypatch.setattr("hybrid.long_runs.pools.LocalPool.start", pytest.fail)
    model = hybrid.Model()
    model.maximize(model.int_var(0, 5))
    assert hybrid.solve(model, workers=8).objective == 5


def test_a_script_needs_no_guard_and_may_define_its_own_plug_ins(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        textwrap.dedent("""
            import os, time, branching, hybrid
            from tests.support.long_runs import market_split

            HOME = os.getpid()

            class Odd(hybrid.CustomConstraint):
                def test(self, values):
                    return sum(values) % 2 == 1

            class Deepest:
                def priority(self, node):
                    time.sleep(0.05 if os.getpid() == HOME else 0.002)
                    with open(f"{__file__}.{os.getpid()}", "w"):
                        return -node.depth

            print("once")
            model, _ = market_split()
            model.add(Odd(model.variables[:3]))
            shared = hybrid.solve(model, strategy=branching.DBS(selector=Deepest()), heuristics=False, workers=2)
            print(shared.status, shared.objective == hybrid.solve(model).objective)
        """)
    )
    with python(script) as process:
        assert process.communicate(timeout=100) == ("once\noptimal True\n", "")
    assert len(list(tmp_path.glob("script.py.*"))) >= 2


def test_a_killed_worker_is_replaced(tmp_path):
    model, optimum = market_split()
    killed = []

    def kill():
        killed.extend(workers_of(os.getpid()))
        for worker in killed:
            worker.kill()

    result = hybrid.solve(
        model,
        strategy=drowsy(away=0.004),
        heuristics=False,
        workers=2,
        on_node=after_reports(20, kill),
        proof=tmp_path / "proof",
    )
    assert len(killed) == 2
    assert_certified(tmp_path / "proof", result)
    assert (result.status, result.objective) == ("optimal", optimum)


class Fatal(Drowsy):
    def priority(self, node):
        if os.getpid() != self.home:
            os._exit(1)
        return super().priority(node)


class Faulty(Drowsy):
    def priority(self, node):
        return super().priority(node) if os.getpid() == self.home else 1 / 0


@pytest.mark.parametrize(
    ("kind", "error", "words"),
    [(Fatal, hybrid.WorkerError, "same subproblem"), (Faulty, ZeroDivisionError, "zero")],
)
def test_a_failure_in_the_workers_ends_the_run_with_its_checkpoint(tmp_path, monkeypatch, kind, error, words):
    monkeypatch.setattr("hybrid.long_runs.coordinator._MOST_LOSSES", 2)
    model, optimum = market_split()
    with pytest.raises(error, match=words):
        hybrid.solve(
            model,
            strategy=branching.DBS(selector=kind()),
            heuristics=False,
            workers=2,
            checkpoint=tmp_path / "run",
        )
    result = hybrid.resume(tmp_path / "run", strategy=branching.DBS(selector=kind(at_home=0)))
    assert (result.status, result.objective) == ("optimal", optimum)


def test_a_plug_in_that_cannot_be_sent_is_named_as_the_cause():
    strategy = drowsy()
    strategy.selector.lock = threading.Lock()
    with pytest.raises(hybrid.ModelError, match=r"cannot be sent to the workers.*lock"):
        hybrid.solve(endless(), strategy=strategy, workers=2)


class Stuck(Drowsy):
    def priority(self, node):
        time.sleep(0.01 if os.getpid() == self.home else 1000)
        return 0


def test_a_stuck_worker_is_not_waited_for():
    last_change = [0, time.monotonic()]

    def has_stalled(progress):
        if progress.nodes != last_change[0]:
            last_change[:] = progress.nodes, time.monotonic()
        return time.monotonic() > last_change[1] + 1

    result = hybrid.solve(endless(), strategy=branching.DBS(selector=Stuck()), workers=2, stop=has_stalled)
    assert result.status != "optimal" and result.bound == 0


ENDLESS = """
import sys, hybrid
from tests.support.long_runs import endless
result = hybrid.solve(endless(), workers=2, checkpoint=sys.argv[1], checkpoint_interval=0.1)
print(result.interrupted, result.stats.nodes)
"""


@pytest.mark.parametrize(
    ("number", "pause"), [(signal.SIGINT, 0), (signal.SIGINT, 2), (signal.SIGTERM, 2), (signal.SIGKILL, 2)]
)
def test_a_signal_leaves_a_checkpoint_and_no_process(tmp_path, number, pause):
    """With no pause it strikes while the workers are starting."""
    with python("-c", ENDLESS, tmp_path / "run") as process:
        wait_until(lambda: len(workers_of(process.pid)) == 2)
        time.sleep(pause)
        family = psutil.Process(process.pid).children(recursive=True)
        (os.kill if number == signal.SIGKILL else os.killpg)(process.pid, number)
        output, errors = process.communicate(timeout=30)
    wait_until(lambda: all(map(is_gone, family)), 20)
    nodes = hybrid.resume(tmp_path / "run", node_limit=0).stats.nodes
    assert nodes > 0
    if number != signal.SIGKILL:
        assert (output, errors) == (f"True {nodes}\n", "")


RESUME = """
import sys, time, branching, hybrid
from tests.support.long_runs import DrowsyBestBound, after_reports
hybrid.resume(
    sys.argv[1],
    strategy=branching.DBS(selector=DrowsyBestBound(at_home=0, away=0.005)),
    workers=int(sys.argv[2]),
    stop=lambda progress: time.sleep(0.03),
    on_node=after_reports(20, lambda: print("shared", flush=True)),
)
"""


def test_killed_at_random_moments_and_resumed_again_and_again(tmp_path):
    """The tree is many times what the killed runs reach, and its bound rises all the way."""
    path, generator = tmp_path / "run", random.Random(0)
    model, optimum = market_split(count=20, rows=12)
    strategy = branching.DBS(selector=DrowsyBestBound(at_home=0))
    options = {"heuristics": False, "checkpoint": path, "checkpoint_interval": 0, "proof": tmp_path / "proof"}
    bounds = [hybrid.solve(model, strategy=strategy, node_limit=1, **options).bound]
    for workers in (1, 2, 1, 2, 1):
        with python("-c", RESUME, path, workers) as process:
            assert workers == 1 or process.stdout.readline() == "shared\n"
            nodes = stored(path)["statistics"]["nodes"]
            wait_until(lambda nodes=nodes: stored(path)["statistics"]["nodes"] > nodes + 5)
            time.sleep(generator.uniform(0, 0.1))
        assert process.returncode == -signal.SIGKILL
        bounds.append(hybrid.resume(path, strategy=strategy, node_limit=0).bound)
    result = hybrid.resume(path, strategy=strategy, proof=tmp_path / "proof")
    assert_certified(tmp_path / "proof", result)
    assert (result.status, result.objective) == ("optimal", optimum)
    assert bounds == sorted(bounds)
    assert bounds[0] < bounds[-1] <= optimum
    assert not list(tmp_path.glob("*.draft"))
