"""Comparisons of a form with zero: folded into a domain, posted as a row, or turned into a truth value."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from hybrid.base.errors import ModelError
from hybrid.base.exact import MACHINE_INFINITY, Exact, Value, decimal, plain, size_of
from hybrid.flat import rounding
from hybrid.flat.forms import MODEST_SCALE, Form, Literal, exact_bound, ratio
from hybrid.flat.model import LinearSum, Lookup
from hybrid.kernel.linear.constraint import FlatLinear
from hybrid.kernel.not_equal.constraint import FlatNotEqual

if TYPE_CHECKING:
    from hybrid.modelling.flatten import Flattener

OPPOSITE = {"<=": ">", ">": "<=", ">=": "<", "<": ">=", "==": "!=", "!=": "=="}
_SIGNS = {"<=": (-1, 0), "<": (-1,), ">=": (0, 1), ">": (1,), "==": (0,), "!=": (-1, 1)}
_NO_LIMITS = {(-math.inf, MACHINE_INFINITY), (-MACHINE_INFINITY, math.inf), (-MACHINE_INFINITY - 1, math.inf)}
_ONE = np.ones(1, np.int64)
_FEW_VALUES = 16
"""A variable with more is likely an amount, for which a column for each value would only burden the LP."""

_ONES = np.ones(_FEW_VALUES, np.int64)
_LIMB = 10**6
"""Long decimals in a table are cut into digits of this base."""

_NARROW = 1e-9
"""An equation that rounding widens by no more than this remains one row."""


def _passes(value: Value, symbol: str) -> bool:
    return (value > 0) - (value < 0) in _SIGNS[symbol]


def image(flattener: Flattener, form: Form) -> dict[int, Value] | None:
    """The form's value at each value of its variable, if it has just one, with a small domain."""
    if len(form.terms) > 1 or len(scope := form.scope()) != 1:
        return None
    [variable] = scope
    if not flattener.is_small(variable):
        return None
    slope = form.terms.get(variable, 0)
    values: dict[int, Value] = {value: form.constant + slope * value for value in flattener.domain(variable)}
    for lookup, weight in form.lookups:
        start = max(0, int(flattener.flat.lower[variable]) - lookup.first)
        end = max(0, int(flattener.flat.upper[variable]) - lookup.first + 1)
        for value, entry in enumerate(lookup.table[start:end].tolist(), lookup.first + start):
            if value in values:
                values[value] += weight * exact_bound(entry)
    return values


def post(flattener: Flattener, form: Form, symbol: str, condition: Literal | None = None) -> None:
    """Require `form symbol 0`, if the condition holds."""
    if form.is_constant():
        if not _passes(form.constant, symbol):
            _forbid(flattener, condition)
    elif condition is None and (form.lookups or len(form.terms) == 1) and _fold(flattener, form, symbol):
        return
    elif scaled := form.integer_sum(flattener.flat, largest_scale=_largest_scale(form, symbol)):
        _post_integer(flattener, scaled[0], symbol, ratio(-form.constant, scaled[1]), condition)
    else:
        _post_real(flattener, form, symbol, condition)


def _largest_scale(form: Form, symbol: str) -> float:
    """A row may stay in doubles only if they stand for its numbers exactly."""
    if not form.lookups and Fraction not in map(type, form.terms.values()):
        return math.inf  # it has no denominator to clear
    return MODEST_SCALE if _suits_doubles(form, symbol) else math.inf


def _suits_doubles(form: Form, symbol: str) -> bool:
    if symbol not in ("<=", ">=", "==") or form.lookups:
        return False
    return all(map(rounding.fits_double, (form.constant, *form.terms.values())))


def _forbid(flattener: Flattener, condition: Literal | None) -> None:
    if condition is None:
        flattener.post(FlatLinear(LinearSum(), 1, math.inf))
    else:
        flattener.restrict(condition.variable, 1 - condition.value, 1 - condition.value)


def _fold(flattener: Flattener, form: Form, symbol: str) -> bool:
    """Narrow a domain instead of posting a row, if that says the same."""
    if form.lookups:
        if (values := image(flattener, form)) is None:
            return False
        flattener.keep(
            form.lookups[0][0].variable, [v for v, value in values.items() if _passes(value, symbol)]
        )
        return True
    [(variable, coefficient)] = form.terms.items()
    root = ratio(-form.constant, coefficient)
    if symbol == "!=":
        if not flattener.is_small(variable) and variable not in flattener.flat.values:
            return False
        if root.denominator == 1:
            flattener.exclude(variable, int(root))
    elif flattener.flat.integer[variable]:
        low, high = _integer_range(symbol if coefficient > 0 else _mirrored(symbol), root)
        if (low, high) not in _NO_LIMITS:
            flattener.restrict(variable, low, high)
    elif symbol in ("<", ">"):
        return False
    else:
        facing = symbol if coefficient > 0 else _mirrored(symbol)
        flattener.restrict(
            variable, -math.inf if facing == "<=" else root, math.inf if facing == ">=" else root
        )
        # Where the bound was rounded, the row still has something to say.
        return flattener.nearest or rounding.rounded(root, -1) == rounding.rounded(root, 1)
    return True


