"""Bounds propagation of `sum <= limit`, in time linear in the number of terms.

The rule: no term may exceed the limit less the least values of all other terms. That moves one bound of a
linear term's variable, and removes values from a lookup's. Under a condition that is still open, the
condition becomes false once the least values add up to more than the limit. A two-sided row is two of these.
"""

from __future__ import annotations

import math
from operator import itemgetter
from typing import TYPE_CHECKING

import numpy as np

from hybrid.base.exact import LARGEST, LARGEST_SUM
from hybrid.cp import atoms
from hybrid.cp.store import FIXED, LOWER, REMOVED, UNBOUNDED, UPPER, Propagator, Store
from hybrid.flat.forms import exact_bound
from hybrid.kernel.linear.bulk import post_in_bulk

if TYPE_CHECKING:
    from hybrid.flat.forms import Literal
    from hybrid.flat.model import LinearSum, Lookup, Number

_INFINITY = float("inf")
_EPSILON = 2.0**-52
# Rows with continuous variables fail only beyond the LP's own feasibility tolerance.
_FEASIBILITY = 1e-7
# A continuous bound moves only by this share of its range or more, so that rows cannot creep for ever.
_LEAST_STEP = 0.05
# Rows that contradict each other can drive a bound towards infinity, and the LP could not take it.
_LARGEST_BOUND = 1e12
# Lookups are read as doubles, in which this much can be taken from an entry exactly.
_MOST_SPARED = 2**40
_WIDTH = itemgetter(2)
_NO_TERMS = np.zeros((0, 3), np.int64)


class LookupTerm:
    """`sign` times a lookup. Two trailed cells hold its cheapest value, and one at least as dear as any."""

    def __init__(self, store: Store, lookup: Lookup, sign: int) -> None:
        self.store, self.variable, self.sign = store, lookup.variable, sign
        self.first, self.last = lookup.first, lookup.first + len(lookup.table) - 1
        self.whole = lookup.table.dtype == np.int64
        if self.whole:
            self.integers = lookup.table
        else:
            self.reals = lookup.table
        self.cell = store.new_cells(2, 0)
        self.scan(_INFINITY)
        self.first_least = self.least()

    def at(self, value: int) -> float:
        if value < self.first or value > self.last:
            return 0.0
        if self.whole:
            return self.sign * float(self.integers[value - self.first])
        return self.sign * float(self.reals[value - self.first])

    def least(self) -> float:
        if not self.store.contains(self.variable, self.store.cells[self.cell]):
            self.scan(_INFINITY)
        return self.at(self.store.cells[self.cell])

    def most(self) -> float:
        return self.at(self.store.cells[self.cell + 1])

    def scan(self, ceiling: float) -> bool:
        """Remove the values that cost more than `ceiling`, and find the cheapest and dearest of the rest."""
        store, variable = self.store, self.variable
        if ceiling < 0 and not store.set_range(variable, self.first, self.last):
            return False
        cheapest = dearest = (
            store.lower[variable] if store.lower[variable] < self.first else store.upper[variable]
        )
        outside = cheapest < self.first or cheapest > self.last
        least, most = (0.0, 0.0) if outside else (_INFINITY, -_INFINITY)
        value = store.next_value(variable, self.first)
        while value <= self.last and value <= store.upper[variable]:
            cost = self.at(value)
            if cost > ceiling:
                if not store.remove(variable, value):
                    return False
            else:
                if cost < least:
                    least, cheapest = cost, value
                if cost > most:
                    most, dearest = cost, value
            value = store.next_value(variable, value + 1)
        store.set_cell(self.cell, cheapest)
        store.set_cell(self.cell + 1, dearest)
        store.work += 8 * min(store.size[variable], self.last - self.first + 1)
        return True

    def least_then(self) -> float:
        """At the history's moment."""
        history, variable = self.store.history, self.variable
        low, high = history.lower(variable), history.upper(variable)
        least = 0.0 if low < self.first or high > self.last else _INFINITY
        for value in range(max(low, self.first), min(high, self.last) + 1):
            if self.at(value) < least and not history.was_hole(variable, value):
                least = self.at(value)
        return least

    def because_least(self, spare: float) -> float:
        """State why the term was at least its least less `spare`, and return how much of that was spent."""
        history, variable, least = self.store.history, self.variable, self.least_then()
        if least - self.first_least <= spare:
            return least - self.first_least
        floor, kept = least - spare, least
        if floor <= 0:
            kept = min(kept, 0.0)
        elif self.first == self.last:
            history.because_fixed(variable)
            return 0.0
        else:
            history.because_at_least(variable, self.first)
            history.because_at_most(variable, self.last)
        for value in range(self.first, self.last + 1):
            if self.at(value) < floor:
                history.because_unequal(variable, value)
            else:
                kept = min(kept, self.at(value))
        return least - kept


