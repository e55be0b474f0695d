"""Propagation of `result = variables[index - first]`, in time linear in the index's domain.

The rule: the index loses the positions out of range, and those whose variable has no value within the
result's bounds or whose bounds hold no value of the result. The result lies within the bounds of the
variables that remain. Once the index is fixed, its variable lies within the result's bounds.
"""

from __future__ import annotations

import numpy as np

from hybrid.cp.store import REMOVED, Propagator, Store


class VariableElement(Propagator):
    def __init__(self, store: Store, result: int, index: int, first: int, variables: list[int]) -> None:
        super().__init__(store, 1)
        self.result, self.index, self.first = result, index, first
        self.variables = np.array(variables, np.int64)
        for variable in dict.fromkeys([result, index, *variables]):
            store.subscribe(self, variable, REMOVED)

    def reaches(self, variable: int, other: int) -> bool:
        """Whether the variable has a value within the other's bounds."""
        value = self.store.next_value(variable, self.store.lower[other])
        return bool(value <= self.store.upper[variable] and value <= self.store.upper[other])

    def propagate(self) -> bool:
        store, result, index = self.store, self.result, self.index
        if not store.set_range(index, self.first, self.first + self.variables.shape[0] - 1):
            return False
        low, high = store.upper[result], store.lower[result]
        value = store.lower[index]
        while value <= store.upper[index]:
            variable = self.variables[value - self.first]
            if self.reaches(variable, result) and self.reaches(result, variable):
                low, high = min(low, store.lower[variable]), max(high, store.upper[variable])
            elif not store.remove(index, value):
                return False
            value = store.next_value(index, value + 1)
        if not store.set_range(result, low, high):
            return False
        if not store.is_fixed(index):
            return True
        variable = self.variables[store.lower[index] - self.first]
        return store.set_range(variable, store.lower[result], store.upper[result])
