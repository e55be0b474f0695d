"""Propagates all constraints, and then tries each 0-1 variable at both values."""

from __future__ import annotations

import numpy as np

from hybrid.base.exact import LARGEST
from hybrid.cp.store import Store
from hybrid.ports.constraint import constraints_of
from hybrid.presolve import export
from hybrid.presolve.rows import Row
from hybrid.presolve.workspace import Infeasible, Workspace
from relaxations.arrays import Ints

# Work to post one constraint, and to read the outcome of a probe besides a pass over the variables.
_POSTING = 60
_READING = 60
# Probing ends after this many variables in a row that gave nothing. Most models give much or nothing.
_PATIENCE = 200


def probe(space: Workspace, limit: float) -> None:
    """What follows from both values of a variable holds. An integer that both fix is a function of it."""
    rows = space.live_rows()
    cost = _POSTING * (len(rows) + len(space.others)) + space.size
    if len(rows) <= len(space.others) or space.is_over(limit - cost):
        return
    space.work += cost
    model = export.without_objective(space)
    store = Store(model)
    for store.constraint, constraint in enumerate(constraints_of(model)):
        # Tours propagate at too high a price.
        if not space.owned or space.owned.isdisjoint(constraint.scope()):
            constraint.post(store)
    lower, upper = np.asarray(store.lower), np.asarray(store.upper)
    before = lower.copy(), upper.copy()
    if not store.propagate():
        raise Infeasible
    equations = _try_all(space, store, limit, 2 + space.size // (10 * len(model.constraints)))
    for x in np.flatnonzero((lower > before[0]) | (upper < before[1])).tolist():
        low, high = int(lower[x]), int(upper[x])
        # Bounds that crept far out are no use.
        space.tighten(
            x, low if abs(low) < LARGEST else space.lower[x], high if abs(high) < LARGEST else space.upper[x]
        )
    for equation in equations:
        if not any(map(space.is_fixed, equation.terms)):
            space.add_row(equation)


def _try_all(space: Workspace, store: Store, limit: float, work_a_propagation: int) -> list[Row]:
    lower, upper = np.asarray(store.lower), np.asarray(store.upper)
    degrees = np.asarray(store.degree)
    candidates = np.flatnonzero((lower == 0) & (upper == 1) & (degrees > 1))
    equations: list[Row] = []
    is_open = lower < upper
    idle = 0
    for variable in candidates[np.argsort(-degrees[candidates], kind="stable")].tolist():
        if idle > _PATIENCE or space.is_over(limit):
            break
        if store.is_fixed(variable) or not is_open[variable]:
            continue
        propagations, known = store.propagations, len(equations)
        off, on = _outcome(store, variable, 0), _outcome(store, variable, 1)
        changes = store.changes
        if off is None or on is None:
            store.assign(variable, int(off is None))
        else:
            least, most = np.minimum(off[0], on[0]), np.maximum(off[1], on[1])
            for x in ((least > lower) | (most < upper)).nonzero()[0].tolist():
                store.set_range(x, int(least[x]), int(most[x]))
            for x in ((off[0] == off[1]) & (on[0] == on[1]) & (least < most) & is_open).nonzero()[0].tolist():
                if x != variable and space.is_plain(x) and max(-least[x], most[x]) < LARGEST:
                    is_open[x] = False
                    side = int(off[0][x])
                    equations.append(Row({x: 1, variable: side - int(on[0][x])}, side, side))
        idle = 0 if store.changes != changes or len(equations) > known else idle + 1
        if (off is None and on is None) or not store.propagate():
            raise Infeasible
        space.work += (
            _READING + len(lower) // 30 + (store.propagations - propagations) * work_a_propagation // 4
        )
    return equations


def _outcome(store: Store, variable: int, value: int) -> tuple[Ints, Ints] | None:
    """The integers' bounds once the variable has this value; None if it cannot."""
    store.push()
    is_possible = store.assign(variable, value) and store.propagate()
    bounds = (np.array(store.lower), np.array(store.upper)) if is_possible else None
    store.pop_to(0)
    return bounds
