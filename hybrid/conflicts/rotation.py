"""Model rotation (Marques-Silva and Lynce): shows that constraints are needed, without a search.

Values that break just one constraint of a conflict show that it is not spare. Changing one variable so as to mend
that constraint often breaks just one other, which is then not spare either, and so on along a whole chain.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from hybrid.conflicts.subsets import Subsets
from hybrid.flat.model import Number, Values
from hybrid.modelling.expressions import All, Comparison, Constraint, Variable
from hybrid.modelling.model import allows

_MOST_VALUES = 16
"""Every value of a domain this small is tried. More would find more, at one evaluation of the neighbours each."""

_EFFORT = 200
"""Values read for each variable of each constraint, before a search is likely to be the cheaper way."""


def rotate(
    subsets: Subsets,
    constraints: Sequence[Constraint],
    broken: Constraint,
    values: Values,
    needed: set[Constraint],
) -> None:
    """Add to `needed`, starting from values that satisfy all the constraints but `broken`."""
    users: defaultdict[int, list[Constraint]] = defaultdict(list)
    for constraint in (*constraints, *subsets.background):
        for index in subsets.scope(constraint):
            users[index].append(constraint)
    effort = _EFFORT * sum(map(len, users.values()))
    candidates = set(constraints)
    needed.add(broken)
    stack = [(broken, list(values))]
    while stack:
        broken, point = stack.pop()
        for index in subsets.scope(broken):
            subsets.poll()
            if all(other in needed or other not in candidates for other in users[index]):
                continue
            before = point[index]
            # The shortest step comes first, as it leaves the most room for the next.
            for value in sorted(
                _moves(subsets.variables[index], broken, point), key=lambda v: abs(v - before)
            ):
                point[index] = value
                failing = []
                for constraint in (broken, *users[index]):
                    effort -= len(subsets.scope(constraint))
                    if not constraint.holds(point):
                        failing.append(constraint)
                        if constraint in needed or constraint not in candidates or len(failing) > 1:
                            break
                else:
                    needed.update(failing)
                    stack += [(constraint, list(point)) for constraint in failing]
            point[index] = before
            if effort < 0:
                return


def _moves(variable: Variable, broken: Constraint, point: Values) -> Iterator[Number]:
    """Values of its domain that may mend the constraint."""
    values: Iterable[Number]
    if variable.values is not None and len(variable.values) <= _MOST_VALUES:
        values = variable.values
    elif variable.integer and variable.upper - variable.lower < _MOST_VALUES:
        values = range(int(variable.lower), int(variable.upper) + 1)
    else:
        values = _roots(variable, broken, point)
    return (
        value for value in values if allows(variable, value) and variable.lower <= value <= variable.upper
    )


def _roots(variable: Variable, broken: Constraint, point: Values) -> Iterator[Number]:
    """The values next to those at which a comparison that is linear in the variable becomes an equation."""
    for row in broken.needs() if isinstance(broken, All) else [broken]:
        if not isinstance(row, Comparison) or row.precondition is not None:
            continue
        for operand, weight in zip(row.operands, row.difference.coefficients, strict=True):
            if operand is variable and weight:
                root = point[variable.index] - row.difference.evaluate(point) / float(weight)
                if not variable.integer:
                    yield root
                elif math.isfinite(root):
                    yield from range(math.ceil(root) - 1, math.floor(root) + 2)
