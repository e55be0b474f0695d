"""Bounds propagation of `result = left * right`, in constant time.

The rule: the result lies between the least and the greatest product of the factors' bounds. If the result
cannot be zero, neither can a factor. If one factor's bounds have the same strict sign, the other lies between
the least and the greatest quotient of the result's bounds by them. The root of a square is at most the
square root of the result's upper bound in size.
"""

from __future__ import annotations

import math

from hybrid.cp import atoms
from hybrid.cp.store import BOUNDS, REMOVED, Propagator, Store

_INFINITY = float("inf")
# Doubles multiply integers exactly up to here, and their quotients round to the right integers.
_EXACT = 2.0**53
# Hints. Any other is the variable by which the result was divided.
_FROM_FACTORS, _FROM_ZERO, _FROM_ALL = -1, -2, -3


class Multiply(Propagator):
    def __init__(self, store: Store, result: int, left: int, right: int) -> None:
        super().__init__(store, 0)
        self.result, self.left, self.right = result, left, right
        for variable, events in ((result, REMOVED), (left, BOUNDS), (right, BOUNDS)):
            store.subscribe(self, variable, events)

    def propagate(self) -> bool:
        store, result, left, right = self.store, self.result, self.left, self.right
        low, high = _INFINITY, -_INFINITY
        for corner in range(4):
            a, b = self.end(left, corner & 1), self.end(right, corner & 2)
            value = a * b if a != 0 and b != 0 else 0.0
            low, high = min(low, value), max(high, value)
        store.hint = _FROM_FACTORS
        if not self.narrow(result, low, high):
            return False
        store.hint = _FROM_ZERO
        if not store.contains(result, 0) and not (store.remove(left, 0) and store.remove(right, 0)):
            return False
        store.hint = _FROM_ALL
        if left == right and 0 <= store.maximum(result) < _EXACT:
            root = math.sqrt(store.maximum(result))
            if not self.narrow(left, -root, root):
                return False
        if not (self.divide(left, right) and self.divide(right, left)):
            return False
        store.hint = _FROM_ALL
        if store.is_fixed(left) and store.is_fixed(right) and store.is_fixed(result):
            return self.holds_in_long_integers()
        return True

    def end(self, variable: int, upper: int) -> float:
        return self.store.maximum(variable) if upper else self.store.minimum(variable)

    def narrow(self, variable: int, low: float, high: float) -> bool:
        """A bound of 2**53 or more in size may have been rounded, so it is weakened."""
        low = -_INFINITY if low <= -_EXACT else min(low, _EXACT)
        high = _INFINITY if high >= _EXACT else max(high, -_EXACT)
        return self.store.set_minimum(variable, low) and self.store.set_maximum(variable, high)

    def divide(self, factor: int, divisor: int) -> bool:
        if self.store.lower[divisor] <= 0 <= self.store.upper[divisor]:
            return True
        low, high = _INFINITY, -_INFINITY
        for corner in range(4):
            a, b = self.end(self.result, corner & 1), self.end(divisor, corner & 2)
            if _EXACT < math.fabs(a) < _INFINITY or _EXACT < math.fabs(b) < _INFINITY:
                return True
            value = a / b if math.fabs(b) < _INFINITY else 0.0
            low, high = min(low, value), max(high, value)
        self.store.hint = divisor
        return self.narrow(factor, low, high)

    def explain(self, atom: int, hint: int) -> int:
        history = self.history
        if hint == _FROM_ZERO:
            return history.because_unequal(self.result, 0)
        is_natural = history.root_lower(self.left) >= 0 and history.root_lower(self.right) >= 0
        if is_natural and hint != _FROM_ALL and atom != atoms.none():
            # With no negative values, each bound follows from just one bound of either other variable.
            side = atoms.key_of(atom) & 1
            first = 4 * (self.left if hint == _FROM_FACTORS else self.result) + side
            second = 4 * self.right + side if hint == _FROM_FACTORS else 4 * hint + 1 - side
            if hint >= 0:
                history.because_at_least(hint, 1)
            history.because_value(first, history.value_then(first))
            return history.because_value(second, history.value_then(second))
        if hint != _FROM_FACTORS or atom == atoms.none():
            history.because_bounds(self.result)
        history.because_bounds(self.left)
        return history.because_bounds(self.right)

    def holds_in_long_integers(self) -> bool:
        left, right = self.store.lower[self.left], self.store.lower[self.right]
        return bool(left * right == self.store.lower[self.result])
