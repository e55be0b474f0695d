"""Which of SCIP's claims its tolerances can bear.

SCIP takes 1e-9 for zero and 1e20 for infinity, and lets rows err by 1e-6 and reduced costs by 1e-7. Its solutions
are always checked. Its word that there is no better one holds only on numbers that keep clear of all these.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

from hybrid.base.exact import finite_size
from hybrid.flat.model import FlatModel, LinearSum, Number, Values
from hybrid.kernel.linear.constraint import FlatLinear
from hybrid.kernel.product.constraint import FlatProduct
from hybrid.ports.constraint import constraints_of

LARGEST_NUMBER = 1e10
"""Beyond this, SCIP's relative tolerances span whole units."""

LOOSE = 1e15
"""A bound or a side from here on is kept from SCIP, whose sums it would swamp. That can only lower its bound."""

_INFINITY = 1e20
_SMALLEST_NUMBER = 1e-6
_NEGLIGIBLE = 1e-9
_WIDEST_RATIO = 1e7
_LARGEST_INTEGER = 5e5
"""SCIP compares relatively. Where integers run into millions, it has cut off optima and whole feasible models."""


def doubt(flat: FlatModel) -> str | None:
    """The numbers for whose sake nothing that SCIP says of this model counts as proved; None if there are none."""
    wide = _wide_integers(flat)
    for variable, (low, high) in enumerate(zip(flat.lower, flat.upper, strict=True)):
        if max(low, -high) > (_LARGEST_INTEGER if variable in wide else LARGEST_NUMBER):
            return f"the bound {low if low > 0 else high:g}"
        if 1e-12 * abs(low) < high - low < _SMALLEST_NUMBER:
            return f"the narrow range from {low:g} to {high:g}"
    for values in flat.values.values():
        if (size := max(-values[0], values[-1])) > _WIDEST_RATIO:
            return f"a listed value of size {size:g}"
    for constraint in flat.constraints:
        if isinstance(constraint, FlatLinear) and (reason := _row_doubt(flat, constraint, wide)):
            return reason
        if isinstance(constraint, FlatProduct):
            reach = max(finite_size(flat.lower[v], flat.upper[v]) for v in constraint.scope())
            if reach > LARGEST_NUMBER:
                return f"a product of size {float(reach):g}"
    return None


def _row_doubt(flat: FlatModel, row: FlatLinear, wide: set[int]) -> str | None:
    unit = row_unit(row)
    sizes = [size for size, reach in _terms(flat, row.total) if size * reach > _NEGLIGIBLE]
    least, most = min(sizes, default=unit), max(sizes, default=unit)
    if most > _WIDEST_RATIO * least:
        return f"the coefficients {least:g} and {most:g} in one row"
    if least < _SMALLEST_NUMBER * unit or most > LARGEST_NUMBER * unit:
        return f"the coefficient {least if least < _SMALLEST_NUMBER * unit else most:g}"
    terms = zip(row.total.variables, row.total.coefficients, strict=True)
    steps = [abs(c) for v, c in terms if c and v in wide]
    limit = min(LARGEST_NUMBER * min(least, unit), _LARGEST_INTEGER * max(steps, default=math.inf))
    if max(row.lower, -row.upper) > limit:
        return f"the side {row.lower if row.lower > 0 else row.upper:g} beside the coefficient {least:g}"
    return None


def _wide_integers(flat: FlatModel) -> set[int]:
    """The integer variables that can be large. Those that a constraint rescales do not count."""
    wide = {
        variable
        for variable, (low, high) in enumerate(zip(flat.lower, flat.upper, strict=True))
        if flat.integer[variable] and low < high and max(-low, high) > _LARGEST_INTEGER
    }
    return wide.difference(*(each.scope() for each in constraints_of(flat) if each.rescales_for_scip))


def solution_doubt(flat: FlatModel, values: Values) -> str | None:
    """`doubt`, for what only the best solution shows."""
    if max(map(abs, values), default=0) <= _LARGEST_INTEGER:
        return None
    size = max((abs(values[variable]) for variable in _wide_integers(flat)), default=0)
    return f"an integer of size {size:g}" if size > _LARGEST_INTEGER else None


def row_unit(row: FlatLinear) -> Number:
    """What the row is divided by on its way to SCIP, whose tolerance covers the rounding."""
    largest = max(map(abs, row.total.coefficients), default=0)
    return largest if largest > LARGEST_NUMBER and not row.total.lookups else 1


def _terms(flat: FlatModel, total: LinearSum) -> Iterator[tuple[Number, Number]]:
    """The size of each coefficient, and of its variable. Of a lookup, the least and the greatest entry."""
    for variable, coefficient in zip(total.variables, total.coefficients, strict=True):
        if coefficient:
            yield abs(coefficient), max(-flat.lower[variable], flat.upper[variable])
    for lookup in total.lookups:
        sizes = abs(lookup.table)
        if len(seen := sizes[sizes > _NEGLIGIBLE]):
            yield from ((seen.min().item(), 1), (seen.max().item(), 1))


def is_beyond_reach(flat: FlatModel) -> bool:
    """Whether SCIP would refuse the model, as one that needs an infinite number."""
    rows = [row for row in flat.constraints if isinstance(row, FlatLinear)]
    needed = [*flat.lower, *(-high for high in flat.upper)]
    needed += [max(row.lower, -row.upper) / row_unit(row) for row in rows]
    totals = [row.total for row in rows if row.total.lookups] + (
        [flat.objective.total] if flat.objective else []
    )
    needed += [size for total in totals for size, _ in _terms(flat, total)]
    return max(needed, default=0) >= _INFINITY


def has_loose_limits(flat: FlatModel) -> bool:
    """Whether a ray that SCIP finds may end at a bound or a side that it was not told of."""
    rows = [row for row in flat.constraints if isinstance(row, FlatLinear)]
    limits = [*flat.lower, *flat.upper, *(side for row in rows for side in (row.lower, row.upper))]
    return any(LOOSE <= abs(limit) < math.inf for limit in limits)


class Costs:
    """How far SCIP's bound on the objective may be off."""

    def __init__(self, flat: FlatModel) -> None:
        total = flat.objective.total if flat.objective else LinearSum()
        terms = list(_terms(flat, total))
        self.largest = max((size for size, _ in terms), default=0)
        # SCIP may take a tiny cost for none, and leave its variable at the wrong end.
        self.overlooked = sum(2 * size * reach for size, reach in terms if size < _SMALLEST_NUMBER)

    def trusted(self, bound: float) -> float:
        size = max(abs(bound), self.largest)
        return bound - self.overlooked - (1e-9 * size if size > LARGEST_NUMBER else 0)
