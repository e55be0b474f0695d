"""Mends multipliers whose rounding leaves an unbounded variable with a slope. The result is checked as usual."""

from __future__ import annotations

import math
from fractions import Fraction

from dbs_check.domains import Domains
from dbs_check.duals import Multipliers
from dbs_check.model import Model
from dbs_check.reading import Exact
from dbs_check.sums import Weights

_MOST_WORK = 300_000
_FAR = 10**6
_SLOPE = -1

Equation = dict[int, Fraction]
"""The coefficient of each multiplier's change, by position. Together they must make up the entry `_SLOPE`."""


def needs_repair(model: Model, weights: Weights) -> bool:
    return any(slope and _is_open(model, weights.domains, x, slope) for x, slope in weights.slopes.items())


def _is_open(model: Model, domains: Domains, x: int, slope: Exact) -> bool:
    """Whether the variable is unbounded where the slope leads. A derived bound that is far away is as bad."""
    stated, derived = (each.lower[x] if slope > 0 else each.upper[x] for each in (model.domains, domains))
    return type(stated) is float and abs(derived) > _FAR


def repaired(model: Model, domains: Domains, scale: int, multipliers: Multipliers) -> tuple[int, Multipliers]:
    """A scale and multipliers under which the slopes of unbounded variables that were nearly zero are zero."""
    changes = _solve(_equations(model, domains, scale, multipliers))
    common = math.lcm(*(change.denominator for change in changes.values()))
    mended = [
        (row, int((old + changes.get(place, 0)) * common)) for place, (row, old) in enumerate(multipliers)
    ]
    usable = [
        (row, new) for row, new in mended if new and abs(row.lower if new > 0 else row.upper) != math.inf
    ]
    return scale * common, usable


def _equations(model: Model, domains: Domains, scale: int, multipliers: Multipliers) -> list[Equation]:
    columns: dict[int, Equation] = {}
    totals = [(_SLOPE, model.total), *enumerate(row.total for row, _ in multipliers)]
    for place, total in totals:
        for x, coefficient in total.terms:
            if coefficient and (_is_open(model, domains, x, 1) or _is_open(model, domains, x, -1)):
                column = columns.setdefault(x, {})
                column[place] = column.get(place, 0) + Fraction(coefficient, total.denominator)
    equations = []
    for x, column in columns.items():
        cost = scale * column.pop(_SLOPE, Fraction(0))
        slope = cost - sum(entry * multipliers[place][1] for place, entry in column.items())
        noise = sum(abs(entry) * (1 + abs(multipliers[place][1]) // 10**8) for place, entry in column.items())
        if abs(slope) <= noise or abs(domains.lower[x] if slope > 0 else domains.upper[x]) == math.inf:
            equations.append({**{place: entry for place, entry in column.items() if entry}, _SLOPE: slope})
    return sorted(equations, key=len)


def _solve(equations: list[Equation]) -> dict[int, Fraction]:
    """Gaussian elimination. It passes over equations that contradict earlier ones, and gives up when costly."""
    pivots: dict[int, Equation] = {}
    work = 0
    for equation in equations:
        work += len(pivots) // 16
        for pivot, earlier in pivots.items():
            if factor := equation.get(pivot):
                work += len(earlier) * (1 + factor.denominator.bit_length() // 256) ** 2
                if work > _MOST_WORK:
                    return {}
                for place, entry in earlier.items():
                    equation[place] = equation.get(place, 0) - factor * entry
        if places := [place for place, entry in equation.items() if entry and place != _SLOPE]:
            pivot = max(places, key=lambda place: abs(equation[place]))
            pivots[pivot] = {place: equation[place] / equation[pivot] for place in (*places, _SLOPE)}
    changes: dict[int, Fraction] = {}
    for pivot, equation in reversed(pivots.items()):
        changes[pivot] = equation[_SLOPE] - sum(
            entry * changes.get(place, 0) for place, entry in equation.items()
        )
    return changes
