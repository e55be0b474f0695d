"""Weighted sums. `a + b` takes constant time; a chain of them is collapsed once, when it is first used."""

from __future__ import annotations

import math
from collections.abc import Sequence
from heapq import heappop, heappush
from typing import TYPE_CHECKING, Any

from hybrid.base.errors import ModelError
from hybrid.base.exact import LARGEST_SUM, Exact, Value, near_size, plain, simplest, size_of, times
from hybrid.flat.forms import Form, ratio
from hybrid.modelling.expressions.core import Constant, Expression, Variable, common_guard, listing

if TYPE_CHECKING:
    from hybrid.modelling.flatten import Flattener

_LAZY = frozenset({"operands", "coefficients", "constant", "lower", "upper", "guard", "integer", "size"})


class Sum(Expression):
    """`constant` plus `coefficients` times `operands`, none of which is a sum or occurs twice."""

    __slots__ = ("coefficients", "constant", "depth", "offset", "parts", "size")
    coefficients: list[Exact]
    constant: Exact
    size: Value
    """What its terms may add up to even where their values are as small as they come."""

    def __init__(self, parts: Sequence[tuple[Expression, Exact]], offset: Exact = 0) -> None:
        model, continuous, depth = None, False, 0
        for part, _ in parts:
            if part.model is not model and part.model is not None:
                if model is not None:
                    raise ModelError(f"{part!r} belongs to another model")
                model = part.model
            continuous |= part.continuous
            if type(part) is Sum:
                depth = max(depth, part.depth)
            else:
                part.as_number()
        self.parts, self.offset = parts, offset
        self.model, self.continuous = model, continuous
        self.depth: int = depth + 1

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            """Only reached while the slot is empty."""
            if name not in _LAZY:
                raise AttributeError(f"an expression has no attribute {name!r}")
            self._collapse()
            return object.__getattribute__(self, name)

    def _collapse(self) -> None:
        """Hand weights down, deepest sum first, so that a shared sum is visited once."""
        weights: dict[Expression, Exact] = {self: 1}
        atoms: dict[Expression, Exact] = {}
        constant: Exact = 0
        heap = [(0, 0, self)]
        while heap:
            node = heappop(heap)[2]
            weight = weights[node]
            constant += weight * node.offset
            for part, coefficient in reversed(node.parts):
                if weight != 1:
                    coefficient *= weight
                if type(part) is Sum:
                    if part not in weights:
                        weights[part] = 0
                        heappush(heap, (-part.depth, len(weights), part))
                    weights[part] += coefficient
                elif type(part) is Constant:
                    constant += coefficient * part.value
                else:
                    atoms[part] = atoms[part] + coefficient if part in atoms else coefficient
        # A term that cancels stays, since it may still be undefined.
        self.operands = list(reversed(atoms))
        self.coefficients = [simplest(coefficient) for coefficient in reversed(atoms.values())]
        self.constant = self.offset = simplest(constant)
        self.parts = list(zip(self.operands, self.coefficients, strict=True))
        self.guard = common_guard(self.operands)
        self.integer = type(self.constant) is int and all(
            atom.integer and type(coefficient) is int for atom, coefficient in self.parts
        )
        self._find_bounds()

    def _find_bounds(self) -> None:
        if any(abs(c.numerator) >> 996 > c.denominator for c in (self.constant, *self.coefficients)):
            raise ModelError("a coefficient or a constant overflows: it is beyond 1e300")
        if self.continuous:
            # Nothing is decided from the bounds of a continuous expression.
            self.lower, self.upper, self.size = -math.inf, math.inf, 0
            return
        if self.integer and self._find_whole_bounds():
            return
        # Adding fractions is slow, so terms are added up for each denominator first.
        totals: dict[int, list[Value]] = {}
        for atom, coefficient in self.parts:
            low, high = times(coefficient.numerator, atom.lower), times(coefficient.numerator, atom.upper)
            if low > high:
                low, high = high, low
            total = totals.setdefault(coefficient.denominator, [0, 0, 0])
            total[0] += low
            total[1] += high
            total[2] += abs(coefficient.numerator) * near_size(atom.lower, atom.upper)
        lower, upper, size = (
            sum(total[k] * ratio(1, denominator) for denominator, total in totals.items()) for k in range(3)
        )
        self.lower, self.upper = lower + self.constant, upper + self.constant
        self.size = size
        if self.integer and size > LARGEST_SUM:
            raise ModelError(f"{self!r} could overflow: it may reach {size}, and the limit is 2**53")

    def _find_whole_bounds(self) -> bool:
        """The common case, of bounded integers. False if that is not it, or if they are too large."""
        lower = upper = self.constant
        size: Value = 0
        for atom, coefficient in self.parts:
            low, high = atom.lower, atom.upper
            if type(low) is not int or type(high) is not int:
                return False
            size += size_of(coefficient) * near_size(low, high)
            lower += coefficient * (low if coefficient > 0 else high)
            upper += coefficient * (high if coefficient > 0 else low)
        self.lower, self.upper, self.size = lower, upper, size
        return size <= LARGEST_SUM

    def compute(self, arguments: list[Any]) -> Value:
        total: Value = sum(c * value for c, value in zip(self.coefficients, arguments, strict=True) if value)
        return total + self.constant

    def needs(self) -> Sequence[Expression]:
        return [operand for operand in self.operands if type(operand) is not Variable]

    def define(self, flattener: Flattener) -> Form:
        form = Form(constant=self.constant)
        for operand, coefficient in zip(self.operands, self.coefficients, strict=True):
            if type(operand) is Variable:
                form.add_term(operand.index, coefficient)
            else:
                form.add(flattener.form(operand), coefficient)
        return form

    def describe(self, depth: int) -> str:
        terms = [
            ((" - " if c < 0 else " + ") + ("" if abs(c) == 1 else f"{plain(size_of(c))}*"), operand)
            for operand, c in zip(self.operands[:7], self.coefficients, strict=False)
        ]
        text = listing(terms, depth)
        if self.constant or not terms:
            text += f" {'-' if self.constant < 0 else '+'} {plain(size_of(self.constant))}"
        return "-" + text[3:] if text.startswith(" - ") else text.removeprefix(" + ")
