"""CP-SAT's model of each family, at the level of LP that suits it."""

from __future__ import annotations

from collections.abc import Callable
from itertools import permutations
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

import hybrid
from benchmarks.models import KINDS, OwnModel
from benchmarks.models.for_cpsat import CpSatModeller
from benchmarks.peers import Answer, NoModel, tour_from
from problems import Problem
from problems.gap import Assignment
from problems.latin import LatinSquare
from problems.routes import VehicleRouting
from problems.schedules import FlexibleShop, JobShop, Project
from problems.schedules.shop import Shop
from problems.tours import SequentialOrdering, Tour
from problems.tsptw import TimedTour

Reader = Callable[[Any], Any]
"""Makes the family's solution from a solver."""


def _circuit(
    model: Any, costs: Any, arcs: list[tuple[int, int]]
) -> tuple[dict[tuple[int, int], Any], Reader]:
    used = {arc: model.new_bool_var("") for arc in arcs}
    model.add_circuit([(i, j, literal) for (i, j), literal in used.items()])
    model.minimize(cp_model.LinearExpr.weighted_sum(list(used.values()), [int(costs[arc]) for arc in used]))
    return used, lambda solver: tour_from(dict(arc for arc, literal in used.items() if solver.value(literal)))


def _tour(model: Any, problem: Tour) -> Reader:
    used, read = _circuit(model, problem.distances, list(permutations(range(len(problem.labels)), 2)))
    for i, j in problem.fixed_edges:
        model.add_bool_or([used[i, j]] + ([] if problem.directed else [used[j, i]]))
    return lambda solver: [problem.labels[city] for city in read(solver)]


def _timed_tour(model: Any, problem: TimedTour) -> Reader:
    travel, earliest, latest = problem.travel.tolist(), problem.earliest.tolist(), problem.latest.tolist()
    departs = [0, *earliest[1:]]
    arcs = [(i, j) for i, j in permutations(range(len(travel)), 2) if departs[i] + travel[i][j] <= latest[j]]
    used, read = _circuit(model, problem.travel, arcs)
    times = [model.new_int_var(low, high, "") for low, high in zip(earliest, latest, strict=True)]
    for (i, j), literal in used.items():
        model.add(times[j] >= (times[i] if i else 0) + travel[i][j]).only_enforce_if(literal)
    return read


def _square(model: Any, problem: LatinSquare) -> Reader:
    grid = problem.grid
    takes = {
        (i, j, symbol): model.new_bool_var("")
        for i, j in np.argwhere(grid < 0).tolist()
        for symbol in sorted(set(problem.symbols) - {*grid[i].tolist(), *grid[:, j].tolist()})
    }
    for axis in range(3):
        groups: dict[tuple[int, ...], list[Any]] = {}
        for key, literal in takes.items():
            groups.setdefault(key[:axis] + key[axis + 1 :], []).append(literal)
        for group in groups.values():
            model.add_exactly_one(group)

    def read(solver: Any) -> Any:
        rows = grid.tolist()
        for (i, j, symbol), literal in takes.items():
            if solver.value(literal):
                rows[i][j] = symbol
        return rows

    return read


def _assignment(model: Any, problem: Assignment) -> Reader:
    does = [[model.new_bool_var("") for _ in row] for row in problem.costs]
    jobs = list(zip(*does, strict=True))
    for job in jobs:
        model.add_exactly_one(job)
    for row, uses, capacity in zip(does, problem.uses.tolist(), problem.capacities.tolist(), strict=True):
        model.add(cp_model.LinearExpr.weighted_sum(row, uses) <= capacity)
    cost = cp_model.LinearExpr.weighted_sum([x for row in does for x in row], problem.costs.ravel().tolist())
    (model.maximize if problem.sense == "max" else model.minimize)(cost)
    return lambda solver: [[solver.value(literal) for literal in job].index(1) for job in jobs]


def _shop(model: Any, problem: Shop) -> Reader:
    """An operation's options share its start."""
    makespan = model.new_int_var(0, problem.horizon, "")
    intervals: dict[Any, list[Any]] = {}
    jobs: list[list[tuple[Any, dict[Any, Any]]]] = []
    for job in problem.jobs:
        starts = [model.new_int_var(0, problem.horizon, "") for _ in job]
        jobs.append([])
        for options, start, following in zip(job, starts, [*starts[1:], makespan], strict=True):
            takes = {machine: model.new_bool_var("") if len(options) > 1 else True for machine, _ in options}
            model.add_exactly_one(takes.values())
            model.add(start + min(duration for _, duration in options) <= following)
            for machine, duration in options:
                if len({duration for _, duration in options}) > 1:
                    model.add(start + duration <= following).only_enforce_if(takes[machine])
                if duration:
                    interval = model.new_optional_fixed_size_interval_var(start, duration, takes[machine], "")
                    intervals.setdefault(machine, []).append(interval)
            jobs[-1].append((start, takes))
    for group in intervals.values():
        model.add_no_overlap(group)
    model.minimize(makespan)

    def entry(solver: Any, start: Any, takes: dict[Any, Any]) -> Any:
        machine = next(machine for machine, literal in takes.items() if solver.boolean_value(literal))
        return [machine, solver.value(start)] if problem.names_machines else solver.value(start)

    return lambda solver: [[entry(solver, *operation) for operation in job] for job in jobs]