class AtMost(Propagator):
    """`sign * total <= limit`, if the condition holds. Whoever changes `limit` schedules the propagator.

    A hint is the position of the term that was narrowed, with lookups after the others, or -1 for a violation.
    """

    def __init__(self, store: Store, total: LinearSum, sign: int, condition: Literal | None) -> None:
        scope = total.scope() + ([] if condition is None else [condition.variable])
        # Narrowing a term never raises its own least value, so one pass is enough unless variables repeat.
        super().__init__(store, 0 if len(scope) <= 3 else 1, len(set(scope)) == len(scope))
        self.limit = _INFINITY
        self.switch, self.switch_value = (-1, 0) if condition is None else condition
        self.lookups = [LookupTerm(store, lookup, sign) for lookup in total.lookups]
        for variable, coefficient in zip(total.variables, total.coefficients, strict=True):
            store.subscribe(self, variable, LOWER if sign * coefficient > 0 else UPPER)
        for lookup in total.lookups:
            store.subscribe(self, lookup.variable, REMOVED)
        if condition is not None:
            store.subscribe(self, condition.variable, LOWER if condition.value else UPPER)

    def is_off(self) -> bool:
        return self.limit == _INFINITY or (
            self.switch >= 0 and not self.store.contains(self.switch, self.switch_value)
        )

    def is_open(self) -> bool:
        return self.switch >= 0 and not self.store.is_fixed(self.switch)

    def violated(self) -> bool:
        self.store.hint = -1
        return self.switch >= 0 and self.store.remove(self.switch, self.switch_value)

    def because_condition(self, hint: int) -> int:
        if self.switch >= 0 and hint >= 0:
            self.history.because(atoms.equal(self.switch, self.switch_value))
        return 0


