"""Proof of unboundedness: a solution, and a direction along which it stays one and gets ever better.

An LP suggests the direction. It is then recomputed and checked in exact fractions, so some multiple of it is
whole on the integer variables.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from hybrid.base.exact import Exact, exact
from hybrid.flat.model import FlatModel, Number, Slope, Values
from relaxations.lp import LinearProgram, Outcome

Direction = dict[int, Fraction]
_Terms = dict[int, Exact]


def improving_ray(model: FlatModel, values: Values, poll: Callable[[], float]) -> Direction | None:
    """A ray from this solution, if the constraints' `slopes` allow one."""
    if model.objective is None:
        return None
    total = model.objective.total
    costs = dict(zip(total.variables, total.coefficients, strict=True))
    if not any(math.isinf((model.lower if cost > 0 else model.upper)[v]) for v, cost in costs.items()):
        return None
    movable = {v for v, ends in enumerate(zip(model.lower, model.upper, strict=True)) if np.isinf(ends).any()}
    slopes = [Slope({v: 1}, math.isinf(model.lower[v]), math.isinf(model.upper[v])) for v in sorted(movable)]
    for constraint in model.constraints:
        for terms, may_fall, may_rise in constraint.slopes(values):
            if kept := {variable: c for variable, c in terms.items() if variable in movable and c}:
                slopes.append(Slope(kept, may_fall, may_rise))
    rough = _suggest(sorted(movable), costs, slopes, poll)
    rows = [{v: exact(c) for v, c in slope.terms.items() if v in rough} for slope in slopes]
    # Which sums the LP meant to keep level is not always plain, so there is more than one guess.
    for tolerance in (1e-9, 1e-13, 1e-6):
        level = [row for row in rows if _is_level(row, rough, tolerance)]
        ray = _solve_exactly(level, rough, poll)
        changes = [sum(c * ray[variable] for variable, c in row.items()) for row in rows]
        if sum(exact(costs.get(variable, 0)) * step for variable, step in ray.items()) < 0 and all(
            (change >= 0 or slope.may_fall) and (change <= 0 or slope.may_rise)
            for slope, change in zip(slopes, changes, strict=True)
        ):
            return ray
    return None


def along(model: FlatModel, values: Values, ray: Direction, gain: float) -> list[Number]:
    """The solution moved along the ray, far enough to lower its objective by more than `gain`."""
    assert model.objective is not None
    total = model.objective.total
    slope = -sum(exact(c) * ray.get(v, 0) for v, c in zip(total.variables, total.coefficients, strict=True))
    unit = math.lcm(*(step.denominator for variable, step in ray.items() if model.integer[variable]))
    length = unit * (math.floor(Fraction(gain) / slope / unit) + 1)
    moved = list(values)
    for variable, step in ray.items():
        moved[variable] += int(length * step) if model.integer[variable] else float(length * step)
    return moved


def _suggest(
    variables: list[int], costs: dict[int, Number], slopes: list[Slope], poll: Callable[[], float]
) -> dict[int, float]:
    """The nonzero steps of the steepest direction within the unit box."""
    place = {variable: column for column, variable in enumerate(variables)}
    prices = np.array([costs.get(variable, 0) for variable in variables], float)
    lp = LinearProgram(float(np.abs(prices).max()))
    lp.poll = poll
    lp.set_strict(True)
    lp.add_columns(prices, np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))
    for column in range(len(variables)):
        lp.set_bounds(column, -1, 1)
    sizes = [max(map(abs, slope.terms.values())) for slope in slopes]
    lp.add_rows(
        np.array([-math.inf if slope.may_fall else 0.0 for slope in slopes]),
        np.array([math.inf if slope.may_rise else 0.0 for slope in slopes]),
        np.array([len(slope.terms) for slope in slopes], np.int32),
        np.array([place[variable] for slope in slopes for variable in slope.terms], np.int32),
        np.array([c / size for slope, size in zip(slopes, sizes, strict=True) for c in slope.terms.values()]),
    )
    if lp.solve() is not Outcome.OPTIMAL:
        return {}
    return {variable: step for variable, step in zip(variables, lp.values, strict=True) if abs(step) > 1e-14}


def _is_level(row: _Terms, steps: dict[int, float], tolerance: float) -> bool:
    terms = [float(c) * steps[variable] for variable, c in row.items()]
    return bool(terms) and abs(math.fsum(terms)) <= tolerance * sum(map(abs, terms))


def _solve_exactly(rows: list[_Terms], rough: dict[int, float], poll: Callable[[], float]) -> Direction:
    """Steps that make these sums exactly zero, by Gaussian elimination. Free ones stay about as they are."""
    pivots: dict[int, _Terms] = {}
    for original in sorted(rows, key=len):
        poll()
        row = dict(original)
        for pivot, others in pivots.items():
            if weight := row.pop(pivot, 0):
                for variable, c in others.items():
                    row[variable] = row.get(variable, 0) + weight * c
        if row := {variable: c for variable, c in row.items() if c}:
            pivot = max(row, key=lambda variable: abs(row[variable] * rough[variable]))
            weight = row.pop(pivot)
            pivots[pivot] = {variable: -Fraction(c) / weight for variable, c in row.items()}
    ray = {variable: Fraction(f"{step:.12g}") for variable, step in rough.items()}
    for pivot, others in reversed(pivots.items()):
        ray[pivot] = sum((c * ray[variable] for variable, c in others.items()), Fraction(0))
    return ray
