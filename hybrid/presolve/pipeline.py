"""Applies the rules in rounds, cheap ones first, within work that is linear in the model."""

from __future__ import annotations

import math
from dataclasses import replace

from hybrid.base.memory import building
from hybrid.flat.model import FlatModel
from hybrid.ports.constraint import constraints_of
from hybrid.presolve import (
    cliques,
    columns,
    differences,
    divisibility,
    duplicates,
    export,
    probing,
    single_rows,
    substitution,
    symmetry,
)
from hybrid.presolve.postsolve import Presolved
from hybrid.presolve.workspace import Infeasible, Workspace

MOST_ROWS, MOST_TERMS = 50_000, 500_000
"""Reading more would hold up the first node for seconds."""

# Work is counted in terms visited. A rule may take a share, and all of them together a few of those.
_LEAST_SHARE, _SHARE_A_TERM, _SHARES = 60_000, 2, 6
_MOST_ROUNDS = 4
_RULES = (
    duplicates.merge_parallel_rows,
    divisibility.apply_remainders,
    cliques.merge_cliques,
    duplicates.drop_implied_clauses,
    columns.drop_dominated_choices,
    probing.probe,
)


@building()
def presolve(flat: FlatModel, deadline: float = math.inf) -> Presolved | None:
    """None if there is nothing to gain. The result has the optimum of the model, but perhaps fewer solutions."""
    rows = [each for each in constraints_of(flat) if each.is_row]
    is_empty = any(low > high for low, high in zip(flat.lower, flat.upper, strict=True))
    if is_empty or not 0 < len(rows) <= MOST_ROWS or sum(len(row.scope()) for row in rows) > MOST_TERMS:
        return None
    try:
        space = Workspace(flat, deadline)
        _reduce(space)
    except Infeasible:
        count = len(flat.lower)
        return Presolved(
            flat,
            replace(
                flat, lower=[1] * count, upper=[0] * count, integer=[True] * count, values={}, constraints=[]
            ),
        )
    model = export.whole_model(space)
    breaking = symmetry.breaking_rows(model, deadline)
    model.constraints += breaking
    return Presolved(flat, model, space.steps) if space.changes or breaking else None


def _reduce(space: Workspace) -> None:
    share = _LEAST_SHARE + _SHARE_A_TERM * space.size
    limit = space.work + _SHARES * share
    _settle(space, limit)
    rules = list(_RULES)
    for _ in range(_MOST_ROUNDS):
        changes = space.changes
        for rule in list(rules):
            before = space.changes
            if not space.is_over(limit):
                rule(space, min(space.work + share, limit))
                _settle(space, limit)
            if space.changes == before:
                rules.remove(rule)
        if space.changes <= changes + space.size // 100:
            break
    differences.bound_differences(space, limit)


def _settle(space: Workspace, limit: float) -> None:
    """The rules for one row or one column, on all that has changed."""
    while (space.stale_rows or space.stale_columns) and not space.is_over(limit):
        while space.stale_rows and not space.is_over(limit):
            row = space.stale_rows.popleft()
            row.is_stale = False
            if row.is_alive:
                single_rows.simplify(space, row)
            if row.is_alive and len(row.terms) == 2 and row.is_equation() and not row.is_stale:
                substitution.eliminate_pair(space, row)
        stale, space.stale_columns = space.stale_columns, {}
        for variable in stale:
            for rule in (columns.fix_dually, columns.remove_slack, substitution.eliminate_free):
                if space.is_plain(variable) and not space.is_fixed(variable) and space.work <= limit:
                    rule(space, variable)