def _mirrored(symbol: str) -> str:
    return symbol.translate({ord("<"): ">", ord(">"): "<"})


def _integer_range(symbol: str, side: Exact) -> tuple[int | float, int | float]:
    """The integers that compare so with `side`."""
    lower = (
        math.floor(side) + 1 if symbol == ">" else math.ceil(side) if symbol in (">=", "==") else -math.inf
    )
    upper = math.ceil(side) - 1 if symbol == "<" else math.floor(side) if symbol in ("<=", "==") else math.inf
    return lower, upper


def _real_range(symbol: str, side: Exact) -> tuple[int | float, int | float]:
    """The doubles that compare so with `side`."""
    if symbol == "<":
        return -math.inf, math.nextafter(float(side), -math.inf)
    if symbol == ">":
        return math.nextafter(float(side), math.inf), math.inf
    return -math.inf if symbol == "<=" else plain(side), math.inf if symbol == ">=" else plain(side)


def _post_integer(
    flattener: Flattener, total: LinearSum, symbol: str, side: Exact, condition: Literal | None
) -> None:
    if symbol != "!=":
        lower, upper = _integer_range(symbol, side)
        if lower > upper:
            _forbid(flattener, condition)
        else:
            flattener.post(FlatLinear(total, lower, upper, condition))
    elif side.denominator == 1:
        terms = Form(dict(zip(total.variables, map(int, total.coefficients), strict=True)))
        for lookup in total.lookups:
            terms.add_term(flattener.variable(Form(lookups=[(lookup, 1)])), 1)
        coefficients = [int(coefficient) for coefficient in terms.terms.values()]
        flattener.post(FlatNotEqual(list(terms.terms), coefficients, int(side), condition))


def _post_real(flattener: Flattener, form: Form, symbol: str, condition: Literal | None) -> None:
    if form.is_continuous(flattener.flat) and symbol in ("<", ">", "!="):
        raise ModelError(
            "a strict, negated or counted comparison needs exact values, and this one has a function of "
            "decimals with too many digits: round them"
        )
    if symbol == "!=":
        either = truth(flattener, form, "<") + truth(flattener, form, ">")
        post(flattener, either - 1, ">=", condition)
        return
    if form.is_continuous(flattener.flat) and not flattener.nearest:
        _post_continuous(flattener, form, symbol, condition)
        return
    lower, upper = _real_range(symbol, -form.constant)
    if not _stays_in_doubles(flattener, form, symbol) and _post_long(flattener, form, symbol, condition):
        # The LP may have no use for such long integers, so it also gets doubles, with room for their rounding.
        room = 1e-12 * float(
            max(map(size_of, (form - form.constant).bounds(flattener.flat))) + size_of(form.constant)
        )
        lower, upper = lower - room, upper + room
    flattener.post(FlatLinear(form.real_sum(), lower, upper, condition))


def _stays_in_doubles(flattener: Flattener, form: Form, symbol: str) -> bool:
    if form.is_continuous(flattener.flat):
        return True
    if all(lookup.table.dtype == np.int64 for lookup, _ in form.lookups):
        return _suits_doubles(form, symbol)
    if flattener.nearest:
        return True
    plain_tables = len(form.lookups) == len({lookup.variable for lookup, _ in form.lookups}) and all(
        weight in (1, -1) for _, weight in form.lookups
    )
    return plain_tables and _suits_doubles(Form(form.terms, form.constant), symbol)


def _post_continuous(flattener: Flattener, form: Form, symbol: str, condition: Literal | None) -> None:
    """Post the row or a multiple of it exactly, or else rows that are looser by a rounding error."""

    def add(total: LinearSum, low: Value, high: Value, symbol: str) -> None:
        lower = -math.inf if symbol == "<=" else rounding.side(low, -1)
        upper = math.inf if symbol == ">=" else rounding.side(high, 1)
        flattener.post(FlatLinear(total, lower, upper, condition))

    multiple = rounding.exact_multiple(form, with_constant=True)
    if multiple := multiple or rounding.exact_multiple(form, with_constant=False):
        add(multiple[0], -form.constant * multiple[1], -form.constant * multiple[1], symbol)
        return
    for half in [-form] if symbol == ">=" else [form] if symbol == "<=" else [form, -form]:
        total, least, most, loose = rounding.from_below(half, flattener.flat)
        flattener.inexact = flattener.inexact or (loose and (loose if half is form else -loose))
        if symbol == "==" and most - least <= _NARROW:
            add(total, -most, -least, "==")
            return
        add(total, -math.inf, -least, "<=")


