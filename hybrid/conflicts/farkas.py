"""A first guess at a conflict: the linear rows that have weight in a ray of their LP (Gleeson and Ryan)."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from hybrid.base.exact import size_of
from hybrid.conflicts.subsets import Subsets
from hybrid.modelling.expressions import All, Comparison, Constraint, Variable
from relaxations.lp import LinearProgram, Outcome

_LARGEST_ENTRY = 1e15
"""HiGHS refuses entries that are much larger."""


def refuted_by_lp(subsets: Subsets, constraints: Sequence[Constraint]) -> set[Constraint] | None:
    """None if the LP has a solution. Nothing rests on the guess until a search has confirmed it."""
    owned = [(owner, row) for owner in (*subsets.background, *constraints) for row in _linear_rows(owner)]
    if not owned:
        return None
    lp, nothing = LinearProgram(), np.zeros(0, np.int32)
    lp.poll = subsets.poll
    lp.add_columns(np.zeros(len(subsets.variables)), nothing, nothing, np.zeros(0))
    for variable in subsets.variables:
        lp.set_bounds(variable.index, variable.lower, variable.upper)
    lower, upper = np.array([_sides(row) for _, row in owned], float).T.copy()
    sums = [row.difference for _, row in owned]
    lp.add_rows(
        lower,
        upper,
        np.array([len(total.operands) for total in sums], np.int32),
        np.array([x.index for total in sums for x in total.operands if isinstance(x, Variable)], np.int32),
        np.array([float(c) for total in sums for c in total.coefficients]),
    )
    if lp.solve() is not Outcome.INFEASIBLE:
        return None
    return {owned[row][0] for row in np.flatnonzero(lp.duals)}


def _linear_rows(constraint: Constraint) -> list[Comparison]:
    return [
        row
        for row in (constraint.needs() if isinstance(constraint, All) else [constraint])
        if isinstance(row, Comparison)
        and row.symbol != "!="
        and all(isinstance(operand, Variable) for operand in row.operands)
        and all(size_of(coefficient) <= _LARGEST_ENTRY for coefficient in row.difference.coefficients)
    ]


def _sides(row: Comparison) -> tuple[float, float]:
    side, step = -float(row.difference.constant), row.difference.integer and row.symbol in ("<", ">")
    return -math.inf if "<" in row.symbol else side + step, math.inf if ">" in row.symbol else side - step
