"""The arithmetic constraints. Each reads its fields, says whether values satisfy it, and narrows domains."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, Protocol

from dbs_check.domains import Domains, Empty
from dbs_check.reading import Bound, integer, integers, limit, require, simplest
from dbs_check.sums import Sum, Weights

Values = Sequence[Any]
Condition = tuple[int, int] | None
"""The constraint applies only where this variable has this value."""


class Constraint(Protocol):
    def holds(self, values: Values) -> bool: ...

    def propagate(self, domains: Domains) -> None:
        """Remove only values that are in no solution of the constraint within the domains."""


def read_condition(data: Any, domains: Domains) -> Condition:
    if data is None:
        return None
    variable, value = domains.variable(data[0]), integers(data)[1]
    boolean = domains.lower[variable] >= 0 and domains.upper[variable] <= 1
    require(boolean and value in (0, 1), "a condition needs a Boolean variable and value")
    return variable, value


def is_certain(condition: Condition, domains: Domains) -> bool:
    return condition is None or domains.lower[condition[0]] == domains.upper[condition[0]] == condition[1]


def refute(condition: Condition, domains: Domains) -> None:
    if condition is None:
        raise Empty
    domains.remove(*condition)


def read_terms(data: Any, domains: Domains) -> list[tuple[int, int]]:
    """Pairs of a variable and the offset that is added to it."""
    return list(zip(domains.variables(data["variables"]), integers(data["offsets"]), strict=True))


class Linear:
    """`lower <= total <= upper`."""

    def __init__(self, data: Any, domains: Domains) -> None:
        self.total = Sum.read(data["total"], domains)
        self.lower, self.upper = limit(data["lower"], -1), limit(data["upper"], 1)
        self.condition = read_condition(data["condition"], domains)
        self._sides = [
            (sign, simplest(Fraction(sign * side * self.total.denominator)))
            for sign, side in ((1, self.upper), (-1, self.lower))
            if type(side) is not float
        ]

    def violation(self, values: Values) -> Bound:
        if self.condition is not None and values[self.condition[0]] != self.condition[1]:
            return 0
        total = self.total.at(values)
        return self.lower - total if total < self.lower else total - self.upper if total > self.upper else 0

    def holds(self, values: Values) -> bool:
        return not self.violation(values)

    def quick_test(self) -> Callable[[Values, Values], bool] | None:
        """Whether it fails within given lower and upper bounds. None if it has lookups."""
        condition, terms = self.condition, [term for term in self.total.terms if term[1]]

        def fails(lower: Values, upper: Values) -> bool:
            if condition is not None and not lower[condition[0]] == upper[condition[0]] == condition[1]:
                return False
            for sign, side in self._sides:
                least, (low, high) = 0, (lower, upper) if sign > 0 else (upper, lower)
                for x, c in terms:
                    end = low[x] if c > 0 else high[x]
                    if type(end) is float:
                        break
                    least += c * end
                else:
                    if sign * least > side:
                        return True
            return False

        return None if self.total.lookups else fails

    def propagate(self, domains: Domains) -> None:
        for sign, side in self._sides:
            if self.condition is not None and not domains.contains(*self.condition):
                return
            weights = Weights(domains)
            weights.add(self.total, sign)
            slack = side - weights.least()
            if is_certain(self.condition, domains):
                weights.filter(slack)
            elif slack < 0 and not weights.unbounded:
                refute(self.condition, domains)


class NotEqual:
    """The sum of coefficients times variables is not `value`."""

    def __init__(self, data: Any, domains: Domains) -> None:
        self.terms = list(
            zip(domains.variables(data["variables"]), integers(data["coefficients"]), strict=True)
        )
        self.value = integer(data["value"])
        self.condition = read_condition(data["condition"], domains)

    def holds(self, values: Values) -> bool:
        applies = self.condition is None or values[self.condition[0]] == self.condition[1]
        return not applies or sum(coefficient * values[x] for x, coefficient in self.terms) != self.value

    def propagate(self, domains: Domains) -> None:
        unfixed = [
            (x, coefficient) for x, coefficient in self.terms if coefficient and not domains.is_fixed(x)
        ]
        rest = self.value - sum(c * domains.lower[x] for x, c in self.terms if domains.is_fixed(x))
        if not unfixed and rest == 0:
            refute(self.condition, domains)
        elif len(unfixed) == 1 and is_certain(self.condition, domains) and rest % unfixed[0][1] == 0:
            domains.remove(unfixed[0][0], rest // unfixed[0][1])


class Element:
    """`result == variables[index - first]`."""

    def __init__(self, data: Any, domains: Domains) -> None:
        self.result, self.index = domains.variables([data["result"], data["index"]])
        self.choices = dict(enumerate(domains.variables(data["variables"]), integer(data["first"])))

    def holds(self, values: Values) -> bool:
        chosen = self.choices.get(values[self.index])
        return chosen is not None and values[chosen] == values[self.result]

    def propagate(self, domains: Domains) -> None:
        result, lower, upper = self.result, domains.lower, domains.upper
        possible = {
            position: x
            for position, x in self.choices.items()
            if domains.contains(self.index, position)
            and domains.meets(x, lower[result], upper[result])
            and domains.meets(result, lower[x], upper[x])
        }
        domains.keep(self.index, possible)
        domains.narrow(
            result, min(lower[x] for x in possible.values()), max(upper[x] for x in possible.values())
        )
        if domains.is_fixed(self.index):
            domains.narrow(self.choices[lower[self.index]], lower[result], upper[result])


class Extremum:
    """`sign * result` is the greatest of `sign * (variable + offset)`."""

    def __init__(self, data: Any, domains: Domains) -> None:
        self.result, self.sign = domains.variable(data["result"]), integer(data["sign"])
        self.terms = read_terms(data, domains)
        require(self.terms and self.sign in (1, -1), "an extremum needs terms and a sign")

    def holds(self, values: Values) -> bool:
        greatest = max(self.sign * (values[x] + offset) for x, offset in self.terms)
        return bool(self.sign * values[self.result] == greatest)

    def propagate(self, domains: Domains) -> None:
        def bounds(x: int, offset: int) -> list[Bound]:
            return sorted(self.sign * (end + offset) for end in (domains.lower[x], domains.upper[x]))

        def narrow(x: int, offset: int, low: Bound, high: Bound) -> None:
            domains.narrow(x, *(self.sign * end - offset for end in (low, high)[:: self.sign]))

        ranges = [bounds(*term) for term in self.terms]
        narrow(self.result, 0, max(low for low, _ in ranges), max(high for _, high in ranges))
        low, high = bounds(self.result, 0)
        for term in self.terms:
            narrow(*term, -math.inf, high)
        reaching = [term for term in self.terms if bounds(*term)[1] >= low]
        if len(reaching) == 1:
            narrow(*reaching[0], low, math.inf)


class Product:
    """`result == left * right`."""

    def __init__(self, data: Any, domains: Domains) -> None:
        self.result, self.left, self.right = domains.variables([data["result"], data["left"], data["right"]])

    def holds(self, values: Values) -> bool:
        return bool(values[self.result] == values[self.left] * values[self.right])

    def propagate(self, domains: Domains) -> None:
        def ends(x: int) -> tuple[Bound, Bound]:
            return domains.lower[x], domains.upper[x]

        corners = [a * b if a and b else 0 for a in ends(self.left) for b in ends(self.right)]
        domains.narrow(self.result, min(corners), max(corners))
        if not domains.contains(self.result, 0):
            domains.remove(self.left, 0)
            domains.remove(self.right, 0)
        if self.left == self.right and 0 <= domains.upper[self.result] < math.inf:
            root = math.isqrt(domains.upper[self.result])
            domains.narrow(self.left, -root, root)
        for factor, divisor in ((self.left, self.right), (self.right, self.left)):
            if domains.lower[divisor] > 0 or domains.upper[divisor] < 0:
                pairs = [(a, b) for a in ends(self.result) for b in ends(divisor)]
                low = min(-_floor_quotient(-a, b) for a, b in pairs)
                domains.narrow(factor, low, max(_floor_quotient(a, b) for a, b in pairs))


def _floor_quotient(top: Bound, bottom: Bound) -> Bound:
    """An infinite divisor counts as giving zero: the corner with its finite end covers the rest."""
    return 0 if type(bottom) is float else top * bottom if type(top) is float else top // bottom
