"""Turns values for some variables into a solution."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from hybrid.cp.store import UNBOUNDED
from hybrid.flat.model import Number

if TYPE_CHECKING:
    from hybrid.engine.engine import Engine


def complete(engine: Engine, assignment: Mapping[int, Number]) -> bool:
    """Integers get their least values, and continuous variables those of an LP."""
    if len(assignment) == engine.store.count:
        return engine.offer([assignment[variable] for variable in range(engine.store.count)])
    store = engine.store
    with engine.aside():
        integers = [(variable, value) for variable, value in assignment.items() if store.integer[variable]]
        if (
            not all(store.assign(variable, int(value)) for variable, value in integers)
            or not engine.propagate()
        ):
            return False
        for variable in (engine.sizes > 1).nonzero()[0].tolist():
            low, high = store.lower[variable], store.upper[variable]
            value = low if low > -UNBOUNDED else store.previous_value(variable, min(high, 0))
            if not store.assign(variable, value) or not engine.propagate():
                return False
        values: list[Number] = np.asarray(store.lower).tolist()
    reals = [variable for variable, integer in enumerate(engine.model.integer) if not integer]
    if any(variable not in assignment for variable in reals):
        return _complete_by_lp(engine, values)
    for variable in reals:
        values[variable] = assignment[variable]
    return engine.offer(values)


def _complete_by_lp(engine: Engine, values: list[Number]) -> bool:
    assert engine.relaxation is not None
    with engine.aside():
        for variable, integer in enumerate(engine.model.integer):
            if integer:
                engine.store.assign(variable, int(values[variable]))
        engine.forget_lp()
        engine.relaxation.solve(engine.cutoff)
        return engine.relaxation.solved and engine.offer(leaf_values(engine))


def leaf_values(engine: Engine) -> list[Number]:
    values: list[Number] = np.asarray(engine.store.lower).tolist()
    if engine.has_reals and engine.relaxation is not None:
        for variable, value in engine.relaxation.assignment().items():
            if not engine.model.integer[variable]:
                values[variable] = value
    return values
