"""Ranks the fractional columns by what branching on them has gained before, in one pass over the columns."""

from __future__ import annotations

import math

from hybrid.lp.columns import ColumnMap

Candidate = tuple[float, int, float, float, float]
"""A score, the column, its expected gains downwards and upwards, and its trials in the less tried direction."""


def score(down: float, up: float, least_gain: float) -> float:
    return max(down, least_gain) * max(up, least_gain)


def rank(columns: ColumnMap, candidates: list[int], least_gain: float) -> list[Candidate]:
    """The best first; among equals, the most fractional. A direction never tried gets the average gain."""
    table = columns.pseudo_costs
    down_total = down_trials = up_total = up_trials = 1e-6
    for column in range(table.shape[0]):
        down_total += table[column, 0]
        down_trials += table[column, 1]
        up_total += table[column, 2]
        up_trials += table[column, 3]
    ranked = []
    for column in candidates:
        value = columns.lp.values[column]
        fraction = value - math.floor(value)
        down = fraction * (
            table[column, 0] / table[column, 1] if table[column, 1] else down_total / down_trials
        )
        up = (1 - fraction) * (
            table[column, 2] / table[column, 3] if table[column, 3] else up_total / up_trials
        )
        merit = score(down, up, least_gain) * (1 + 1e-6 * fraction * (1 - fraction))
        ranked.append((merit, column, down, up, min(table[column, 1], table[column, 3])))
    ranked.sort(reverse=True)
    return ranked


def learn(columns: ColumnMap, column: int, way: int, unit_gain: float) -> None:
    """Note the gain a unit of a step down (way 0) or up (way 1)."""
    if math.isfinite(unit_gain):
        table = columns.pseudo_costs
        table[column, 2 * way] += max(unit_gain, 0.0)
        table[column, 2 * way + 1] += 1
