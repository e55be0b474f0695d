"""Uses an equation to take one of its variables out of the model."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import cast

from hybrid.base.exact import Exact, Value, finite_size, simplest, size_of
from hybrid.flat.forms import Literal
from hybrid.flat.rounding import fits_double
from hybrid.presolve.columns import fills_gaps
from hybrid.presolve.rows import MOST_DIGITS, Row, combined, divided
from hybrid.presolve.workspace import Workspace

# The LP's errors in the other continuous variables come back multiplied by up to this.
_LARGEST_RATIO = 100
# A variable in more rows seldom leaves without making the model denser, and is dear to test.
_MOST_ROWS = 8


def eliminate_pair(space: Workspace, equation: Row) -> None:
    """An equation in two variables makes one a multiple of the other, which costs no propagation."""
    # Rather a continuous variable, and rather one that flattening made.
    for variable in sorted(equation.terms, key=lambda x: (space.integer[x], -x)):
        if substitute(space, variable, equation):
            return


def eliminate_free(space: Workspace, variable: int) -> None:
    """A variable whose rows imply its bounds leaves with one of its equations, if that adds no terms.

    An integer stays unless it is in that row alone, since it is something to branch on and to learn about.
    """
    column = space.columns[variable]
    if len(column) > (_MOST_ROWS if not space.integer[variable] else 0 if space.others else 1):
        return
    equations = [row for row in column if row.is_equation()]
    if not equations:
        return
    equation = min(equations, key=lambda row: len(row.terms))
    rows, terms = len(column) - 1, len(equation.terms) - 1
    if rows * terms <= rows + terms + 1 and _is_implied_free(space, variable):
        substitute(space, variable, equation, is_free=True)


def _is_implied_free(space: Workspace, variable: int) -> bool:
    low: Value = -math.inf
    high: Value = math.inf
    for row in space.columns[variable]:
        if row.condition is None:
            least, most = space.activity(row.terms, without=variable)
            ends = sorted(divided(end, row.terms[variable]) for end in (row.lower - most, row.upper - least))
            low, high = max(low, ends[0]), min(high, ends[1])
    return low >= space.lower[variable] and high <= space.upper[variable]


def substitute(space: Workspace, variable: int, equation: Row, *, is_free: bool = False) -> bool:
    """False, with nothing changed, if that would be inexact or unstable. The equation stays as its bounds."""
    if not (space.is_plain(variable) and fills_gaps(space, equation, variable)):
        return False
    pivot, side = equation.terms[variable], cast(Exact, equation.lower)
    rest = {x: c for x, c in equation.terms.items() if x != variable}
    if any(abs(c) > _LARGEST_RATIO * abs(pivot) and not space.integer[x] for x, c in rest.items()):
        return False
    twin = _twin(space, variable, equation)
    if twin is None and space.switched.get(variable):
        return False
    if (costs := _costs_without(space, variable, equation)) is None:
        return False
    changed = []
    for row in space.columns[variable]:
        if row is not equation:
            space.work += 4 * (len(row.terms) + len(rest))
            if (new := combined(row, equation, variable)) is None:
                return False
            changed.append((row, new))

    least, most = space.activity({variable: pivot})
    space.remove_variable(variable, [equation])
    space.offset += simplest(Fraction(space.costs.pop(variable, 0) * side, pivot))
    for x, cost in costs.items():
        if cost:
            space.costs[x] = cost
        else:
            del space.costs[x]
    for row, new in changed:
        space.replace_row(row, new)
    for row in list(space.switched.get(variable, ())):
        assert twin is not None
        space.set_condition(row, twin if row.condition == (variable, 1) else twin.negated())
    if is_free:
        space.remove_row(equation)
    else:
        space.take_out(equation, variable, 0)
        space.set_sides(equation, side - most, side - least)
    return True


def _twin(space: Workspace, variable: int, equation: Row) -> Literal | None:
    """The literal that the equation makes equal to this 0-1 variable, if there is one."""
    if len(equation.terms) != 2 or not all(map(space.is_binary, equation.terms)):
        return None
    [(other, c)] = [term for term in equation.terms.items() if term[0] != variable]
    pivot = equation.terms[variable]
    if (c, equation.lower) == (-pivot, 0):
        return Literal(other, 1)
    return Literal(other, 0) if c == pivot == equation.lower else None


def _costs_without(space: Workspace, variable: int, equation: Row) -> dict[int, Exact] | None:
    """The new costs of the equation's other variables. None if doubles cannot hold them, or their sum."""
    if variable not in space.costs:
        return {}
    weight = simplest(Fraction(space.costs[variable], equation.terms[variable]))
    costs = {
        x: simplest(space.costs.get(x, 0) - weight * c) for x, c in equation.terms.items() if x != variable
    }
    space.work += 10 * len(costs)
    # Large terms that cancel would blur the LP's bound on a small objective.
    size = size_of(weight * equation.lower) + sum(
        size_of(cost) * max(1, finite_size(space.lower[x], space.upper[x])) for x, cost in costs.items()
    )
    return costs if size < MOST_DIGITS // 10**4 and all(map(fits_double, costs.values())) else None
