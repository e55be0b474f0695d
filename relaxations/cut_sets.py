"""The sums of rows on which to look for flow covers: single rows, and the sets of nodes of a network.

A node is an equation, and an arc is a column that stands in just two equations. Adding up the nodes of a set cancels
the arcs within it, and leaves the flows that cross its border. The sets are those that form while the arcs in use are
shrunk, the most fully switched on first. The flows that then still cross are those that the LP has got too cheaply.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from relaxations.arrays import Floats, Ints
from relaxations.system import RowSystem

_TOLERANCE = 1e-6
_NOISE = 0.05
"""The order of the arcs varies by this share, so that each round tries other sets."""


def flow_rows(
    system: RowSystem, switches: Ints, among: NDArray[np.bool_], random: np.random.Generator
) -> Iterator[tuple[Ints, Floats]]:
    """Rows `among` these, with their multipliers. `switches` is that of `FlowCovers`."""
    values = np.asarray(system.value)
    levels = np.where(switches >= 0, values[switches], 1.0)
    is_switched = (switches >= 0) & (switches != np.arange(system.columns))
    is_cheap = is_switched & (levels > _TOLERANCE) & (levels < 1 - _TOLERANCE)
    if not is_cheap.any():
        return
    rows, entries = np.asarray(system.column_row), np.asarray(system.column_entry)
    columns = np.repeat(np.arange(system.columns), np.diff(system.column_start))
    is_long = among & (np.diff(system.row_start) > 2)
    for row in np.unique(rows[is_cheap[columns] & is_long[rows]]).tolist():
        yield np.array([row]), np.ones(1)

    is_node = among & (np.asarray(system.lower) == np.asarray(system.upper))[system.columns :]
    ends = np.bincount(columns, is_node[rows], system.columns)
    is_arc = (ends == 2) & (switches != np.arange(system.columns)) & (values[: system.columns] > _TOLERANCE)
    pairs = np.flatnonzero(is_arc[columns] & is_node[rows]).reshape(-1, 2)
    keys = levels[columns[pairs[:, 0]]] * (1 + _NOISE * random.random(len(pairs)))
    pairs = pairs[np.argsort(-keys, kind="stable")]
    yield from _shrunk(rows[pairs].tolist(), entries[pairs].tolist())


def _shrunk(ends: list[list[int]], entries: list[list[float]]) -> Iterator[tuple[Ints, Floats]]:
    """Each set that Kruskal's algorithm forms from these arcs, with multipliers that cancel them."""
    sets: dict[int, dict[int, float]] = {}
    for (row, other), (entry, other_entry) in zip(ends, entries, strict=True):
        here, there = sets.setdefault(row, {row: 1.0}), sets.setdefault(other, {other: 1.0})
        if here is there:
            continue
        scale = -here[row] * entry / (there[other] * other_entry)
        if not 1e-3 < abs(scale) < 1e3:
            continue
        if len(here) < len(there):
            here, there, scale = there, here, 1 / scale
        for node, multiplier in there.items():
            here[node], sets[node] = scale * multiplier, here
        yield np.fromiter(here, np.int64), np.fromiter(here.values(), float)
