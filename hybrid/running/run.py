"""One search from start to end: the root, then slices of the tree with heuristics in between."""

from __future__ import annotations

import math
import signal
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress

from branching import DBS, Halt
from hybrid.engine.engine import Engine
from hybrid.engine.polish import Polisher
from hybrid.flat.model import FlatModel, Number, Values
from hybrid.lp.rays import improving_ray
from hybrid.modelling.result import Result
from hybrid.ports.incumbent import Incumbent
from hybrid.ports.settings import Settings
from hybrid.running.assembly import assemble_engine
from hybrid.running.driver import Driver
from hybrid.running.monitor import Monitor, Tally
from hybrid.running.roots import roots
from hybrid.running.tree_top import TreeTop

# Characters of proof held in memory. Each new segment repeats the root's inferences, so they should be few.
SEGMENT_SIZE = 2**24


def run(
    monitor: Monitor,
    strategy: DBS,
    settings: Settings,
    hint: Mapping[int, Number],
    keep_segment: Callable[[bytes], object] = len,
) -> Result:
    """`keep_segment` gets the steps of the certificate, if the settings ask for one."""
    top = TreeTop(monitor)
    with monitor.catching(signal.SIGINT), suppress(Halt):
        driver = None
        try:
            for engine in roots(monitor, settings, top, monitor.poll, hint):
                if driver is not None:
                    _count_work(monitor, driver.engine)
                monitor.counts = engine
                driver = Driver(engine, strategy, stop=monitor.stops_before, on_node=monitor.controls.on_node)
            assert driver is not None
            for _ in driver.slices(until=lambda: monitor.halted):
                monitor.raise_bound(driver.bound())
                if monitor.halted:
                    break
                if driver.engine.proof is not None and driver.engine.proof.size > SEGMENT_SIZE:
                    keep_segment(driver.engine.proof.take_segment())
        finally:
            if driver is not None:
                _wind_up(monitor, driver, keep_segment)
    return monitor.result(top.nodes())


def _wind_up(monitor: Monitor, driver: Driver, keep_segment: Callable[[bytes], object]) -> None:
    engine = driver.engine
    if engine.proof is not None:
        keep_segment(engine.proof.take_segment())
    monitor.counts = Tally(max(engine.nodes, 1), engine.fails, engine.discrepancy, engine.root_bound)
    monitor.raise_bound(driver.bound())
    monitor.has_ended = driver.finished and engine.unsettled_bound < math.inf
    _count_work(monitor, engine)


def _count_work(monitor: Monitor, engine: Engine) -> None:
    monitor.stats.propagations += engine.store.propagations
    monitor.stats.lp_iterations += engine.relaxation.lp.iterations if engine.relaxation else 0


def follow_solutions(monitor: Monitor) -> None:
    """Polish each solution, and end the run as unbounded at one with an improving ray."""

    def test_for_ray() -> None:
        values = monitor.incumbent.values
        # A finite bound rules a ray out.
        is_open = monitor.bound == monitor.counts.root_bound == -math.inf and not monitor.unbounded
        if is_open and values is not None and improving_ray(monitor.flat, values, monitor.poll):
            monitor.unbounded = monitor.halted = True

    monitor.incumbent.listeners.append(test_for_ray)
    if not all(monitor.flat.integer):
        monitor.incumbent.polish = Polisher(monitor.flat, monitor.poll)


def leaves(flat: FlatModel, incumbent: Incumbent, strategy: DBS, seed: int) -> Iterator[Values]:
    """Every solution of a model without an objective, once, as the search comes to it."""
    settings = Settings(heuristics=False, edges=False, enumerating=True, seed=seed)
    engine = assemble_engine(flat, settings, incumbent, lambda: math.inf)
    driver = Driver(engine, strategy, stop=lambda node: bool(engine.leaves))
    polish = Polisher(flat, engine.budget.poll)
    # A variable that chooses among continuous alternatives is no function of the user's integers.
    may_repeat = engine.has_reals and any(flat.integer[flat.user_variables :])
    integers = [variable for variable in range(flat.user_variables) if flat.integer[variable]]
    seen: set[tuple[Number, ...]] = set()
    for _ in driver.slices(tree_only=True):
        for values in engine.take_leaves():
            if may_repeat:
                choice = tuple(values[variable] for variable in integers)
                if choice in seen:
                    continue
                seen.add(choice)
            clean = polish(values) if engine.has_reals else values
            yield clean if clean is values or incumbent.is_solution(clean) else values
    if engine.unsettled_bound < math.inf:
        raise ArithmeticError("solutions may be missing: an LP was too badly scaled to be solved or refuted")
