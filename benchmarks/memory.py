"""Peak memory of a long run under each selector, on a model that fills the frontier within seconds."""

from __future__ import annotations

import gc
import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

import numpy as np

import branching
import hybrid
from branching.frontier import Frontier

SELECTORS: dict[str, branching.Selector] = {
    "Discrepancy()": branching.Discrepancy(),
    'Discrepancy(by="sum-then-largest")': branching.Discrepancy(by="sum-then-largest"),
    'Discrepancy(by="largest-then-sum")': branching.Discrepancy(by="largest-then-sum"),
    "BestBound()": branching.BestBound(),
    "DepthFirst()": branching.DepthFirst(),
}
BASE_MEGABYTES = 100
KILOBYTES_A_NODE = 1.5
BOUND_MEGABYTES = BASE_MEGABYTES + KILOBYTES_A_NODE * branching.DBS().frontier_limit / 1000
"""The bound that the documentation states for a small model."""


@dataclass(frozen=True)
class Footprint:
    nodes: int
    most_open: int
    megabytes_halfway: float
    megabytes: float
    cpu_share: float


def measure_all(seconds: float) -> dict[str, Footprint]:
    """Side by side, each in a new process."""
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(len(SELECTORS), context, max_tasks_per_child=1) as pool:
        runs = {name: pool.submit(_measure, selector, seconds) for name, selector in SELECTORS.items()}
        return {name: run.result() for name, run in runs.items()}


def _market_split() -> hybrid.Model:
    """Choose one of 200 options 12 times, at least cost, so as to hit nine totals exactly."""
    random = np.random.default_rng(0)
    model = hybrid.Model()
    choices = model.int_vars(12, 0, 199)
    cost, *totals = (
        sum(hybrid.Element(random.integers(0, 1000, 200), choice) for choice in choices) for _ in range(10)
    )
    model.add(total == 6000 for total in totals)
    model.minimize(cost)
    return model


def _measure(selector: branching.Selector, seconds: float) -> Footprint:
    frontiers: list[Frontier] = []
    most_open, halfway = 0, 0.0

    def watch(node: branching.Node) -> None:
        nonlocal most_open, halfway
        if not frontiers:
            frontiers.extend(each for each in gc.get_objects() if isinstance(each, Frontier))
        most_open = max(most_open, sum(map(len, frontiers)))
        if not halfway and time.monotonic() > began + seconds / 2:
            halfway = _peak_megabytes()

    model = _market_split()
    began, cpu = time.monotonic(), time.process_time()
    strategy = branching.DBS(partitioner=branching.Singletons(), selector=selector)
    result = hybrid.solve(model, strategy=strategy, time_limit=seconds, on_node=watch)
    share = (time.process_time() - cpu) / (time.monotonic() - began)
    return Footprint(result.stats.nodes, most_open, halfway, _peak_megabytes(), share)


def _peak_megabytes() -> float:
    return (
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    )
