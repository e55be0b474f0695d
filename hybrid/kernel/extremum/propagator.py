"""Bounds propagation of `result = max(terms)`, in linear time. A minimum is the same with signs turned.

The rule: the result lies between the greatest lower and the greatest upper bound of the terms; no term
exceeds the result; and if only one term can reach the result's lower bound, it does.
"""

from __future__ import annotations

import numpy as np

from hybrid.cp.store import BOUNDS, Propagator, Store

# Bounds beyond this only stand for "no bound", shifted by an offset.
_HUGE = 2**60


class Extremum(Propagator):
    def __init__(
        self, store: Store, result: int, variables: list[int], offsets: list[int], sign: int
    ) -> None:
        super().__init__(store, 1)
        self.result, self.sign = result, sign
        self.variables, self.offsets = np.array(variables, np.int64), sign * np.array(offsets, np.int64)
        for variable in [result, *variables]:
            store.subscribe(self, variable, BOUNDS)

    def low(self, variable: int) -> int:
        return int(self.store.lower[variable] if self.sign > 0 else -self.store.upper[variable])

    def high(self, variable: int) -> int:
        return int(self.store.upper[variable] if self.sign > 0 else -self.store.lower[variable])

    def narrow(self, variable: int, low: int, high: int) -> bool:
        if low < -_HUGE:
            low = self.low(variable)
        if high > _HUGE:
            high = self.high(variable)
        if self.sign > 0:
            return self.store.set_range(variable, low, high)
        return self.store.set_range(variable, -high, -low)

    def propagate(self) -> bool:
        low = high = -4 * _HUGE
        for k in range(self.variables.shape[0]):
            low = max(low, self.low(self.variables[k]) + self.offsets[k])
            high = max(high, self.high(self.variables[k]) + self.offsets[k])
        if not self.narrow(self.result, low, high):
            return False
        low, high = self.low(self.result), self.high(self.result)
        reaching = last = 0
        for k in range(self.variables.shape[0]):
            if not self.narrow(self.variables[k], -4 * _HUGE, high - self.offsets[k]):
                return False
            if self.high(self.variables[k]) + self.offsets[k] >= low:
                reaching += 1
                last = k
        return reaching != 1 or self.narrow(self.variables[last], low - self.offsets[last], 4 * _HUGE)
