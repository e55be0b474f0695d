"""The product of two expressions, at least one of them over integer variables."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from hybrid.base.errors import ModelError
from hybrid.base.exact import LARGEST, Value, finite_size, size_of, times
from hybrid.flat.forms import Form, Literal, ratio
from hybrid.flat.model import Lookup
from hybrid.kernel.linear.constraint import LARGEST_BIG_M
from hybrid.kernel.product.constraint import FlatProduct
from hybrid.modelling import rows
from hybrid.modelling.expressions import Expression
from hybrid.modelling.expressions.core import Function

if TYPE_CHECKING:
    from hybrid.modelling.flatten import Flattener

Range = tuple[Value, Value]
# A lookup is exact, but costs the LP a column for each value.
_MOST_TABULATED = 256


class Product(Function):
    """`left * right`."""

    __slots__ = ()
    may_be_loose = False

    def __init__(self, left: Expression, right: Expression) -> None:
        super().__init__([left.as_number(), right.as_number()])
        if left.continuous and right.continuous:
            raise ModelError(f"{self!r} is quadratic: one factor must be over integer variables")
        discrete = right if left.continuous else left
        if self.continuous and discrete.upper - discrete.lower == math.inf:
            raise ModelError(f"{discrete!r} needs finite bounds to multiply a continuous expression")
        self.set_bounds(*_product_range((left.lower, left.upper), (right.lower, right.upper)))

    def compute(self, arguments: list[Value]) -> Value:
        return arguments[0] * arguments[1]

    def define(self, flattener: Flattener) -> Form:
        return product(flattener, flattener.form(self.operands[0]), flattener.form(self.operands[1]))


def _product_range(left: Range, right: Range) -> Range:
    corners = [times(a, b) for a in left for b in right]
    return min(corners), max(corners)


def product(flattener: Flattener, left: Form, right: Form, within: Range = (-math.inf, math.inf)) -> Form:
    """`left * right`, which the caller knows to lie within a range."""
    flat = flattener.flat
    for factor, other in ((left, right), (right, left)):
        low, high = factor.bounds(flat)
        if low == high and not isinstance(low, float):
            return other * low
    if (tabulated := _tabulated(flattener, left, right)) is not None:
        return tabulated
    left_unit, right_unit = flattener.common_unit([left]), flattener.common_unit([right])
    if left_unit is not None and right_unit is not None:
        factors = left * ratio(1, left_unit), right * ratio(1, right_unit)
        size = finite_size(*_product_range(factors[0].bounds(flat), factors[1].bounds(flat)))
        if size <= LARGEST or left_unit == right_unit == 1:
            first = flattener.variable(factors[0])
            second = first if left is right else flattener.variable(factors[1])
            return _integer_product(flattener, first, second, within) * (left_unit * right_unit)
    for unit, factor, other in ((left_unit, left, right), (right_unit, right, left)):
        if unit is not None and math.inf not in map(size_of, factor.bounds(flat)):
            return _mixed_product(flattener, factor * ratio(1, unit), other) * unit
    raise ModelError("a product needs one bounded factor whose decimals have few digits: round them")


def _tabulated(flattener: Flattener, left: Form, right: Form) -> Form | None:
    """A product of whole functions of one variable with few values, such as a square, as a lookup.

    That propagates exactly, and gives the LP the convex hull.
    """
    flat, scope = flattener.flat, left.scope() | right.scope()
    if len(scope) != 1 or not (left.is_whole(flat) and right.is_whole(flat)):
        return None
    [variable] = scope
    first, last = flat.lower[variable], flat.upper[variable]
    if last - first > _MOST_TABULATED:
        return None
    lefts, rights = rows.image(flattener, left) or {}, rows.image(flattener, right) or {}
    table = [lefts.get(value, 0) * rights.get(value, 0) for value in range(int(first), int(last) + 1)]
    if not lefts or not rights or finite_size(min(table), max(table)) > LARGEST_BIG_M:
        return None
    return flattener.lookup(Lookup(variable, int(first), np.array(table, np.int64)))


def _integer_product(flattener: Flattener, left: int, right: int, within: Range) -> Form:
    key = ("product", min(left, right), max(left, right))
    if key not in flattener.shared:
        factors = Form({left: 1}), Form({right: 1})
        low, high = _product_range(factors[0].bounds(flattener.flat), factors[1].bounds(flattener.flat))
        result = flattener.new_variable(max(0 if left == right else low, within[0]), min(high, within[1]))
        flattener.post(FlatProduct(result, left, right))
        flattener.shared[key] = Form({result: 1})
        _post_envelope(flattener, flattener.shared[key], *factors)
    return flattener.shared[key]


def _post_envelope(flattener: Flattener, result: Form, left: Form, right: Form) -> None:
    """McCormick's rows: at each corner (a, b) of the bounds, (left - a) * (right - b) has a known sign."""
    for i, a in enumerate(left.bounds(flattener.flat)):
        for j, b in enumerate(right.bounds(flattener.flat)):
            if not isinstance(a, float) and not isinstance(b, float) and finite_size(a, b) <= LARGEST_BIG_M:
                rows.post(flattener, result - left * b - right * a + a * b, ">=" if i == j else "<=")


def _mixed_product(flattener: Flattener, whole: Form, other: Form) -> Form:
    """Write the bounded integer factor in binary: each digit switches the other factor on or off."""
    low, high = map(int, whole.bounds(flattener.flat))
    if high - low == 1:
        digits = [flattener.literal(whole - low)]
    else:
        digits = [flattener.new_literal() for _ in range((high - low).bit_length())]
        rows.post(flattener, Form.total(d.form() * 2**k for k, d in enumerate(digits)) + low - whole, "==")
    return other * low + Form.total(_switched(flattener, d, other) * 2**k for k, d in enumerate(digits))


def _switched(flattener: Flattener, switch: Literal, form: Form) -> Form:
    low, high = form.bounds(flattener.flat)
    result = Form({flattener.new_variable(min(low, 0), max(high, 0), integer=False): 1})
    rows.post(flattener, result - form, "==", switch)
    rows.post(flattener, result, "==", switch.negated())
    _post_envelope(flattener, result, switch.form(), form)
    return result
