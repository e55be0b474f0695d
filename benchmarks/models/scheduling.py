"""Tasks in time."""

from __future__ import annotations

from random import Random

from benchmarks.models.modeller import Modeller, Term, dot


def _durations(random: Random, jobs: int, machines: int) -> list[list[int]]:
    """As Taillard draws them."""
    return [[random.randint(1, 99) for _ in range(machines)] for _ in range(jobs)]


def job_shop(m: Modeller, random: Random, jobs: int, machines: int) -> None:
    """Each job visits every machine, in an order of its own."""
    durations = _durations(random, jobs, machines)
    horizon = sum(map(sum, durations))
    starts = [[m.integer(0, horizon) for _ in range(machines)] for _ in range(jobs)]
    makespan = m.integer(0, horizon)
    for start, duration in zip(starts, durations, strict=True):
        order = random.sample(range(machines), machines)
        for k, following in zip(order, [*(start[k] for k in order[1:]), makespan], strict=True):
            m.add(start[k] + duration[k] <= following)
    for k in range(machines):
        m.no_overlap([start[k] for start in starts], [duration[k] for duration in durations])
    m.minimize(makespan)


def flexible_shop(m: Modeller, random: Random, jobs: int, steps: int, machines: int) -> None:
    """A job shop in which each step has two or three machines to choose from, at different speeds."""
    horizon = 20 * jobs * steps
    makespan = m.integer(0, horizon)
    tasks: list[list[tuple[Term, int, Term]]] = [[] for _ in range(machines)]
    for _ in range(jobs):
        starts = [m.integer(0, horizon) for _ in range(steps)]
        for start, following in zip(starts, [*starts[1:], makespan], strict=True):
            eligible = random.sample(range(machines), random.randint(2, 3))
            durations = [random.randint(3, 20) for _ in eligible]
            machine = m.choice(len(eligible))
            m.add(start + machine.of(durations) <= following)
            for k, duration, present in zip(eligible, durations, machine.takes, strict=True):
                tasks[k].append((start, duration, present))
    for candidates in filter(None, tasks):
        m.no_overlap(*zip(*candidates, strict=True))
    m.minimize(makespan)


def open_shop(m: Modeller, random: Random, size: int) -> None:
    """A job visits the machines in any order. All jobs and machines have equal work, which makes it hard."""
    durations = [[1000 // size] * size for _ in range(size)]
    for _ in range(size**3):
        (i, j), (k, h) = random.sample(range(size), 2), random.sample(range(size), 2)
        moved = random.randrange(min(durations[i][k], durations[j][h]))
        for job, machine, sign in ((i, k, -1), (j, h, -1), (i, h, 1), (j, k, 1)):
            durations[job][machine] += sign * moved
    horizon = 2000
    starts = [[m.integer(0, horizon) for _ in range(size)] for _ in range(size)]
    makespan = m.integer(0, horizon)
    for i in range(size):
        m.no_overlap(starts[i], durations[i])
        m.no_overlap([start[i] for start in starts], [duration[i] for duration in durations])
        for start, duration in zip(starts[i], durations[i], strict=True):
            m.add(start + duration <= makespan)
    m.minimize(makespan)


def project(m: Modeller, random: Random, tasks: int, capacity: int) -> None:
    """Tasks with precedences share four renewable resources."""
    durations = [random.randint(1, 10) for _ in range(tasks)]
    horizon = sum(durations)
    starts = [m.integer(0, horizon) for _ in range(tasks)]
    makespan = m.integer(0, horizon)
    for j in range(tasks):
        m.add(starts[j] + durations[j] <= makespan)
        for i in random.sample(range(max(0, j - 12), j), random.randint(1, 2)) if j > 2 else ():
            m.add(starts[i] + durations[i] <= starts[j])
    for _ in range(4):
        demands = [random.randint(1, 10) * (random.random() < 0.75) for _ in range(tasks)]
        m.cumulative(starts, durations, demands, capacity)
    m.minimize(makespan)


def tardiness(m: Modeller, random: Random, jobs: int) -> None:
    """One machine, release dates, and a weight on each job's lateness."""
    durations = [random.randint(1, 20) for _ in range(jobs)]
    work = sum(durations)
    starts, delays = [], []
    for duration in durations:
        release = random.randint(0, work // 2)
        due = release + duration + random.randint(0, work // 3)
        starts.append(m.integer(release, 2 * work))
        delays.append(m.integer(0, 2 * work))
        m.add(delays[-1] >= starts[-1] + duration - due)
    m.no_overlap(starts, durations)
    m.minimize(dot([random.randint(1, 5) for _ in range(jobs)], delays))
