"""Halves of tight integer rows whose sum has even coefficients and an odd side (Caprara and Fischetti 1996).

Gaussian elimination modulo 2 finds them, as Koster, Zymolka and Kutschka (2009) do. Rounding makes the cuts.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from relaxations.arrays import Floats
from relaxations.system import RowSystem

_MOST_ROWS, _MOST_SUMS = 600, 50
_MOST_SLACK = 0.8
"""A sum with a slack of 1 gives no violated cut."""


def half_sums(system: RowSystem) -> Iterator[Floats]:
    """Multipliers of the rows."""
    value, lower, upper = (np.asarray(each) for each in (system.value, system.lower, system.upper))
    nearer = np.where(value - lower <= upper - value, lower, upper)
    slack, first = np.abs(value - nearer), system.columns
    starts, columns, entries = (
        np.asarray(each) for each in (system.row_start, system.row_column, system.row_entry)
    )
    rows = np.flatnonzero(
        np.asarray(system.usable) & np.asarray(system.integer)[first:] & (slack[first:] < _MOST_SLACK)
    )
    # The farther a column is from its bounds, the higher its bit, and the sooner it is eliminated.
    inner = np.flatnonzero(slack[:first] > 1e-6)
    inner = inner[np.argsort(slack[inner], kind="stable")]
    bit = dict(zip(inner.tolist(), range(len(inner)), strict=True))
    pivots: dict[int, tuple[int, int, int]] = {}
    found = 0
    for row in rows[np.argsort(slack[first + rows], kind="stable")][:_MOST_ROWS].tolist():
        odd = columns[starts[row] : starts[row + 1]][entries[starts[row] : starts[row + 1]] % 2 == 1]
        if not np.isfinite(side := nearer[first + row] - nearer[odd].sum()):
            continue
        left, parity, members = sum(1 << bit[x] for x in odd.tolist() if x in bit), int(side) % 2, 1 << row
        while left.bit_length() in pivots:
            other = pivots[left.bit_length()]
            left, parity, members = left ^ other[0], parity ^ other[1], members ^ other[2]
        if left:
            pivots[left.bit_length()] = left, parity, members
        if parity and members.bit_count() > 1 and left.bit_count() < 6:
            chosen = _bits(members, system.rows)
            if slack[first:][chosen > 0].sum() + slack[inner] @ _bits(left, len(inner)) < _MOST_SLACK:
                yield 0.5 * chosen
                if (found := found + 1) == _MOST_SUMS:
                    return


def _bits(number: int, count: int) -> Floats:
    data = np.frombuffer(number.to_bytes(count // 8 + 1, "little"), np.uint8)
    return np.unpackbits(data, count=count, bitorder="little").astype(float)
