"""Clauses and graphs, on which an LP has little to say."""

from __future__ import annotations

from itertools import combinations, pairwise
from random import Random

from benchmarks.models.modeller import Modeller


def random_clauses(m: Modeller, random: Random, variables: int) -> None:
    """Random 3-SAT at the threshold."""
    flags = [m.boolean() for _ in range(variables)]
    for _ in range(round(4.26 * variables)):
        m.clause([flag if random.random() < 0.5 else m.negation(flag) for flag in random.sample(flags, 3)])


def van_der_waerden(m: Modeller, _: Random, numbers: int, red: int, blue: int) -> None:
    """Structured clauses: colour the numbers with no red or blue arithmetic progression of the given length."""
    is_blue = [m.boolean() for _ in range(numbers)]
    for length, breaks in ((red, is_blue), (blue, [m.negation(flag) for flag in is_blue])):
        for step in range(1, numbers):
            for first in range(numbers - step * (length - 1)):
                m.clause(breaks[first::step][:length])


def colouring(m: Modeller, random: Random, vertices: int, percent: int) -> None:
    """A random graph with that share of all edges, in the fewest colours."""
    available = vertices // 5 + 2
    colours = [m.choice(min(vertex + 1, available)) for vertex in range(vertices)]
    highest = m.integer(0, available - 1)
    for first, second in combinations(colours, 2):
        if 100 * random.random() < percent:
            m.differ(first, second)
    for colour in colours:
        m.add(colour.number <= highest)
    m.minimize(highest + 1)


def golomb(m: Modeller, _: Random, size: int) -> None:
    """The shortest ruler on which all distances between marks differ."""
    marks = [m.integer(0, size**2) for _ in range(size)]
    m.add(marks[0] == 0)
    for first, second in pairwise(marks):
        m.add(first < second)
    distances = []
    for first, second in combinations(marks, 2):
        distances.append(m.integer(1, size**2))
        m.add(distances[-1] == second - first)
    m.all_different(distances)
    m.add(distances[0] < distances[-1])
    m.minimize(marks[-1])