def _project(model: Any, problem: Project) -> Reader:
    durations = problem.durations
    *starts, makespan = (model.new_int_var(0, sum(durations), "") for _ in range(len(durations) + 1))
    for start, duration, successors in zip(starts, durations, problem.successors, strict=True):
        for following in [starts[job] for job in successors] or [makespan]:
            model.add(start + duration <= following)
    intervals = [model.new_fixed_size_interval_var(*task, "") for task in zip(starts, durations, strict=True)]
    for resource, capacity in enumerate(problem.capacities):
        model.add_cumulative(intervals, [row[resource] for row in problem.demands], capacity)
    model.minimize(makespan)
    return lambda solver: list(map(solver.value, starts))


def _routes(model: Any, problem: VehicleRouting) -> Reader:
    """Loads and times rise along each route, from which CP-SAT derives its cuts. Times are in tenths."""
    stops, demands = range(len(problem.labels)), problem.demands.tolist()
    capacity = sum(demands) if problem.capacity is None else int(problem.capacity)
    arcs = [(i, j) for i, j in permutations(stops, 2) if demands[i] + demands[j] <= capacity]
    if problem.travel is not None:
        legs, opens, closes = (
            _tenths(each)
            for each in (problem.travel + problem.service[:, None], problem.earliest, problem.latest)
        )
        arcs = [(i, j) for i, j in arcs if opens[i] + legs[i][j] <= closes[j]]
        times = [model.new_int_var(opens[stop], closes[stop], "") for stop in stops]
    used = {arc: model.new_bool_var("") for arc in arcs}
    model.add_multiple_circuit([(i, j, literal) for (i, j), literal in used.items()])
    loads = [model.new_int_var(demands[stop], capacity, "") for stop in stops]
    for (i, j), literal in used.items():
        if i and j:
            model.add(loads[j] >= loads[i] + demands[j]).only_enforce_if(literal)
        if problem.travel is not None:
            model.add(
                (times[j] if j else closes[0]) >= (times[i] if i else opens[0]) + legs[i][j]
            ).only_enforce_if(literal)
    if problem.vehicles is not None:
        model.add(sum(literal for (i, _), literal in used.items() if not i) <= problem.vehicles)
    costs = _tenths(problem.distances)
    model.minimize(cp_model.LinearExpr.weighted_sum(list(used.values()), [costs[i][j] for i, j in used]))

    def read(solver: Any) -> Any:
        after = {i: j for (i, j), literal in used.items() if i and solver.value(literal)}
        routes = hybrid.Routes.from_successors([0, *(after[stop] for stop in stops[1:])])
        return [[problem.labels[stop] for stop in route] for route in routes]

    return read


def _tenths(numbers: Any) -> Any:
    return np.rint(10 * numbers).astype(int).tolist()


def _ordering(model: Any, problem: SequentialOrdering) -> Reader:
    count, before = len(problem.distances), set(problem.before)
    later = [{j for j in range(count) if (i, j) in before} for i in range(count)]
    arcs = [
        (i, j)
        for i, j in permutations(range(count), 2)
        if j and i != count - 1 and (j, i) not in before and not any(j in later[k] for k in later[i])
    ]
    costs = problem.distances.copy()
    costs[count - 1, 0] = 0
    used, read = _circuit(model, costs, [*arcs, (count - 1, 0)])
    positions = [model.new_int_var(0, count - 1, "") for _ in range(count)]
    for i, j in arcs:
        model.add(positions[j] >= positions[i] + 1).only_enforce_if(used[i, j])
    for i, j in problem.before:
        model.add(positions[i] < positions[j])
    return lambda solver: [node + 1 for node in read(solver)]


_BUILDERS: dict[type, Callable[[Any, Any], Reader]] = {
    Tour: _tour,
    TimedTour: _timed_tour,
    LatinSquare: _square,
    Assignment: _assignment,
    JobShop: _shop,
    FlexibleShop: _shop,
    Project: _project,
    VehicleRouting: _routes,
    SequentialOrdering: _ordering,
}


def _formulate(problem: Problem[Any] | OwnModel) -> tuple[Any, Reader, int]:
    """The model, its reader, and the `linearization_level` that suits it."""
    if isinstance(problem, OwnModel):
        written = problem.write(CpSatModeller())
        return (
            written.model,
            lambda solver: list(map(solver.value, written.decisions)),
            KINDS[problem.kind].level,
        )
    if type(problem) not in _BUILDERS:
        raise NoModel
    model = cp_model.CpModel()
    return (
        model,
        _BUILDERS[type(problem)](model, problem),
        0 if isinstance(problem, LatinSquare | Shop | Project) else 2,
    )


def solve(problem: Problem[Any] | OwnModel, limit: float, workers: int = 1) -> Answer:
    """Several workers take turns on one core."""
    model, read, level = _formulate(problem)
    solver = cp_model.CpSolver()
    optimising = model.has_objective()
    scale = 10 if isinstance(problem, VehicleRouting) else getattr(problem, "scale", 1)
    solver.parameters.num_workers = workers
    solver.parameters.interleave_search = workers > 1
    solver.parameters.max_time_in_seconds = limit
    if workers == 1:
        solver.parameters.linearization_level = level
    improvements = []

    class Recorder(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
        def on_solution_callback(self) -> None:
            improvements.append((self.wall_time, self.objective_value / scale))

    status = solver.status_name(solver.solve(model, Recorder() if optimising else None)).lower()
    solved = status in ("optimal", "feasible")
    return Answer(
        status="feasible" if solved and not optimising else status,
        seconds=solver.wall_time,
        solution=read(solver) if solved else None,
        objective=solver.objective_value / scale if solved and optimising else None,
        bound=solver.best_objective_bound / scale if solved and optimising else None,
        nodes=solver.num_branches,
        improvements=improvements,
    )
