"""Users' numbers, made exact: a float stands for its shortest decimal form, so 0.1 + 0.2 is 0.3."""

from __future__ import annotations

import math
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hybrid.base.errors import ModelError

Exact = int | Fraction
Value = int | Fraction | float
"""Exact, unless it is an infinite bound or depends on a continuous variable."""

LARGEST = 2**53
"""No integer value may be larger: doubles hold every integer up to here."""

LARGEST_SUM = 2**61
"""Sums inside a comparison are added up in 64-bit integers, and so may reach this."""

MACHINE_INFINITY = 2**63 - 1
"""The largest 64-bit integer, which people write for "no limit"."""

NUMBER_TYPES = (int, float, np.number, np.bool_, Real, Decimal)


def tolerance(magnitude: float) -> float:
    """By how much a row with continuous variables may be violated, given the sum of its terms' sizes."""
    return 1e-6 + 1e-11 * magnitude


@lru_cache(maxsize=4096)
def decimal(number: float) -> Exact:
    """The shortest decimal form of a finite float."""
    if number.is_integer() and abs(number) <= LARGEST:
        return int(number)
    return simplest(Fraction(Decimal(repr(number))))


def simplest(number: Exact) -> Exact:
    """Whole fractions become ints, which are far quicker."""
    return number.numerator if number.denominator == 1 else number


def exact(number: object) -> Exact:
    """A user's finite number."""
    if isinstance(number, int | np.integer | np.bool_):
        return int(number)
    if isinstance(number, Fraction):
        return simplest(number)
    if not isinstance(number, Real | Decimal):
        raise TypeError(f"expected a number, not {type(number).__name__}")
    if not math.isfinite(number):
        raise ModelError("NaN is not a number" if math.isnan(number) else f"{number} is not a finite number")
    if isinstance(number, float):
        return decimal(float(number))
    return simplest(Fraction(str(number)))


def bound(number: object) -> Value:
    """A user's number that may be infinite."""
    if isinstance(number, float | np.floating | Decimal) and number in (math.inf, -math.inf):
        return float(number)
    return exact(number)


def whole(number: object, role: str) -> int:
    """A user's integer, which may be written 3.0."""
    value = exact(number)
    if not isinstance(value, int):
        raise ModelError(f"{role} must be an integer, not {number}")
    if abs(value) > LARGEST:
        raise ModelError(f"{role} must lie within ±2**53, and {number} does not")
    return value


def plain(number: Value) -> int | float:
    """An int if it is one, or else the nearest float."""
    if isinstance(number, Fraction):
        return number.numerator if number.denominator == 1 else float(number)
    return number


def times(left: Value, right: Value) -> Value:
    """The product of two bounds, where zero times infinity is zero."""
    return left * right if left and right else 0


def ceiling(number: Value) -> int | float:
    return number if isinstance(number, float) and math.isinf(number) else math.ceil(number)


def floor(number: Value) -> int | float:
    return number if isinstance(number, float) and math.isinf(number) else math.floor(number)


def size_of(number: Value) -> Value:
    """`abs`, with a type that mypy can follow."""
    return -number if number < 0 else number


def finite_size(low: Value, high: Value) -> Value:
    """The larger size of two bounds, leaving out infinite ones."""
    return max(size_of(low) if abs(low) != math.inf else 0, size_of(high) if abs(high) != math.inf else 0)


def near_size(low: Value, high: Value) -> Value:
    """`finite_size`, of the few values nearest to zero. A far bound is mostly just loose, like an absent one."""
    return min(finite_size(low, high), max(low, -high, 0) + 10)


def widened(array: NDArray[Any]) -> NDArray[Any]:
    """Floats of any width as doubles. By way of text, a float32 0.1 stays 0.1."""
    return (
        array.astype(str).astype(np.float64)
        if array.dtype.kind == "f" and array.dtype != np.float64
        else array
    )


def decimal_table(table: NDArray[Any]) -> tuple[NDArray[Any], Exact]:
    """A copy of a numeric array as int64 entries and their unit; as float64 if they have too many digits."""
    if table.dtype.kind == "f":
        if not np.isfinite(table).all():
            raise ModelError("an array of constants must not hold NaN or infinity")
        table = widened(table)
    size = max(-table.min().item(), table.max().item()) if table.size else 0
    if size > LARGEST:
        raise ModelError(f"constants must lie within ±2**53, and {size} does not")
    if table.dtype.kind != "f":
        return np.array(table, np.int64, order="C"), 1
    for scale in (10**digits for digits in range(10)):
        # A decimal of at most 15 digits that rounds to a float is that float's shortest form.
        if scale > 1 and size * scale >= 1e15:
            break
        scaled = np.rint(table * scale)
        if (scaled / scale == table).all():
            return np.array(scaled, np.int64, order="C"), simplest(Fraction(1, scale))
    return np.array(table, np.float64, order="C"), 1
