"""What one row and the bounds say: rounding, redundancy, forcing, and tighter bounds and coefficients.

The rules are those of Savelsbergh (1994). Each takes one pass over the row.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from hybrid.base.exact import Value, ceiling, floor, simplest, size_of
from hybrid.flat.forms import MODEST_SCALE, Literal
from hybrid.kernel.linear.constraint import LARGEST_BIG_M
from hybrid.presolve.rows import MOST_DIGITS, Row, divided
from hybrid.presolve.workspace import Workspace

# A wide range must shrink by one part in so many, or rows could push bounds along in tiny steps for ever.
_LEAST_SHRINKAGE = 20
_WIDE = 1000
# A bound beyond this would do the LP more harm than none.
_LARGEST_BOUND = 10**9
# Continuous bounds are rounded outwards to one part in so many. Finer ones make all later sums longer.
_GRID = 10**4


def simplify(space: Workspace, row: Row) -> None:
    if row.condition is not None and row.condition.variable in row.terms:
        space.take_out(row, *row.condition)
    if row.is_real and all([space.integer[variable] for variable in row.terms]):
        room = row.room()
        row.lower, row.upper, row.is_real, row.source = row.lower - room, row.upper + room, False, None
    if not row.is_real:
        _round(space, row)
    least, most, widest = _measure(space, row)
    if row.lower > row.upper or least > row.upper or most < row.lower:
        room = row.room()
        if row.lower > row.upper + room or least > row.upper + room or most < row.lower - room:
            return space.forbid(row)
        side = min(max(row.upper, least), most)
        return space.set_sides(row, side, side)
    if least >= row.lower and most <= row.upper:
        return space.remove_row(row)
    if row.condition is None:
        if least == row.upper or most == row.lower:
            return _force(space, row, least == row.upper)
        if len(row.terms) == 1 and _becomes_bounds(space, row):
            return None
        changes = space.changes
        if row.upper < math.inf and (least == -math.inf or widest > row.upper - least):
            _tighten_bounds(space, row, 1)
        if (
            row.lower > -math.inf
            and space.changes == changes
            and (most == math.inf or widest > most - row.lower)
        ):
            _tighten_bounds(space, row, -1)
        if space.changes != changes:
            return None
    if row.condition is None and row.is_real and _split_on_switch(space, row):
        return None
    if least >= row.lower:
        space.set_sides(row, -math.inf, row.upper)
        if widest > most - row.upper:
            _tighten_coefficients(space, row, 1, most - row.upper)
    elif most <= row.upper:
        space.set_sides(row, row.lower, math.inf)
        if widest > row.lower - least:
            _tighten_coefficients(space, row, -1, row.lower - least)


def _measure(space: Workspace, row: Row) -> tuple[Value, Value, Value]:
    """The least and the greatest sum, and the widest range of one term."""
    lower, upper = space.lower, space.upper
    least: Value = 0
    most: Value = 0
    widest: Value = 0
    for variable, c in row.terms.items():
        low, high = c * lower[variable], c * upper[variable]
        if c < 0:
            low, high = high, low
        least += low
        most += high
        if high - low > widest:
            widest = high - low
    # Fractions are that much slower.
    space.work += (len(row.terms) + 4) * (10 if type(least) is Fraction or type(most) is Fraction else 1)
    return least, most, widest


def _round(space: Workspace, row: Row) -> None:
    """Divide a row of integers by its common factor, unless that leaves long numbers where it had decimals."""
    divisor = math.gcd(*row.terms.values()) or 1
    is_short = row.scale == 1 or max(map(abs, row.terms.values()), default=0) <= MODEST_SCALE * divisor
    if (divisor > 1 or row.scale > 1) and is_short:
        row.terms = {variable: c // divisor for variable, c in row.terms.items()}
        row.lower, row.upper = divided(row.lower, divisor), divided(row.upper, divisor)
        row.scale, row.source = 1, None
    if type(row.lower) is Fraction or type(row.upper) is Fraction:
        row.lower, row.upper, row.source = ceiling(row.lower), floor(row.upper), None
        space.changes += 1


def _split_on_switch(space: Workspace, row: Row) -> bool:
    """A row with a huge M, which no LP can solve to its tolerances, becomes one row for each value of its switch."""
    if len(row.terms) < 2:
        return False
    *_, second, switch = sorted(row.terms, key=lambda x: abs(row.terms[x]))
    if abs(row.terms[switch]) <= LARGEST_BIG_M * abs(row.terms[second]) or not space.is_binary(switch):
        return False
    rest = {x: c for x, c in row.terms.items() if x != switch}
    for value in (0, 1):
        part = Row(dict(rest), row.lower, row.upper, Literal(switch, value))
        part.scale, part.is_real = row.scale, True
        part.shift(value * row.terms[switch])
        space.add_row(part)
    space.remove_row(row)
    return True


def _force(space: Workspace, row: Row, to_least: bool) -> None:
    ends = [(x, space.lower[x] if (c > 0) == to_least else space.upper[x]) for x, c in row.terms.items()]
    space.remove_row(row)
    for variable, value in ends:
        space.fix(variable, value)


def _becomes_bounds(space: Workspace, row: Row) -> bool:
    [(variable, c)] = row.terms.items()
    low, high = sorted((divided(row.lower, c), divided(row.upper, c)))
    if any(MOST_DIGITS < size_of(end) < math.inf for end in (low, high)):
        return False
    space.remove_row(row)
    space.tighten(variable, low, high)
    return True


def _tighten_bounds(space: Workspace, row: Row, sign: int) -> None:
    """No term of `sign * sum` may exceed its limit less the least values of the others."""
    lower, upper = space.lower, space.upper
    slack: Any = row.upper if sign > 0 else -row.lower
    terms: list[tuple[int, int, Any]] = []
    open_ended: list[tuple[int, int, Any]] = []
    for variable, c in row.terms.items():
        c *= sign
        end = lower[variable] if c > 0 else upper[variable]
        if isinstance(end, float):
            open_ended.append((variable, c, 0))
        else:
            slack -= c * end
            terms.append((variable, c, end))
    space.work += len(row.terms)
    if len(open_ended) > 1:
        return
    room = row.room()
    for variable, c, end in open_ended or terms:
        span = upper[variable] - lower[variable]
        if not open_ended and abs(c) * span <= slack:
            continue
        # Both ways, the limit is on the variable times the sign of its coefficient.
        limit, old = (end, upper[variable]) if c > 0 else (-end, -lower[variable])
        if space.integer[variable]:
            limit += (slack + room) // abs(c)
        else:
            limit = simplest(Fraction(-(-(limit * abs(c) + slack) * _GRID // abs(c)), _GRID))
        if limit < old and size_of(limit) <= _LARGEST_BOUND:
            is_narrow = space.integer[variable] and span <= _WIDE
            if is_narrow or (old - limit) * _LEAST_SHRINKAGE >= min(span, max(size_of(limit), _WIDE)):
                space.tighten(variable, *((-math.inf, limit) if c > 0 else (-limit, math.inf)))


def _tighten_coefficients(space: Workspace, row: Row, sign: int, excess: Value) -> None:
    """`sign * sum` can pass its limit by `excess` at most. So no integer needs a larger coefficient than that."""
    # A tiny coefficient would drown in the LP's tolerances.
    size = max(math.ceil(excess), row.scale // 1000)
    if size >= MOST_DIGITS:
        return
    for variable, c in row.terms.items():
        if abs(c) > size and space.integer[variable]:
            end = space.upper[variable] if c * sign > 0 else space.lower[variable]
            row.terms[variable] = smaller = size if c > 0 else -size
            row.shift((c - smaller) * int(end))
            space.changes += 1
            space.touch(row)
