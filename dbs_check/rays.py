"""Confirms that a solution stays one, and gets ever better, when any whole multiple of a ray is added to it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from dbs_check.circuit import Arcs
from dbs_check.combinatorial import AllDifferent, Inverse, Table
from dbs_check.constraints import Condition, Constraint, Element, Extremum, Linear, NotEqual, Product, Values
from dbs_check.model import Model
from dbs_check.reading import index, integer, items, require
from dbs_check.scheduling import Cumulative
from dbs_check.windows import TimeWindows


def check_ray(model: Model, values: Values, data: Any) -> None:
    """A variable moves only where it has no bound, so those of conditions, lookups and `values` stay put."""
    domains, steps = model.domains, [0] * len(values)
    for variable, step in items(data):
        steps[index(variable, len(steps), "variable")] = integer(step)
    for variable, step in enumerate(steps):
        end = domains.upper[variable] if step > 0 else domains.lower[variable]
        require(not step or abs(end) == math.inf, f"the ray takes variable {variable} out of its domain")
    require(_slope(model.total.terms, steps) < 0, "the ray does not improve the objective")
    for position, constraint in enumerate(model.constraints):
        domains.poll()
        require(_keeps_holding(constraint, values, steps), f"the ray leads out of constraint {position}")


def _slope(terms: Iterable[tuple[int, int]], steps: Values) -> int:
    return int(sum(coefficient * steps[x] for x, coefficient in terms))


def _applies(condition: Condition, values: Values) -> bool:
    return condition is None or values[condition[0]] == condition[1]


def _keeps_holding(c: Constraint, values: Values, steps: list[int]) -> bool:
    match c:
        case Linear() | NotEqual() if not _applies(c.condition, values):
            return True
        case Linear():
            slope = _slope(c.total.terms, steps)
            return not slope or bool(abs(c.upper if slope > 0 else c.lower) == math.inf)
        case NotEqual():
            return (_slope(c.terms, values) - c.value) * _slope(c.terms, steps) >= 0
        case Element():
            return not steps[c.index] and steps[c.result] == steps[c.choices[values[c.index]]]
        case Extremum():
            leads = [
                (values[c.result] - values[x] - offset, steps[c.result] - steps[x]) for x, offset in c.terms
            ]
            return (0, 0) in leads and all(c.sign * growth >= 0 for _, growth in leads)
        case Product():
            growth = values[c.left] * steps[c.right] + values[c.right] * steps[c.left]
            return not (steps[c.left] and steps[c.right]) and bool(steps[c.result] == growth)
        case AllDifferent():
            ordered = sorted((values[x] + offset, steps[x]) for x, offset in c.terms)
            return all(below <= above for (_, below), (_, above) in pairwise(ordered))
        case Inverse():
            return not any(steps[x] for x, _ in (*c.forward, *c.backward))
        case Table():
            return not any(steps[x] for x in c.variables)
        case Cumulative():
            return not steps[c.capacity] and not any(steps[x] for task in c.tasks for x in task)
        case Arcs():
            return not any(steps[x] for x in c.successors)
        case TimeWindows():
            return not any(steps[x] for x in (*c.circuit.successors, *c.starts))
    return False
