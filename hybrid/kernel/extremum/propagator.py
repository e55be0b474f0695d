"""Bounds propagation of `result = max(terms)`, in linear time. A minimum is the same with signs turned.

The rule: the result lies between the greatest lower and the greatest upper bound of the terms; no term
exceeds the result; and if only one term can reach the result's lower bound, it does.
"""

from __future__ import annotations

import numpy as np

from hybrid.cp import atoms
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
        self.store.work += 10 * self.variables.shape[0]
        self.store.hint = -1
        if not self.narrow(self.result, low, high):
            return False
        low, high = self.low(self.result), self.high(self.result)
        reaching = last = 0
        for k in range(self.variables.shape[0]):
            self.store.hint = k
            if not self.narrow(self.variables[k], -4 * _HUGE, high - self.offsets[k]):
                return False
            if self.high(self.variables[k]) + self.offsets[k] >= low:
                reaching += 1
                last = k
        self.store.hint = last
        return reaching != 1 or self.narrow(self.variables[last], low - self.offsets[last], 4 * _HUGE)

    def explain(self, atom: int, hint: int) -> int:
        """The hint is the position of the term that was narrowed, or -1 for the result."""
        history, value = self.history, atoms.value_of(atom)
        # The keys of the bounds that `low` and `high` read are four times the variable plus these.
        rising = 0 if self.sign > 0 else 1
        falling = 1 - rising
        is_rise = atoms.key_of(atom) & 1 == rising
        if hint >= 0 and not is_rise:
            return history.because_value(4 * self.result + falling, value - self.offsets[hint])
        if hint < 0 and is_rise:
            for k in range(self.variables.shape[0]):
                if history.value_then(4 * self.variables[k] + rising) + self.offsets[k] >= value:
                    return history.because_value(4 * self.variables[k] + rising, value - self.offsets[k])
        if hint >= 0:
            # The result is high, and every other term is below it.
            least = value + self.offsets[hint]
            for k in range(self.variables.shape[0]):
                if k != hint:
                    least = max(
                        least, self.offsets[k] - history.value_then(4 * self.variables[k] + falling) + 1
                    )
            history.because_value(4 * self.result + rising, least)
            value = 1 - least
        for k in range(self.variables.shape[0]):
            if k != hint:
                history.because_value(4 * self.variables[k] + falling, value + self.offsets[k])
        return 0
