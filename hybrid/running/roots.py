"""The root of a run: presolve, an engine's work before its tree, and restarts once that has fixed much."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping

from hybrid.engine.engine import Engine
from hybrid.extensions.heuristics import UserHeuristic
from hybrid.flat.model import Number
from hybrid.ports.settings import Settings
from hybrid.running.assembly import assemble_engine
from hybrid.running.monitor import Monitor
from hybrid.running.presolving import PresolvedIncumbent, presolve_again, presolve_for
from hybrid.running.tree_top import TreeTop

# Each restart presolves and works on a root again, which pays only while the model keeps shrinking.
_MOST_RESTARTS = 6


def roots(
    monitor: Monitor, settings: Settings, top: TreeTop, poll: Callable[[], float], hint: Mapping[int, Number]
) -> Iterator[Engine]:
    """Each engine just before it works on its root, which a limit may cut short. The last one is to search."""
    presolved = presolve_for(monitor, hint) if settings.presolve else None
    incumbent = monitor.incumbent if presolved is None else PresolvedIncumbent(presolved, monitor.incumbent)
    engine = assemble_engine(incumbent.model, settings, incumbent, poll)
    yield _monitored(engine, monitor, top)
    engine.prepare(None if presolved else hint)
    for _ in range(_MOST_RESTARTS if settings.presolve else 0):
        if (presolved := presolve_again(engine, monitor.deadline)) is None:
            return
        earlier, incumbent = engine, PresolvedIncumbent(presolved, incumbent)
        engine = assemble_engine(incumbent.model, settings, incumbent, poll)
        engine.succeed(earlier, [step.variable for step in presolved.steps])
        yield _monitored(engine, monitor, top)
        engine.prepare()


def _monitored(engine: Engine, monitor: Monitor, top: TreeTop) -> Engine:
    """Have it keep the monitor's limits, and run the user's heuristics."""
    controls = monitor.controls
    engine.own_variables = None if monitor.model is None else monitor.model.variables
    engine.watch_tree(top.expanded)
    engine.budget.stop_when(monitor.stops_now)
    if controls.node_limit is not None:
        engine.budget.allow_nodes(controls.node_limit - monitor.counts.nodes)
    engine.add_heuristics(
        [UserHeuristic(engine.primal, monitor.model, each) for each in controls.heuristics], first=True
    )
    return engine
