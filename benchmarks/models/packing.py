"""Things into containers, and sets to choose."""

from __future__ import annotations

from itertools import pairwise
from random import Random

from benchmarks.models.modeller import Modeller, dot


def bin_packing(m: Modeller, random: Random, items: int) -> None:
    """Falkenauer's uniform sizes, into the fewest bins of 150."""
    sizes = sorted((random.randint(20, 100) for _ in range(items)), reverse=True)
    bins = sum(sizes) // 150 + 4
    places = [m.choice(bins) for _ in sizes]
    used = [m.boolean() for _ in range(bins)]
    for k in range(bins):
        m.add(dot(sizes, (place.takes[k] for place in places)) <= 150 * used[k])
    for first, second in pairwise(used):
        m.add(first >= second)
    m.minimize(sum(used))


def strip_packing(m: Modeller, random: Random, rectangles: int, width: int) -> None:
    """Rectangles into the shortest strip, with the usual redundant resource along each axis."""
    widths = [random.randint(2, width // 2) for _ in range(rectangles)]
    heights = [random.randint(2, 12) for _ in range(rectangles)]
    length = m.integer(0, sum(heights))
    xs = [m.integer(0, width - size) for size in widths]
    ys = [m.integer(0, sum(heights) - size) for size in heights]
    for y, size in zip(ys, heights, strict=True):
        m.add(y + size <= length)
    m.no_overlap_2d(xs, ys, widths, heights)
    m.cumulative(ys, heights, widths, width)
    m.cumulative(xs, widths, heights, length)
    m.minimize(length)


def knapsack(m: Modeller, random: Random, items: int, dimensions: int) -> None:
    """Chu and Beasley's correlated knapsack of several dimensions. The objective is the value left behind."""
    weights = [[random.randint(1, 1000) for _ in range(items)] for _ in range(dimensions)]
    values = [sum(column) // dimensions + random.randint(0, 500) for column in zip(*weights, strict=True)]
    taken = [m.boolean() for _ in range(items)]
    for row in weights:
        m.add(dot(row, taken) <= sum(row) // 2)
    m.minimize(sum(values) - dot(values, taken))


def set_cover(m: Modeller, random: Random, elements: int, sets: int) -> None:
    chosen = [m.boolean() for _ in range(sets)]
    for _ in range(elements):
        m.clause(random.sample(chosen, random.randint(4, 10)))
    m.minimize(dot([random.randint(5, 20) for _ in range(sets)], chosen))