def _limbs(lookup: Lookup, weight: Exact) -> list[tuple[Lookup, Exact]]:
    """A weighted lookup as a sum of weighted lookups in integers."""
    if lookup.table.dtype == np.int64:
        return [(lookup, weight)]
    entries = [decimal(entry) for entry in lookup.table.tolist()]
    scale = math.lcm(*{entry.denominator for entry in entries})
    rest, weight, limbs = (
        np.array([int(entry * scale) for entry in entries], object),
        ratio(weight, scale),
        [],
    )
    while np.abs(rest).max() >= _LIMB:
        limbs.append((lookup._replace(table=(rest % _LIMB).astype(np.int64)), weight))
        rest, weight = rest // _LIMB, weight * _LIMB
    return [*limbs, (lookup._replace(table=rest.astype(np.int64)), weight)]


def _post_long(flattener: Flattener, form: Form, symbol: str, condition: Literal | None) -> bool:
    """Post the row exactly, in integers of any length. False if that length is absurd."""
    lookups = [limb for pair in form.lookups for limb in _limbs(*pair)]
    weights = [form.constant, *form.terms.values(), *(weight for _, weight in lookups)]
    scale = math.lcm(*(weight.denominator for weight in weights))
    if scale * max(map(size_of, weights)) > 1e250:
        if not flattener.nearest:
            flattener.inexact = flattener.inexact or max(weights, key=lambda weight: weight.denominator)
        return False
    terms = Form(dict(form.terms))
    for lookup, weight in lookups:
        terms.add_term(flattener.variable(Form(lookups=[(lookup, 1)])), weight)
    _post_integer(flattener, (terms * scale).real_sum(), symbol, -form.constant * scale, condition)
    return True


def truth(flattener: Flattener, form: Form, symbol: str) -> Form:
    """1 if `form symbol 0`, or else 0."""
    if symbol in ("!=", ">", "<"):
        return 1 - truth(flattener, form, OPPOSITE[symbol])
    low, high = form.bounds(flattener.flat)
    if low > 0 or high < 0 or low == high:
        return Form(constant=int(_passes(low, symbol)))
    if (symbol == "<=" and high == 0) or (symbol == ">=" and low == 0):
        return Form(constant=1)
    if len(form.terms) == 1 and not form.lookups:
        [(variable, coefficient)] = form.terms.items()
        if flattener.is_small(variable):
            root = ratio(-form.constant, coefficient)
            if symbol == "==":
                return (
                    flattener.lookup(Lookup(variable, int(root), _ONE)) if root.denominator == 1 else Form()
                )
            if (flattener.flat.lower[variable], flattener.flat.upper[variable]) == (0, 1):
                on = _passes(form.constant + coefficient, symbol)
                return Literal(variable, int(on)).form()
            if not flattener.original and (test := _threshold(flattener, variable, form, symbol)):
                return test
    elif form.lookups and (values := image(flattener, form)):
        first = min(values)
        table = np.zeros(max(values) - first + 1, np.int64)
        table[[v - first for v, value in values.items() if _passes(value, symbol)]] = 1
        return flattener.lookup(Lookup(form.lookups[0][0].variable, first, table))
    key = (symbol, form) if form.lookups else (symbol, form.constant, *sorted(form.terms.items()))
    if key not in flattener.shared:
        literal = flattener.new_literal()
        post(flattener, form, symbol, literal)
        post(flattener, form, OPPOSITE[symbol], literal.negated())
        flattener.shared[key] = literal.form()
    return flattener.shared[key]


def _threshold(flattener: Flattener, variable: int, form: Form, symbol: str) -> Form | None:
    """The truth of a bound on a variable of few values, as a lookup. So `x > 0` is the same as `x != 0`.

    It shares the LP's indicators with the tests `x == v`, where a Boolean of its own would be tied to the mean value.
    """
    low, high = int(flattener.flat.lower[variable]), int(flattener.flat.upper[variable])
    if high - low >= _FEW_VALUES:
        return None
    slope = form.terms[variable]
    passing = [_passes(form.constant + slope * value, symbol) for value in range(low, high + 1)]
    below = passing.count(passing[0])
    is_lower = 2 * below <= len(passing)
    first, count = (low, below) if is_lower else (low + below, len(passing) - below)
    inside = flattener.lookup(Lookup(variable, first, _ONES[:count]))
    return inside if passing[first - low] else 1 - inside


def at_least(flattener: Flattener, truths: Sequence[Form], count: int) -> Form:
    """1 if `count` of the truth values are 1, where `count` is one or all of them."""
    if len(truths) == 1:
        return truths[0]
    if count != 1:
        return 1 - at_least(flattener, [1 - member for member in truths], 1)
    total = Form.total(truths)
    if len(total.scope()) <= 1:
        return truth(flattener, total - 1, ">=")
    # One row a member gives the LP the convex hull.
    result = flattener.new_literal().form()
    for member in truths:
        post(flattener, member - result, "<=")
    post(flattener, total - result, ">=")
    return result
