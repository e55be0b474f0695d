"""Comparisons and membership over operands that may be plain numbers, with the rules for floats."""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

import hybrid
from problems.minizinc.flatzinc import Set

Operand: TypeAlias = Any
"""A `hybrid.Expression` or a number. A truth value is either a `hybrid.Constraint` or an operand of 0 or 1."""

MARGIN = 1e-5
"""How far apart continuous values must be to count as different: ten times what the solver lets a row miss."""

_TESTS = {"eq": operator.eq, "ne": operator.ne, "le": operator.le, "lt": operator.lt}
_LARGEST_MASK = 4096


def is_continuous(operand: Operand) -> bool:
    return isinstance(operand, hybrid.Expression) and operand.continuous


def bounds(operand: Operand) -> tuple[Any, Any]:
    return (operand.lower, operand.upper) if isinstance(operand, hybrid.Expression) else (operand, operand)


def negation(truth: Operand) -> Operand:
    return ~truth if isinstance(truth, hybrid.Expression) else not truth


def weighted_sum(weights: Sequence[float], operands: Sequence[Operand]) -> Operand:
    if len(weights) != len(operands):
        raise hybrid.ModelError(f"it has {len(weights)} coefficients for {len(operands)} terms")
    return sum(term if weight == 1 else weight * term for weight, term in zip(weights, operands, strict=True))


def compare_integers(left: Operand, relation: str, right: Operand) -> Operand:
    return _TESTS[relation](left, right)


def member(operand: Operand, values: Set) -> Operand:
    """That an integer operand is in the set. Only the bounds that can fail are tested."""
    least, most = bounds(operand)
    if len(values.ranges) > 1 and 0 < most - least < _LARGEST_MASK:
        mask = np.array([value in values for value in range(int(least), int(most) + 1)], np.int64)
        return hybrid.Element(mask, operand - least) == 1
    choices: list[Operand] = []
    for low, high in values.ranges:
        if low <= least and most <= high:
            return True
        if low <= most and least <= high:
            sides = [operand >= low] * (low > least) + [operand <= high] * (high < most)
            choices.append(
                operand == low if low == high else sides[0] if len(sides) == 1 else hybrid.All(sides)
            )
    return choices[0] if len(choices) == 1 else hybrid.Any(choices)


def rounding_error(number: float) -> Fraction:
    """What the compiler's arithmetic in doubles may have lost: to it, 0.1 + 0.7 is less than 0.8."""
    return Fraction(1 + int(abs(number)) // 10**4, 10**9)


class FloatTest(NamedTuple):
    """That `difference` is in a range, or with `inside` false that it is not.

    The two are kept apart because `hybrid` cannot negate a comparison of continuous values.
    """

    difference: Operand
    ranges: Sequence[tuple[float, float]]
    inside: bool = True

    def opposite(self) -> FloatTest:
        return self._replace(inside=not self.inside)

    @property
    def is_strict(self) -> bool:
        """Whether `constraint` depends on its margin."""
        return not self.inside and is_continuous(self.difference)

    def constraint(self, margin: float) -> Operand:
        """Where it is strict, a margin of 0 gives a relaxation, and any other a restriction."""
        value, exact = self.difference, not is_continuous(self.difference)
        least, most = bounds(value)
        parts = []
        for low, high in self.ranges:
            sides = []
            if low == high and self.inside and not exact:
                sides.append(value == low)
            else:
                for sign, limit, extreme in ((-1, low, least), (1, high, most)):
                    if math.isinf(limit):
                        continue
                    if exact:
                        edge = Fraction(str(limit)) + sign * rounding_error(limit)
                        if sign * extreme > sign * edge:
                            within = value <= edge if sign > 0 else value >= edge
                            sides.append(within if self.inside else negation(within))
                    elif self.inside:
                        sides.append(sign * value <= sign * limit)
                    else:
                        sides.append(sign * value >= sign * limit + margin * (1 + abs(limit) * 1e-4))
            parts.append(_join(sides, every=self.inside))
        return _join(parts, every=not self.inside)


def _join(parts: list[Operand], *, every: bool) -> Operand:
    if len(parts) < 2:
        return parts[0] if parts else every
    return hybrid.All(parts) if every else hybrid.Any(parts)


def compare_floats(left: Operand, relation: str, right: Operand) -> FloatTest:
    if isinstance(right, hybrid.Expression):
        left, right = left - right, 0
    if not math.isfinite(right):
        raise hybrid.ModelError("it compares with infinity")
    ranges = {"le": (-math.inf, right), "lt": (right, math.inf)}.get(relation, (right, right))
    return FloatTest(left, [ranges], inside=relation in ("eq", "le"))
