"""DIDP on time windows: complete anytime beam search with dominance on time, reachability and two dual bounds."""

from __future__ import annotations

from typing import Any

import didppy
import numpy as np

from benchmarks.peers import Answer, NoModel
from problems import Problem
from problems.tsptw import TimedTour


def _model(problem: TimedTour) -> Any:
    count = len(problem.travel)
    earliest, latest = problem.earliest.tolist(), problem.latest.tolist()
    shortest = problem.travel.copy()
    for via in range(count):
        shortest = np.minimum(shortest, shortest[:, via, None] + shortest[via])
    model = didppy.Model()
    stops = model.add_object_type(number=count)
    unvisited = model.add_set_var(object_type=stops, target=list(range(1, count)))
    here = model.add_element_var(object_type=stops, target=0)
    time = model.add_int_resource_var(target=0, less_is_better=True)
    travel, quickest = model.add_int_table(problem.travel.tolist()), model.add_int_table(shortest.tolist())
    for stop in range(count):
        arrival = time + travel[here, stop]
        allowed = [unvisited.contains(stop)] if stop else [unvisited.is_empty(), here != 0]
        model.add_transition(
            didppy.Transition(
                name=str(stop),
                cost=travel[here, stop] + didppy.IntExpr.state_cost(),
                preconditions=[*allowed, arrival <= latest[stop]],
                effects=[
                    (unvisited, unvisited.remove(stop)),
                    (here, stop),
                    (time, didppy.max(arrival, earliest[stop])),
                ],
            )
        )
        if stop:
            model.add_state_constr(~unvisited.contains(stop) | (time + quickest[here, stop] <= latest[stop]))
    model.add_base_case([unvisited.is_empty(), here == 0])
    arcs = problem.travel + np.diag(np.full(count, problem.travel.max()))
    into, out_of = (
        model.add_int_table(arcs.min(axis=0).tolist()),
        model.add_int_table(arcs.min(axis=1).tolist()),
    )
    model.add_dual_bound(into[unvisited] + (here != 0).if_then_else(into[0], 0))
    model.add_dual_bound(out_of[unvisited] + (here != 0).if_then_else(out_of[here], 0))
    return model


def solve(problem: Problem[Any], limit: float) -> Answer:
    if not isinstance(problem, TimedTour):
        raise NoModel
    solver = didppy.CABS(_model(problem), time_limit=limit, quiet=True)
    improvements: list[tuple[float, float]] = []
    finished = False
    while not finished:
        found, finished = solver.search_next()
        if found.cost is not None and (not improvements or found.cost / problem.scale < improvements[-1][1]):
            improvements.append((found.time, found.cost / problem.scale))
    open_status = "feasible" if improvements else "unknown"
    return Answer(
        status="optimal" if found.is_optimal else "infeasible" if found.is_infeasible else open_status,
        seconds=found.time,
        solution=[0, *(int(step.name) for step in found.transitions[:-1])] if improvements else None,
        objective=improvements[-1][1] if improvements else None,
        bound=None if found.best_bound is None else found.best_bound / problem.scale,
        nodes=found.expanded,
        improvements=improvements,
    )
