"""Reductions that drop solutions and keep a best one: dual fixing, slack variables and dominated choices."""

from __future__ import annotations

import math

from hybrid.presolve.cliques import at_most_ones
from hybrid.presolve.rows import Row
from hybrid.presolve.workspace import Workspace


def locks(space: Workspace, variable: int) -> tuple[bool, bool]:
    """Whether a row or the objective could mind the variable falling, and rising."""
    cost = space.costs.get(variable, 0)
    down, up = cost < 0, cost > 0
    for row in space.columns[variable]:
        if row.lower > -math.inf:
            down, up = (True, up) if row.terms[variable] > 0 else (down, True)
        if row.upper < math.inf:
            down, up = (down, True) if row.terms[variable] > 0 else (True, up)
        space.work += 1
        if down and up:
            return True, True
    for row in space.switched.get(variable, ()):
        down, up = (down, True) if row.condition == (variable, 1) else (True, up)
    return down, up


def fix_dually(space: Workspace, variable: int) -> None:
    """A variable goes to the end of its range that nothing minds. If there is no end, its rows can go."""
    down, up = locks(space, variable)
    low, high = space.lower[variable], space.upper[variable]
    if not down and low > -math.inf:
        space.fix(variable, low)
    elif not up and high < math.inf:
        space.fix(variable, high)
    elif not (down and up) and variable not in space.costs:
        rows = list(space.columns[variable])
        space.remove_variable(variable, rows)
        for row in rows:
            space.remove_row(row)


def remove_slack(space: Workspace, variable: int) -> None:
    """A variable without a cost that is in one row only widens that row's sides."""
    if len(space.columns[variable]) != 1 or variable in space.costs or space.switched.get(variable):
        return
    [row] = space.columns[variable]
    if row.condition is not None or not fills_gaps(space, row, variable):
        return
    least, most = space.activity({variable: row.terms[variable]})
    space.remove_variable(variable, [row])
    space.take_out(row, variable, 0)
    space.set_sides(row, row.lower - most, row.upper - least)


def fills_gaps(space: Workspace, row: Row, variable: int) -> bool:
    """Whether its term can make up any amount within its range that the rest of the row may lack."""
    if not space.integer[variable]:
        return True
    is_whole = all(isinstance(side, int | float) for side in (row.lower, row.upper))
    return not row.is_real and is_whole and abs(row.terms[variable]) == 1


def drop_dominated_choices(space: Workspace, limit: float) -> None:
    """Of 0-1 variables that exclude each other, one is not needed if another is as good in each row and in cost."""
    for row in space.live_rows():
        if space.is_over(limit):
            return
        for literals in at_most_ones(space, row) if row.is_alive and len(row.terms) > 2 else ():
            # Only variables that agree in all two-sided rows can take each other's places.
            groups: dict[frozenset[tuple[int, int]], list[int]] = {}
            for variable, value in literals:
                if value and space.is_plain(variable) and not space.switched.get(variable):
                    column = space.columns[variable]
                    space.work += len(column)
                    key = [(each.position, each.terms[variable]) for each in column if _is_two_sided(each)]
                    groups.setdefault(frozenset(key), []).append(variable)
            for group in groups.values():
                if len(group) > 1:
                    _drop_dominated(space, group, limit)


def _is_two_sided(row: Row) -> bool:
    return row.lower > -math.inf and row.upper < math.inf


def _drop_dominated(space: Workspace, group: list[int], limit: float) -> None:
    kept: list[int] = []
    for variable in sorted(group, key=lambda x: space.costs.get(x, 0)):
        if space.work > limit:
            return
        if not space.is_binary(variable):
            continue
        if any(_is_as_good(space, other, variable) for other in kept):
            space.fix(variable, 0)
        else:
            kept.append(variable)


def _is_as_good(space: Workspace, better: int, worse: int) -> bool:
    space.work += 2
    for variable in (better, worse):
        for row in space.columns[variable]:
            space.work += 1
            change = row.terms.get(better, 0) - row.terms.get(worse, 0)
            if (change > 0 and row.upper < math.inf) or (change < 0 and row.lower > -math.inf):
                return False
    return True
