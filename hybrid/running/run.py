"""One search from start to end: the root, then slices of the tree with heuristics in between."""

from __future__ import annotations

import math
import signal
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress

from branching import DBS, Halt, Search
from hybrid.engine.engine import Engine
from hybrid.engine.polish import Polisher
from hybrid.extensions.heuristics import add_user_heuristics
from hybrid.flat.model import FlatModel, Number, Values
from hybrid.modelling.result import Result
from hybrid.ports.heuristic import run_due
from hybrid.ports.incumbent import Incumbent
from hybrid.ports.settings import Settings
from hybrid.running.monitor import Monitor
from hybrid.running.tree_top import TreeTop

_SLICE_EFFORT = 20_000
_MOST_NODES_A_SLICE = 500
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
        engine = monitored_engine(monitor, settings, top, monitor.poll)
        monitor.counts = engine
        search = Search(engine, strategy, stop=monitor.stops_before, on_node=monitor.controls.on_node)
        try:
            engine.prepare(hint)
            while not (engine.is_settled or search.finished or monitor.halted):
                advance(engine, search)
                monitor.raise_bound(open_bound(engine, search))
                if not (search.finished or monitor.halted):
                    between_slices(engine)
                if engine.proof is not None and engine.proof.size > SEGMENT_SIZE:
                    keep_segment(engine.proof.take_segment())
        finally:
            if engine.proof is not None:
                keep_segment(engine.proof.take_segment())
            engine.nodes = max(engine.nodes, 1)
            monitor.raise_bound(open_bound(engine, search))
            monitor.stats.propagations = engine.store.propagations
            monitor.stats.lp_iterations = engine.relaxation.lp.iterations if engine.relaxation else 0
    return monitor.result(top.nodes())


def monitored_engine(monitor: Monitor, settings: Settings, top: TreeTop, poll: Callable[[], float]) -> Engine:
    """An engine that keeps the monitor's limits, and runs the user's heuristics."""
    engine = Engine(monitor.flat, settings, monitor.incumbent, poll)
    engine.on_expanded, engine.stops_now = top.expanded, monitor.stops_now
    if monitor.controls.node_limit is not None:
        engine.node_limit = monitor.controls.node_limit - monitor.counts.nodes
    add_user_heuristics(engine, monitor)
    return engine


def between_slices(engine: Engine) -> None:
    run_due(engine)
    engine.refresh_root_if_due()


def advance(engine: Engine, search: Search) -> None:
    """Run one slice. Its length in nodes follows the effort that nodes have taken so far."""
    effort_a_node = (engine.effort - engine.heuristic_effort) / max(engine.nodes - engine.light_nodes, 1)
    search.run(int(min(max(_SLICE_EFFORT / max(effort_a_node, 1), 2), _MOST_NODES_A_SLICE)))


def open_bound(engine: Engine, search: Search) -> float:
    """The least objective that a solution within the cutoff can have."""
    if engine.is_settled:
        return settled_bound(engine)
    return max(engine.root_bound, min(search.bound(), engine.unsettled_bound))


def settled_bound(engine: Engine) -> float:
    """The same, once the root is closed."""
    return math.inf if engine.root_bound > engine.incumbent.cutoff else engine.unsettled_bound


def leaves(flat: FlatModel, incumbent: Incumbent, strategy: DBS, seed: int) -> Iterator[Values]:
    """Every solution of a model without an objective, once, as the search comes to it."""
    settings = Settings(heuristics=False, edges=False, enumerating=True, seed=seed)
    engine = Engine(flat, settings, incumbent, lambda: math.inf)
    search = Search(engine, strategy, stop=lambda node: bool(engine.leaves))
    polish = Polisher(flat, engine.poll)
    # A variable that chooses among continuous alternatives is no function of the user's integers.
    may_repeat = engine.has_reals and any(flat.integer[flat.user_variables :])
    integers = [variable for variable in range(flat.user_variables) if flat.integer[variable]]
    seen: set[tuple[Number, ...]] = set()
    while not (engine.is_settled or search.finished):
        search.run()
        for values in engine.leaves:
            if may_repeat:
                choice = tuple(values[variable] for variable in integers)
                if choice in seen:
                    continue
                seen.add(choice)
            clean = polish(values) if engine.has_reals else values
            yield clean if clean is values or incumbent.is_solution(clean) else values
        engine.leaves.clear()
    if engine.unsettled_bound < math.inf:
        raise ArithmeticError("solutions may be missing: an LP was too badly scaled to be solved or refuted")
