"""Propagation of `result = variables[index - first]`, in time linear in the index's domain.

The rule: the index loses the positions out of range, and those whose variable has no value within the
result's bounds or whose bounds hold no value of the result. The result lies within the bounds of the
variables that remain. Once the index is fixed, its variable lies within the result's bounds.
"""

from __future__ import annotations

import numpy as np

from hybrid.cp import atoms
from hybrid.cp.store import REMOVED, Propagator, Store

# Hints: which part of the rule narrowed a domain.
_RANGE, _POSITION, _RESULT, _CHOSEN = range(4)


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
        store.hint = _RANGE
        store.work += 12 * min(store.size[index], self.variables.shape[0])
        if not store.set_range(index, self.first, self.first + self.variables.shape[0] - 1):
            return False
        low, high = store.upper[result], store.lower[result]
        value, store.hint = store.lower[index], _POSITION
        while value <= store.upper[index]:
            variable = self.variables[value - self.first]
            if self.reaches(variable, result) and self.reaches(result, variable):
                low, high = min(low, store.lower[variable]), max(high, store.upper[variable])
            elif not store.remove(index, value):
                return False
            value = store.next_value(index, value + 1)
        store.hint = _RESULT
        if not store.set_range(result, low, high):
            return False
        if not store.is_fixed(index):
            return True
        variable, store.hint = self.variables[store.lower[index] - self.first], _CHOSEN
        return store.set_range(variable, store.lower[result], store.upper[result])

    def explain(self, atom: int, hint: int) -> int:
        history, side, value = self.history, atoms.key_of(atom) & 1, atoms.value_of(atom)
        if hint == _POSITION:
            self.because_apart(self.variables[atoms.lost_value(atom) - self.first], self.result)
        elif hint == _CHOSEN:
            history.because_fixed(self.index)
            history.because_value(4 * self.result + side, value)
        elif hint == _RESULT and history.lower(self.index) == history.upper(self.index):
            history.because_fixed(self.index)
            history.because_value(4 * self.variables[history.lower(self.index) - self.first] + side, value)
        elif hint == _RESULT:
            for position in range(self.variables.shape[0]):
                key = 4 * self.variables[position] + side
                if atoms.value_of(history.root_bound[key]) >= value:
                    continue
                if history.had(self.index, self.first + position):
                    history.because_value(key, value)
                else:
                    history.because_unequal(self.index, self.first + position)
        return 0

    def because_apart(self, variable: int, other: int) -> int:
        history = self.history
        if history.upper(other) < history.lower(variable):
            variable, other = other, variable
        if history.upper(variable) < history.lower(other):
            # If one of them is a constant, the other only needs to pass that.
            is_constant = history.root_lower(other) == history.lower(other)
            edge = history.lower(other) - 1 if is_constant else history.upper(variable)
            history.because_at_most(variable, edge)
            return history.because_at_least(other, edge + 1)
        if history.lower(other) == history.upper(other):
            variable, other = other, variable
        if history.lower(variable) == history.upper(variable):
            history.because_fixed(variable)
            return history.because_unequal(other, history.lower(variable))
        history.because_domain(variable)
        return history.because_domain(other)
