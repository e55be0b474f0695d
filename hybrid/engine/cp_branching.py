"""Branching where the LP suggests nothing: domain over weighted degree, and the value that looks cheapest."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from branching import Decision, InRange, InSet, NotInSet
from hybrid.cp.store import UNBOUNDED

if TYPE_CHECKING:
    from hybrid.engine.engine import Engine

_MOST_VALUES_TO_TRY = 64
"""Larger domains are halved, unless the LP or the objective tells their values apart."""


class DomainBrancher:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.weights = np.asarray(engine.store.weight)

    def split(self) -> Sequence[Decision]:
        engine = self.engine
        if (
            engine.node_lp is not None
            and engine.incumbent.values is None
            and (condition := engine.node_lp.most_broken_condition())
        ):
            # Switching that row off keeps the LP's solution, and so leads to a solution soonest.
            return NotInSet(condition[0], condition[1:]), InSet(condition[0], condition[1:])
        variable = self._choose()
        has_indicators = engine.node_lp is not None and engine.node_lp.has_indicators(variable)
        if engine.size(variable) > _MOST_VALUES_TO_TRY and not has_indicators:
            return self._split_range(variable)
        values = engine.values(variable)
        value = values[0]
        if engine.model.objective is not None or engine.node_lp is not None:
            ranks = zip(engine.reduced_costs(variable), engine.lp_values(variable), values, strict=True)
            value = min((round(cost, 6), -share, value) for cost, share, value in ranks)[2]
        return InSet(variable, (value,)), NotInSet(variable, (value,))

    def _choose(self) -> int:
        sizes = self.engine.sizes
        users = self.engine.model.user_variables
        scores = np.where(sizes > 1, sizes / (self.weights + 1), np.inf)
        best = int(scores[:users].argmin()) if users else 0
        return best if sizes[best] > 1 else int(scores.argmin())

    def _split_range(self, variable: int) -> Sequence[Decision]:
        engine = self.engine
        low, high = engine.minimum(variable), engine.maximum(variable)
        wanted = engine.lp_value(variable)
        if (
            wanted is not None
            and abs(wanted) < 2**53
            and engine.store.contains(variable, value := round(wanted))
        ):
            # The LP's value first. The rest is cut in three, so that a wrong LP costs few steps a side.
            middle = _middle(low, high)
            cuts = sorted({value - 1, value, middle} - {low - 1, high})
            parts = [
                InRange(variable, None if a is None else a + 1, b)
                for a, b in zip([None, *cuts], [*cuts, None], strict=True)
            ]
            return sorted(parts, key=lambda part: _distance(part, value))
        middle = _middle(low, high)
        parts = [InRange(variable, None, middle), InRange(variable, middle + 1, None)]
        return parts[::-1] if low <= -UNBOUNDED else parts


def _middle(low: int, high: int) -> int:
    """Where to cut a range. An open end is approached by doubling."""
    if low <= -UNBOUNDED and high >= UNBOUNDED:
        return -1
    if high >= UNBOUNDED:
        return min(low + max(abs(low), 16), high - 1)
    if low <= -UNBOUNDED:
        return max(high - max(abs(high), 16), low)
    return (low + high) // 2


def _distance(part: InRange, value: int) -> int:
    if part.lower is not None and part.lower > value:
        return part.lower - value
    return value - part.upper if part.upper is not None and part.upper < value else 0
