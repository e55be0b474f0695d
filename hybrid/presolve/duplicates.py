"""Rows that say the same as another, or less."""

from __future__ import annotations

import math
from fractions import Fraction

from hybrid.flat.forms import Literal
from hybrid.presolve.cliques import at_least_one
from hybrid.presolve.rows import Row, divided
from hybrid.presolve.workspace import Workspace


def merge_parallel_rows(space: Workspace, limit: float) -> None:
    """Multiples of one sum become one row. A row under a condition goes if one without says as much."""
    by_scope: dict[frozenset[int], list[Row]] = {}
    for row in space.live_rows():
        by_scope.setdefault(frozenset(row.terms), []).append(row)
        space.work += len(row.terms)
    for scope, rows in by_scope.items():
        if len(rows) > 1 and scope and not space.is_over(limit):
            order = sorted(scope)
            by_direction: dict[tuple[int, ...], list[Row]] = {}
            for row in rows:
                unit = math.gcd(*row.terms.values()) * (1 if row.terms[order[0]] > 0 else -1)
                by_direction.setdefault(tuple([row.terms[x] // unit for x in order]), []).append(row)
                space.work += len(order) + 4
            for parallel in by_direction.values():
                if len(parallel) > 1:
                    _merge(space, parallel, order[0])


def _merge(space: Workspace, rows: list[Row], variable: int) -> None:
    kept: dict[Literal | None, Row] = {}
    # The largest multiple stays, since its tolerance is the tightest.
    rows.sort(
        key=lambda row: (
            row.condition is not None,
            row.is_real,
            -Fraction(abs(row.terms[variable]), row.scale),
        )
    )
    for row in rows:
        space.work += 20
        for other in filter(None, (kept.get(None), kept.get(row.condition))):
            own, new = row.terms[variable], other.terms[variable]
            low, high = divided(row.lower * new, own), divided(row.upper * new, own)
            if own * new < 0:
                low, high = high, low
            if other.condition == row.condition and other.is_real == row.is_real:
                space.set_sides(other, max(low, other.lower), min(high, other.upper))
            elif low > other.lower or high < other.upper:
                continue
            space.remove_row(row)
            break
        else:
            kept[row.condition] = row


def drop_implied_clauses(space: Workspace, limit: float) -> None:
    """A row that asks for one of some literals goes if another asks for one of fewer."""
    clauses = {row: frozenset(found) for row in space.live_rows() if (found := at_least_one(space, row))}
    containing: dict[Literal, list[Row]] = {}
    for row, literals in clauses.items():
        if row.lower == -math.inf or row.upper == math.inf:
            for literal in literals:
                containing.setdefault(literal, []).append(row)
    for row, literals in clauses.items():
        if space.is_over(limit):
            return
        rarest = min([containing.get(literal, []) for literal in literals], key=len)
        space.work += len(literals) + len(rarest)
        for other in rarest if row.is_alive else ():
            if other.is_alive and literals < clauses[other]:
                space.remove_row(other)
