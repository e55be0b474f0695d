"""From the workspace back to a flat model."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

from hybrid.base.exact import LARGEST, Exact, plain, size_of
from hybrid.flat import rounding
from hybrid.flat.model import FlatModel, LinearSum, Number, Objective, Primitive
from hybrid.presolve.workspace import Workspace


def without_objective(space: Workspace) -> FlatModel:
    """Constraints keep their order. A continuous bound that no double holds is rounded outwards."""
    model = replace(space.flat, integer=list(space.integer), values=dict(space.values), objective=None)
    model.lower, model.upper = (
        [
            plain(bound) if integer else rounding.rounded(bound, sign)
            for bound, integer in zip(bounds, space.integer, strict=True)
        ]
        for bounds, sign in ((space.lower, -1), (space.upper, 1))
    )
    placed: dict[int, Primitive] = {row.position: row.constraint() for row in space.live_rows()}
    placed.update(space.others)
    model.constraints = [placed[position] for position in sorted(placed)]
    return model


def whole_model(space: Workspace) -> FlatModel:
    model, objective = without_objective(space), space.flat.objective
    model.objective = None if objective is None else _objective(space, model)
    return model


def _objective(space: Workspace, model: FlatModel) -> Objective:
    """A fixed variable carries the offset, so that bounds and cutoffs mean the same before and after presolve."""
    objective = space.flat.objective
    assert objective is not None
    total = LinearSum([*space.costs], [plain(cost) for cost in space.costs.values()], objective.total.lookups)
    integral = objective.integral or (
        all(space.integer[x] and cost.denominator == 1 for x, cost in space.costs.items())
        and space.offset.denominator == 1
        and not total.lookups
    )
    for cost, count in _parts(space.offset, max(map(size_of, space.costs.values()), default=1), integral):
        total.variables.append(model.add_variable(count, count))
        total.coefficients.append(cost)
    return replace(objective, total=total, integral=integral)


def _parts(offset: Exact, largest: Exact | float, integral: bool) -> list[tuple[Number, int]]:
    """Costs and values whose products add up to the offset, or a hair less. The LP is scaled by its largest cost."""
    if not offset:
        return []
    if integral:
        unit = 1 + abs(int(offset)) // LARGEST
        count, rest = divmod(int(offset), unit)
        return [(unit, count), (1, rest)] if rest else [(unit, count)]
    count = min(math.ceil(size_of(offset) / largest), LARGEST)
    return [(rounding.side(Fraction(offset, count), -1), count)]