class IntegerAtMost(AtMost):
    """For sums that are exact in 64-bit integers. A term is a variable, a coefficient and its range."""

    def __init__(self, store: Store, total: LinearSum, sign: int, condition: Literal | None) -> None:
        super().__init__(store, total, sign, condition)
        terms = [
            (variable, sign * c, abs(c) * (store.upper[variable] - store.lower[variable]))
            for variable, c in zip(total.variables, total.coefficients, strict=True)
        ]
        terms.sort(key=_WIDTH, reverse=True)
        self.terms = np.array(terms, np.int64) if terms else _NO_TERMS

    def propagate(self) -> bool:
        if self.is_off():
            return True
        store = self.store
        limit = math.floor(max(min(self.limit, 4e18), -4e18))
        slack = int(limit)
        store.work += 2 * self.terms.shape[0] + 8 * len(self.lookups)
        for k in range(self.terms.shape[0]):
            variable, coefficient = self.terms[k, 0], self.terms[k, 1]
            slack -= coefficient * (store.lower[variable] if coefficient > 0 else store.upper[variable])
        for lookup in self.lookups:
            least = int(lookup.least())
            slack -= least
        if slack < 0:
            return self.violated()
        if self.is_open():
            return True
        for k in range(self.terms.shape[0]):
            # The widest terms come first, so the rest fit too.
            if self.terms[k, 2] <= slack:
                break
            variable, coefficient = self.terms[k, 0], self.terms[k, 1]
            width, store.hint = store.upper[variable] - store.lower[variable], k
            if coefficient * width > slack:
                store.set_upper(variable, store.lower[variable] + slack // coefficient)
            elif -coefficient * width > slack:
                store.set_lower(variable, store.upper[variable] - slack // -coefficient)
        for k in range(len(self.lookups)):
            lookup, store.hint = self.lookups[k], self.terms.shape[0] + k
            least = int(lookup.least())
            if lookup.most() > least + slack and not lookup.scan(least + slack):
                return False
        return True

    def explain(self, atom: int, hint: int) -> int:
        """With the atom false the sum passes its limit. The excess buys weaker premises, narrow terms first."""
        history, count = self.history, self.terms.shape[0]
        limit = math.floor(max(min(self.limit, 4e18), -4e18))
        spare = -int(limit) - 1
        self.store.work += 6 * count
        for k in range(count):
            coefficient = self.terms[k, 1]
            if k == hint:
                spare += coefficient * atoms.lost_value(atom)
            else:
                spare += abs(coefficient) * history.value_then(4 * self.terms[k, 0] + (coefficient < 0))
        for k in range(len(self.lookups)):
            lookup = self.lookups[k]
            least = int(lookup.at(atoms.lost_value(atom)) if count + k == hint else lookup.least_then())
            spare += least
        for k in range(count - 1, -1, -1):
            if k != hint:
                key, weight = 4 * self.terms[k, 0] + (self.terms[k, 1] < 0), abs(self.terms[k, 1])
                value = history.value_then(key)
                steps = value - atoms.value_of(history.root_bound[key])
                if steps * weight > spare:
                    steps = spare // weight if spare >= weight else 0
                    history.because(atoms.pack(key, value - steps))
                spare -= steps * weight
        for k in range(len(self.lookups)):
            if count + k != hint:
                lookup = self.lookups[k]
                least = int(lookup.because_least(min(spare, _MOST_SPARED)))
                spare -= least
        return self.because_condition(hint)


class RealAtMost(AtMost):
    """For all other sums: doubles, with a margin that covers their rounding.

    If `exact_limit` is a number and the variables are all fixed integers, near ties are settled in fractions.
    """

    def __init__(self, store: Store, total: LinearSum, sign: int, condition: Literal | None) -> None:
        super().__init__(store, total, sign, condition)
        self.total, self.sign = total, sign
        self.exact_limit: Number | None = None
        self.variables = np.array(total.variables, np.int64)
        self.coefficients = sign * np.array(total.coefficients, float)
        self.discrete = all([store.integer[variable] for variable in total.variables])
        if self.discrete:
            for variable in total.variables:
                store.subscribe(self, variable, FIXED)
            self.idempotent = False

    def least(self, k: int) -> float:
        if self.coefficients[k] > 0:
            return float(self.coefficients[k] * self.store.minimum(self.variables[k]))
        if self.coefficients[k] < 0:
            return float(self.coefficients[k] * self.store.maximum(self.variables[k]))
        return 0.0

    def propagate(self) -> bool:
        if self.is_off():
            return True
        if self.limit == -_INFINITY:
            return self.violated()
        slack, size, unbounded = self.limit, math.fabs(self.limit), -1
        for k in range(self.variables.shape[0]):
            least = self.least(k)
            if math.fabs(least) == _INFINITY:
                if unbounded >= 0:
                    return True
                unbounded = k
            else:
                slack -= least
                size += math.fabs(least)
        for lookup in self.lookups:
            least = lookup.least()
            slack -= least
            size += math.fabs(least)
        margin = (self.variables.shape[0] + len(self.lookups) + 8) * _EPSILON * size
        self.store.work += 10 * self.variables.shape[0]
        if unbounded >= 0:
            return self.is_open() or self.cap(unbounded, slack + margin)
        if slack + margin < (0.0 if self.discrete else -_FEASIBILITY):
            return self.violated()
        if self.discrete and slack <= margin and self.exceeds_exactly():
            return self.violated()
        if self.is_open():
            return True
        slack = max(slack + margin, 0.0)
        for k in range(self.variables.shape[0]):
            variable, self.store.hint = self.variables[k], k
            reach = math.fabs(self.coefficients[k]) * (
                self.store.maximum(variable) - self.store.minimum(variable)
            )
            if reach > slack and not self.cap(k, self.least(k) + slack):
                return False
        for k in range(len(self.lookups)):
            lookup, self.store.hint = self.lookups[k], self.variables.shape[0] + k
            ceiling = lookup.least() + slack
            if lookup.most() > ceiling and not lookup.scan(ceiling):
                return False
        return True

    def explain(self, atom: int, hint: int) -> int:
        """Doubles leave no room to weaken the premises safely."""
        for k in range(self.variables.shape[0]):
            if k != hint and self.coefficients[k] != 0:
                key = 4 * self.variables[k] + (self.coefficients[k] < 0)
                self.history.because_value(key, self.history.value_then(key))
        for k in range(len(self.lookups)):
            if self.variables.shape[0] + k != hint:
                lookup = self.lookups[k]
                lookup.because_least(0.0)
        return self.because_condition(hint)

    def cap(self, k: int, ceiling: float) -> bool:
        """Keep term k at or below the ceiling."""
        store, variable, coefficient = self.store, self.variables[k], self.coefficients[k]
        low, high = store.minimum(variable), store.maximum(variable)
        if low == high or coefficient == 0:
            return True
        value = ceiling / coefficient
        value += math.copysign(4 * _EPSILON * value, coefficient)
        if not math.fabs(value) < (_INFINITY if store.integer[variable] else _LARGEST_BOUND):
            return True
        step = 0.0
        # A row of one term cannot creep.
        if not store.integer[variable] and self.variables.shape[0] + len(self.lookups) > 1:
            step = max(_LEAST_STEP * min(high - low, max(1.0, math.fabs(value))), _FEASIBILITY)
        if coefficient > 0:
            return value >= high - step or store.set_maximum(variable, max(value, low))
        return value <= low + step or store.set_minimum(variable, min(value, high))

    def exceeds_exactly(self) -> bool:
        for k in range(self.variables.shape[0]):
            if not self.store.is_fixed(self.variables[k]):
                return False
        return self.exact_limit is not None and _exceeds(self.store, self.total, self.sign, self.exact_limit)


def _exceeds(store: Store, total: LinearSum, sign: int, limit: Number) -> bool:
    """Whether a sum whose variables are all fixed is above the limit, in decimal arithmetic."""
    if not all([store.is_fixed(lookup.variable) for lookup in total.lookups]):
        return False
    terms = [
        exact_bound(c) * store.lower[v] for v, c in zip(total.variables, total.coefficients, strict=True)
    ]
    terms += [exact_bound(lookup.at(store.lower[lookup.variable])) for lookup in total.lookups]
    return sign * sum(terms) > exact_bound(limit)


def _fits_integers(store: Store, total: LinearSum) -> bool:
    size = 0
    for variable, coefficient in zip(total.variables, total.coefficients, strict=True):
        reach = max(1, -store.lower[variable], store.upper[variable])
        if not store.integer[variable] or reach >= UNBOUNDED or not isinstance(coefficient, int):
            return False
        size += abs(coefficient) * reach
    for lookup in total.lookups:
        reach = max(-lookup.table.min().item(), lookup.table.max().item())
        if lookup.table.dtype != np.int64 or reach > LARGEST:
            return False
        size += reach
    return size <= LARGEST_SUM


def post_row(store: Store, total: LinearSum, lower: Number, upper: Number, condition: Literal | None) -> None:
    """Propagate `lower <= total <= upper`, if the condition holds."""
    fits = _fits_integers(store, total)
    for sign, limit in ((1, upper), (-1, -lower)):
        if limit == _INFINITY:
            continue
        if fits and abs(limit) <= LARGEST:
            if not (store.explaining and post_in_bulk(store, total, sign, limit, condition)):
                IntegerAtMost(store, total, sign, condition).limit = limit
        else:
            real = RealAtMost(store, total, sign, condition)
            real.limit = real.exact_limit = limit


def post_at_most(store: Store, total: LinearSum, integral: bool) -> AtMost:
    """Propagate `total <= limit` for an objective. The limit starts infinite, and is not trailed."""
    kind = IntegerAtMost if integral and _fits_integers(store, total) else RealAtMost
    propagator = kind(store, total, 1, None)
    # It mentions many variables, so it runs once the other constraints have settled.
    propagator.priority = 2
    return propagator
