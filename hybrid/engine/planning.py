"""What an engine can tell about its model before the first LP."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from hybrid.ports.constraint import constraints_of

if TYPE_CHECKING:
    from hybrid.engine.engine import Engine

_MOST_ROWS_BESIDE_LEARNING = 30_000
"""An LP with more, which still leaves constraints out, takes seconds to build and is seldom solved."""


def wants_lp(engine: Engine) -> bool:
    """Without an objective, an LP pays only for rows that propagation handles badly."""
    if engine.has_reals:
        return True
    if engine.settings.relaxation == "none":
        return False
    if any(constraint.needs_lp for constraint in constraints_of(engine.model)):
        return True
    linear = [constraint.is_row for constraint in constraints_of(engine.model)]
    if engine.settings.learning and engine.settings.heuristics and sum(linear) > _MOST_ROWS_BESIDE_LEARNING:
        return engine.lp_is_exact or any(
            constraint.owns_columns for constraint in constraints_of(engine.model)
        )
    has_large_domain = bool((np.asarray(engine.store.first_word) < 0).any())
    by_rows = any(linear) and (has_large_domain or (all(linear) and not engine.settings.enumerating))
    return engine.model.objective is not None or by_rows


def wants_root_lp(engine: Engine) -> bool:
    """Whether a model that is searched without an LP has rows that one might refute."""
    settings = engine.settings
    is_free = settings.relaxation == "auto" and not (settings.certifying or settings.nested)
    return (
        is_free
        and 0 < sum(each.is_row for each in constraints_of(engine.model)) <= _MOST_ROWS_BESIDE_LEARNING
    )


def lp_covers_objective(engine: Engine) -> bool:
    """Where owners price all the costs, propagating them takes a pass over every value and adds nothing to the LP."""
    objective, relaxation = engine.model.objective, engine.relaxation
    if objective is None or relaxation is None or relaxation.mode != "auto" or not engine.lp_is_exact:
        return False
    return not objective.total.variables and all(v in relaxation.owner_of for v in objective.total.scope())


def bound_from_domains(engine: Engine) -> float:
    if engine.model.objective is None:
        return -math.inf
    total, store = engine.model.objective.total, engine.store
    terms = [
        cost * (store.minimum(variable) if cost > 0 else store.maximum(variable))
        for variable, cost in zip(total.variables, total.coefficients, strict=True)
        if cost
    ]
    for variable, first, table in total.lookups:
        covered = first <= store.lower[variable] and store.upper[variable] < first + len(table)
        terms.append(float(table.min() if covered else table.min(initial=0)))
    return math.fsum(terms) - 2.0**-50 * math.fsum(map(abs, terms))
