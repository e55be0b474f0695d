"""Models and plug-ins for the tests of long runs. Their searches last because they sleep, on any machine."""

import itertools
import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import psutil

import branching
import dbs_check
import hybrid

ROOT = Path(__file__).parents[2]
ENVIRONMENT = {**os.environ, "PYTHONPATH": str(ROOT), "OPENBLAS_NUM_THREADS": "1"}


def market_split(seed=0, count=12, rows=3):
    """Halve several sums at once, as nearly as may be. The LP is no help, so the tree is large."""
    weights = np.random.default_rng(seed).integers(1, 100, (rows, count))
    halves = weights.sum(axis=1) // 2
    model = hybrid.Model()
    chosen, misses = model.bool_vars(count, name="chosen"), model.int_vars(rows, 0, 5000, name="miss")
    for row, half, miss in zip(weights, halves, misses, strict=True):
        model.add([row @ chosen - half <= miss, half - row @ chosen <= miss])
    model.minimize(sum(misses))
    if count > 20:
        return model, None
    choices = np.arange(2**count)[:, None] >> np.arange(count) & 1
    return model, int(np.abs(choices @ weights.T - halves).sum(axis=1).min())


def endless():
    return market_split(count=50, rows=6)[0]


def tour_with_tolls(seed, count=9):
    """A symmetric tour with a side constraint, which makes the search branch on edges."""
    random = np.random.default_rng(seed)
    lengths, tolls = (np.triu(random.integers(1, 50, (count, count)), 1) for _ in range(2))
    lengths, tolls = lengths + lengths.T, tolls + tolls.T
    tours = np.array([(0, *rest) for rest in itertools.permutations(range(1, count))])
    length, toll = (table[tours, np.roll(tours, -1, axis=1)].sum(axis=1) for table in (lengths, tolls))
    budget = int(np.quantile(toll, 0.02))
    model = hybrid.Model()
    successors = model.int_vars(count, 0, count - 1)
    model.add(hybrid.Circuit(successors))
    model.add(sum(map(hybrid.Element, tolls, successors)) <= budget)
    model.minimize(sum(map(hybrid.Element, lengths, successors)))
    return model, int(length[toll <= budget].min())


def assert_certified(proof, result):
    verdict = dbs_check.check(proof)
    assert (verdict.status, verdict.objective, verdict.bound) == (
        result.status,
        result.objective,
        result.bound,
    )


class Drowsy:
    """The usual selector, but so slow in the process that made it that the workers are needed."""

    def __init__(self, at_home=0.05, away=0.001):
        self.home, self.at_home, self.away = os.getpid(), at_home, away

    def priority(self, node):
        time.sleep(self.at_home if os.getpid() == self.home else self.away)
        return node.discrepancy


class DrowsyBestBound(Drowsy):
    def priority(self, node):
        super().priority(node)
        return node.bound


def drowsy(**pauses):
    return branching.DBS(selector=Drowsy(**pauses))


def workers_of(pid):
    found = []
    for child in psutil.Process(pid).children():
        with suppress(psutil.Error):
            if "--process-name" in child.cmdline():
                found.append(child)
    return found


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (answer := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return answer


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def python(*arguments):
    """A process that leads a group of its own, as a shell's job does."""
    with subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        env=ENVIRONMENT,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        process_group=0,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def after_reports(count, action):
    """An `on_node` that acts once, when workers have reported this many nodes."""
    seen = itertools.count(1)

    def on_node(node):
        if sys._getframe(1).f_code.co_name == "_merge" and next(seen) == count:
            action()

    return on_node
