"""Random shops and projects. One seed gives one instance."""

from __future__ import annotations

import numpy as np

from problems.schedules import limits
from problems.schedules.project import Project
from problems.schedules.shop import FlexibleShop, JobShop, Machine

_REACH = 12
"""A job's predecessors are among this many before it, so a project's depth grows with its size."""


def generate_job_shop(jobs: int, machines: int, *, seed: int = 0) -> JobShop:
    """As Taillard draws them: each job visits every machine in a random order, for 1 to 99 units."""
    limits.check_count(max(jobs, 0) * machines, "operations", limits.MAX_OPERATIONS)
    random = np.random.default_rng(seed)
    routes = [
        zip(random.permutation(machines).tolist(), random.integers(1, 100, machines).tolist(), strict=True)
        for _ in range(jobs)
    ]
    return JobShop(routes, name=f"shop{jobs}x{machines}.seed{seed}")


def generate_flexible_shop(jobs: int, machines: int, *, options: int = 3, seed: int = 0) -> FlexibleShop:
    """A job has as many operations as there are machines. Each has up to `options` of them, at 1 to 20 units."""
    limits.check_count(max(jobs, 0) * machines, "operations", limits.MAX_OPERATIONS)
    limits.check_count(jobs * machines * min(options, machines), "options", limits.MAX_OPTIONS)
    random = np.random.default_rng(seed)

    def operation() -> dict[Machine, float]:
        able = random.choice(machines, random.integers(min(options, machines)) + 1, replace=False)
        return {int(machine) + 1: int(random.integers(1, 21)) for machine in sorted(able)}

    routes = [[operation() for _ in range(machines)] for _ in range(jobs)]
    return FlexibleShop(routes, name=f"flexible{jobs}x{machines}.seed{seed}")


def generate_project(jobs: int, *, resources: int = 4, capacity: int = 20, seed: int = 0) -> Project:
    """So many jobs between a source and a sink. Durations and demands are up to 10, and no demand is over capacity."""
    limits.check_count(jobs, "jobs", limits.MAX_PROJECT_JOBS - 2)
    limits.check_count(resources, "resources", limits.MAX_RESOURCES)
    random = np.random.default_rng(seed)
    successors: list[list[int]] = [[] for _ in range(jobs + 2)]
    for job in range(1, jobs + 1):
        earlier = set(random.integers(job - _REACH, job, random.integers(1, 3)).tolist())
        for before in {before for before in earlier if before > 0} or {0}:
            successors[before].append(job)
    successors[:-1] = [row or [jobs + 1] for row in successors[:-1]]
    shape = (jobs, resources)
    demands = np.minimum(random.integers(1, 11, shape), capacity) * (random.random(shape) < 0.75)
    durations = [0, *random.integers(1, 11, jobs).tolist(), 0]
    rows = [[0] * resources, *demands.tolist(), [0] * resources]
    return Project(durations, successors, rows, [capacity] * resources, name=f"project{jobs}.seed{seed}")
