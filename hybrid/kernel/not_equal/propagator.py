"""Forward checking of `sum != value`, in time linear in the number of terms.

The rule: when the condition holds and one variable is left open, it loses the value that would make the sum
equal. When none is left and the sum is equal, the condition is false.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from hybrid.cp import atoms
from hybrid.cp.store import FIXED, UNBOUNDED, Propagator, Store

if TYPE_CHECKING:
    from hybrid.flat.forms import Literal


class NotEqual(Propagator):
    def __init__(
        self,
        store: Store,
        variables: list[int],
        coefficients: list[int],
        value: int,
        condition: Literal | None,
    ) -> None:
        super().__init__(store, 0)
        self.terms = np.array([variables, coefficients], np.int64).T.copy()
        self.value = value
        self.fits = abs(value) <= UNBOUNDED
        self.small_value = value if self.fits else 0
        self.switch, self.switch_value = (-1, 0) if condition is None else condition
        for variable in variables if condition is None else [*variables, condition.variable]:
            store.subscribe(self, variable, FIXED)

    def propagate(self) -> bool:
        store = self.store
        if self.switch >= 0 and not store.contains(self.switch, self.switch_value):
            return True
        last, size = -1, 0.0
        for k in range(self.terms.shape[0]):
            if store.is_fixed(self.terms[k, 0]):
                size += math.fabs(store.minimum(self.terms[k, 0]) * self.terms[k, 1])
            elif last >= 0:
                return True
            else:
                last = k
        if last >= 0 and self.switch >= 0 and not store.is_fixed(self.switch):
            return True
        store.hint = last
        if not self.fits or size > 4e18:
            return self.finish_in_long_integers(last)
        rest = self.small_value
        for k in range(self.terms.shape[0]):
            if k != last:
                rest -= self.terms[k, 1] * store.lower[self.terms[k, 0]]
        if last < 0:
            return bool(rest != 0) or self.violated()
        return bool(rest % self.terms[last, 1] != 0) or store.remove(
            self.terms[last, 0], rest // self.terms[last, 1]
        )

    def finish_in_long_integers(self, last: int) -> bool:
        rest = self.value
        for k, (variable, coefficient) in enumerate(np.asarray(self.terms).tolist()):
            if k != last:
                rest -= coefficient * int(self.store.lower[variable])
        if last < 0:
            return rest != 0 or self.violated()
        value, remainder = divmod(rest, int(self.terms[last, 1]))
        return remainder != 0 or abs(value) > UNBOUNDED or self.store.remove(self.terms[last, 0], value)

    def explain(self, atom: int, hint: int) -> int:
        """The hint is the position of the open term, or -1 if there was none."""
        for k in range(self.terms.shape[0]):
            if k != hint:
                self.history.because_fixed(self.terms[k, 0])
        if self.switch >= 0 and hint >= 0:
            self.history.because(atoms.equal(self.switch, self.switch_value))
        return 0

    def violated(self) -> bool:
        return self.switch >= 0 and self.store.remove(self.switch, self.switch_value)
