"""`solve`, `resume` and `solutions`: check the options, flatten the model, and hand it to a solver."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from typing import Any

import branching
from hybrid import options
from hybrid.base.errors import ModelError
from hybrid.base.memory import building
from hybrid.extensions.view import Point
from hybrid.flat.model import FlatModel, Number
from hybrid.modelling.expressions import Variable
from hybrid.modelling.flatten import flatten
from hybrid.modelling.model import Model
from hybrid.modelling.result import Progress, Result, Solution, Statistics, Status
from hybrid.ports.constraint import constraints_of
from hybrid.ports.incumbent import Incumbent
from hybrid.ports.settings import RELAXATIONS, Settings
from hybrid.running.monitor import Controls, Monitor

_GRACE_SECONDS = 0.2
"""Even with no time at all, a small model is flattened and its faults are reported."""


def solve(
    model: Model,
    *,
    strategy: str | branching.DBS = "dbs",
    solver: str = "hybrid",
    relaxation: str = "auto",
    heuristics: bool | Iterable[Callable[[Point], Mapping[Variable, Number] | None]] = True,
    presolve: bool = True,
    time_limit: float | None = None,
    node_limit: int | None = None,
    target: float | None = None,
    gap: float | None = None,
    stop: Callable[[Progress], object] | None = None,
    seed: int = 0,
    workers: int = 1,
    scheduler: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_interval: float | None = None,
    proof: str | os.PathLike[str] | None = None,
    hint: Mapping[Variable, Number] | Solution | None = None,
    on_solution: Callable[[Solution], object] | None = None,
    on_node: Callable[[branching.Node], object] | None = None,
    on_progress: Callable[[Progress], object] | None = None,
    log: bool = False,
) -> Result:
    """Find a best solution, or any solution if the model has no objective.

    A limit or Ctrl-C ends the search early with the best solution so far and a valid bound.

    Args:
        strategy: One of `branching.STRATEGIES`, or a `branching.DBS`.
        solver: "hybrid", or "scip" for the reference solver, which ignores `strategy`, `relaxation` and `on_node`.
        relaxation: "auto" uses every cut. "root-cuts" separates subtours at the root only and "assignment"
            never; neither has other cuts or strong branching. "none" leaves the LP to continuous variables.
        heuristics: Whether primal heuristics look for solutions beside the search. Functions in a list run as
            well as the built-in ones: each gets a `Point`, and returns values as for `hint`, or None.
        presolve: Whether the model is made smaller first. It never is with a proof, a checkpoint, another
            `relaxation` than "auto", or code of your own that sees the search.
        time_limit: Seconds of wall-clock time.
        target: Stop at a solution this good.
        gap: Stop once objective and bound are this close, relatively.
        stop: Asked before each node; a true answer ends the search.
        seed: With one worker, one seed gives the same search every time.
        workers: How many processes search. They are started only if the search lasts.
        scheduler: The address of a Dask scheduler, or a `Client`. Its workers take the place of `workers`.
        checkpoint: A file that keeps the state of the search for `resume`. With one, SIGTERM acts as Ctrl-C.
        checkpoint_interval: Seconds between checkpoints; 60 by default.
        proof: A file for a certificate of the result, which `dbs_check` verifies.
        hint: A starting solution, whole or in part. It is ignored if it cannot be completed.
        on_solution: Called with each better solution.
        on_node: Called with each node once it is closed or expanded.
        on_progress: Called about ten times a second.
        log: Whether to write progress to standard error. Otherwise it goes to the logger "hybrid", at level INFO.
    """
    started = time.monotonic()
    # The engine brings in HiGHS, which is slow to load and which modelling alone does not need.
    with building():
        from hybrid.running.run import follow_solutions, run

    options.check_model(model)
    strategy = options.as_strategy(strategy)
    options.check_choice("solver", solver, ("hybrid", "scip"))
    options.check_choice("relaxation", relaxation, RELAXATIONS)
    options.check_number("seed", seed, 0, whole=True)
    options.check_long_run(workers, checkpoint, checkpoint_interval)
    is_long = workers > 1 or scheduler is not None or checkpoint is not None
    if solver == "scip" and is_long:
        raise ModelError("workers, a scheduler and checkpoints need our own search: SCIP runs alone")
    if solver == "scip" and proof is not None:
        raise ModelError("a proof needs our own search: SCIP gives no certificate")
    controls = options.as_controls(
        strategy,
        stop,
        time_limit=time_limit,
        node_limit=node_limit,
        target=target,
        gap=gap,
        heuristics=options.as_proposers(model, heuristics),
        on_solution=on_solution,
        on_node=on_node,
        on_progress=on_progress,
        log=log,
    )
    start = options.as_hint(model, hint)
    # A certificate or a checkpoint holds the flat model, so for those it is finished however long that takes.
    is_hurried = time_limit is not None and proof is None and checkpoint is None
    try:
        flat = flatten(
            model, deadline=started + (time_limit or 0) + _GRACE_SECONDS if is_hurried else math.inf
        )
    except (branching.Halt, KeyboardInterrupt) as stopped:
        stats = Statistics(seconds=time.monotonic() - started)
        interrupted = isinstance(stopped, KeyboardInterrupt)
        return Result(status=Status.UNKNOWN, values=None, model=model, interrupted=interrupted, stats=stats)
    monitor = Monitor(flat, model, controls, started)
    if solver == "scip":
        if controls.heuristics:
            raise ModelError("heuristics of your own need our search: SCIP cannot call them")
        from hybrid.running.scip_run import run_scip

        return run_scip(monitor, int(seed), start)
    follow_solutions(monitor)
    settings = Settings(
        relaxation=relaxation,
        heuristics=isinstance(heuristics, Iterable) or bool(heuristics),
        edges=_can_split_on_edges(strategy) and relaxation == "auto" and not controls.heuristics,
        decompose=bool(strategy.decompose),
        levels=strategy.has_levels,
        learning=strategy.learning,
        presolve=bool(presolve)
        and relaxation == "auto"
        and proof is None
        and checkpoint is None
        and not _is_watched(flat, strategy, controls),
        certifying=proof is not None,
        seed=int(seed),
    )
    if is_long:
        from hybrid.long_runs.keeper import Keeper
        from hybrid.long_runs.run import LongRun

        keeper = Keeper(
            monitor, strategy, settings, path=checkpoint, interval=checkpoint_interval, proof=proof
        )
        return LongRun(keeper, int(workers), scheduler).run(start)
    if proof is not None:
        from hybrid.proof import Spool, assemble, check_certifiable

        check_certifiable(monitor.flat, strategy, proof)
        with closing(Spool(proof)) as spool:
            result = run(monitor, strategy, settings, start, spool.add)
            assemble(
                proof,
                monitor.flat,
                monitor.incumbent,
                spool,
                bound=monitor.bound,
                unbounded=monitor.unbounded,
            )
        return result
    return run(monitor, strategy, settings, start)


def resume(
    path: str | os.PathLike[str],
    *,
    model: Model | None = None,
    strategy: str | branching.DBS | None = None,
    heuristics: Iterable[Callable[[Point], Mapping[Variable, Number] | None]] = (),
    time_limit: float | None = None,
    node_limit: int | None = None,
    target: float | None = None,
    gap: float | None = None,
    stop: Callable[[Progress], object] | None = None,
    workers: int = 1,
    scheduler: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_interval: float | None = None,
    proof: str | os.PathLike[str] | None = None,
    on_solution: Callable[[Solution], object] | None = None,
    on_node: Callable[[branching.Node], object] | None = None,
    on_progress: Callable[[Progress], object] | None = None,
    log: bool = False,
) -> Result:
    """Carry on from a checkpoint. Options are those of `solve`; a finished search gives its result at once.

    The statistics include the earlier runs. Limits are not stored, and those on time and nodes start afresh.

    Args:
        model: The same model again. It is needed only if it has constraints or separators of your own.
        strategy: The same strategy again. It is needed only if it has plug-ins of your own.
        heuristics: Your own heuristics again, if they are to go on. They need `model`.
        checkpoint: Where further checkpoints go; by default to `path`.
        checkpoint_interval: By default as before.
        proof: A file for a certificate of all the runs together. The first must have had a `proof` too.

    Raises:
        CheckpointError: The file is damaged, or is of another model or strategy than the one passed.
    """
    started = time.monotonic()
    from hybrid.long_runs.checkpoint import Checkpoint
    from hybrid.long_runs.keeper import Keeper
    from hybrid.long_runs.run import LongRun
    from hybrid.running.run import follow_solutions

    if model is not None:
        options.check_model(model)
    checkpoint = path if checkpoint is None else checkpoint
    options.check_long_run(workers, checkpoint, checkpoint_interval)
    stored = path if isinstance(path, Checkpoint) else Checkpoint(path)
    strategy = stored.strategy(None if strategy is None else options.as_strategy(strategy))
    proposers = options.as_proposers(model or Model(), heuristics)
    if proposers and (model is None or stored.settings().edges):
        raise ModelError("heuristics of your own need model=, and a search that was begun with some")
    controls = options.as_controls(
        strategy,
        stop,
        time_limit=time_limit,
        node_limit=node_limit,
        target=target,
        gap=gap,
        heuristics=proposers,
        on_solution=on_solution,
        on_node=on_node,
        on_progress=on_progress,
        log=log,
    )
    monitor = Monitor(stored.flat_model(model), model, controls, started)
    follow_solutions(monitor)
    keeper = Keeper(
        monitor,
        strategy,
        stored.settings(),
        path=checkpoint,
        interval=checkpoint_interval,
        proof=proof,
        stored=stored,
    )
    return LongRun(keeper, int(workers), scheduler).run({})


def solutions(model: Model, *, strategy: str | branching.DBS = "dfs", seed: int = 0) -> Iterator[Solution]:
    """Every solution once, lazily, whatever its objective.

    With continuous variables there is one solution for each feasible choice of the integer ones.
    """
    from hybrid.running.run import leaves

    options.check_model(model)
    strategy = options.as_strategy(strategy)
    options.check_number("seed", seed, 0, whole=True)
    if not strategy.single_tree or strategy.stop is not None:
        raise ModelError("solutions() needs a strategy that visits every leaf once, with no stop criterion")
    # Later changes to the model must not reach a search that is under way.
    frozen = model._snapshot()
    objective = frozen.objective
    flat = replace(flatten(model), objective=None)
    found = leaves(flat, Incumbent(flat, frozen.holds), strategy, int(seed))
    return (
        Solution(
            values=values[: flat.user_variables],
            objective=None if objective is None else objective.evaluate(values),
            model=model,
        )
        for values in found
    )


def _can_split_on_edges(strategy: branching.DBS) -> bool:
    """Only then do edge columns pay: other subproblem solvers see domains, and no decision on an edge."""
    return strategy.splits_again and (strategy.depth is None or strategy.subproblem == branching.Labelling())


def _is_watched(flat: FlatModel, strategy: branching.DBS, controls: Controls) -> bool:
    """Whether the user's code or choice of search relies on the variables and solutions being the model's own."""
    default = branching.DBS()
    plugins = replace(
        default,
        selector=strategy.selector,
        stop=strategy.stop,
        learning=strategy.learning,
        frontier_limit=strategy.frontier_limit,
    )
    is_default = strategy in (plugins, replace(plugins, partitioner=branching.Singletons()))
    has_code = any(each.code_signature() is not None for each in constraints_of(flat))
    return has_code or not is_default or bool(controls.heuristics) or controls.on_node is not None
