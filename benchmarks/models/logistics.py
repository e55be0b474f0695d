"""Sites and tours."""

from __future__ import annotations

import math
from itertools import combinations
from random import Random

from benchmarks.models.modeller import Modeller, dot


def _distances(random: Random, places: int) -> list[list[int]]:
    points = [(random.randint(0, 100), random.randint(0, 100)) for _ in range(places)]
    return [[round(math.dist(a, b)) for b in points] for a in points]


def facility_location(m: Modeller, random: Random, sites: int, customers: int) -> None:
    """Sites have a capacity and a cost of opening, and each customer is served by one."""
    distances = _distances(random, sites + customers)
    demands = [random.randint(5, 35) for _ in range(customers)]
    capacities = [random.randint(15, 45) * sum(demands) // (10 * sites) for _ in range(sites)]
    is_open = [m.boolean() for _ in range(sites)]
    suppliers = [m.choice(sites) for _ in range(customers)]
    for k in range(sites):
        m.add(dot(demands, (supplier.takes[k] for supplier in suppliers)) <= capacities[k] * is_open[k])
        for supplier in suppliers:
            m.add(is_open[k] == 1, only_if=supplier.takes[k])
    rents = [random.randint(0, 90) + round(20 * math.sqrt(capacity)) for capacity in capacities]
    transport = sum(
        supplier.of(row[:sites]) for supplier, row in zip(suppliers, distances[sites:], strict=True)
    )
    m.minimize(dot(rents, is_open) + transport)


def quadratic_assignment(m: Modeller, random: Random, size: int) -> None:
    """Departments onto a grid of three rows, with flows between half of the pairs."""
    cells = [divmod(k, 3) for k in range(size)]
    distances = [[abs(x - u) + abs(y - v) for u, v in cells] for x, y in cells]
    pairs = [pair for pair in combinations(m.permutation(size), 2) if random.random() < 0.5]
    m.minimize(sum(random.randint(1, 9) * m.entry(distances, *pair) for pair in pairs))


def tour_with_loads(m: Modeller, random: Random, stops: int, capacity: int) -> None:
    """One vehicle picks a commodity up at some stops and delivers it at the others."""
    tour = m.routes(_distances(random, stops))
    amounts = [random.randint(1, 9) for _ in range(stops // 2)]
    changes = random.sample([*amounts, *(-amount for amount in amounts), *[0] * (stops % 2)], stops)
    loads = [m.integer(max(0, change), capacity + min(0, change)) for change in changes]
    for (i, j), follows in tour.follows.items():
        m.add(loads[j] == loads[i] + changes[j], only_if=follows)
    m.minimize(tour.length)


def tour_with_precedences(m: Modeller, random: Random, stops: int, pairs: int) -> None:
    """Each parcel is collected before it is delivered."""
    tour = m.routes(_distances(random, stops))
    positions = [0, *(m.integer(1, stops - 1) for _ in range(1, stops))]
    for (i, j), follows in tour.follows.items():
        m.add(positions[j] == positions[i] + 1, only_if=follows)
    for k in range(1, 2 * pairs, 2):
        m.add(positions[k] < positions[k + 1])
    m.minimize(tour.length)


def delivery(m: Modeller, random: Random, stops: int, vehicles: int) -> None:
    """Several vehicles of one capacity, which the demand fills to 85%."""
    routes = m.routes(_distances(random, stops), vehicles)
    demands = [0, *(random.randint(1, 20) for _ in range(1, stops))]
    capacity = max(*demands, math.ceil(sum(demands) / vehicles / 0.85))
    loads = {stop: m.integer(demands[stop], capacity) for stop in range(1, stops)}
    for (i, j), follows in routes.follows.items():
        m.add(loads[j] >= loads[i] + demands[j], only_if=follows)
    m.minimize(routes.length)
