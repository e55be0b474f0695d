"""Whether a tour may be treated as undirected: reversing it must change neither feasibility nor cost."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from hybrid.flat.model import FlatModel, LinearSum, Lookup
from hybrid.kernel.linear.constraint import FlatLinear


def is_symmetric(model: FlatModel, number: int, *, depot: bool = False) -> bool:
    """Whether the model treats the two arcs of each edge of this circuit alike, and has 3 cities or more.

    If city 0 is a `depot`, no arc leaves it. Every other city must then be free to return to it, at no weight.
    """
    successors = model.constraints[number].scope()
    city_of = {variable: city for city, variable in enumerate(successors)}
    if len(city_of) < max(len(successors), 3):
        return False
    sums = [model.objective.total] if model.objective else []
    for other, constraint in enumerate(model.constraints):
        if other != number and any(variable in city_of for variable in constraint.scope()):
            if not isinstance(constraint, FlatLinear) or constraint.condition:
                return False
            sums.append(constraint.total)
    allowed = allowed_arcs(model, successors)
    if depot and not allowed[1:, 0].all():
        return False
    is_reversible = _equals_transpose(allowed[1:, 1:] if depot else allowed)
    return is_reversible and all(_weighs_alike(total, city_of, allowed) for total in sums)


def allowed_arcs(model: FlatModel, successors: Sequence[int]) -> np.typing.NDArray[np.bool_]:
    count = len(successors)
    allowed = np.zeros((count, count), bool)
    for city, variable in enumerate(successors):
        low, high = int(max(model.lower[variable], 0)), int(min(model.upper[variable], count - 1))
        if variable in model.values:
            values = np.asarray(model.values[variable], np.int64)
            allowed[city, values[(values >= low) & (values <= high)]] = True
        elif low <= high:
            allowed[city, low : high + 1] = True
    np.fill_diagonal(allowed, False)
    return allowed


def lookup_row(lookup: Lookup, count: int) -> tuple[slice, np.typing.NDArray[np.generic]]:
    """The cities that a lookup on a successor covers, and its entries for them."""
    low = min(max(lookup.first, 0), count)
    high = max(min(lookup.first + len(lookup.table), count), low)
    return slice(low, high), lookup.table[low - lookup.first : high - lookup.first]


def _weighs_alike(total: LinearSum, city_of: Mapping[int, int], allowed: np.typing.NDArray[np.bool_]) -> bool:
    if any(variable in city_of for variable in total.variables):
        return False
    lookups = [lookup for lookup in total.lookups if lookup.variable in city_of]
    cities = [city_of[lookup.variable] for lookup in lookups]
    lookups, cities = [lookups[place] for place in np.argsort(cities)], sorted(cities)
    # Weights on arcs into a city without a lookup have no counterpart, so only a square block may be filled.
    block = np.zeros((len(cities), len(cities)))
    row = np.zeros(len(allowed))
    chosen = np.array(cities, np.int64)
    for place, lookup in enumerate(lookups):
        span, entries = lookup_row(lookup, len(allowed))
        row[:] = 0
        row[span] = entries
        row *= allowed[cities[place]]
        block[place] = row[chosen]
        if len(cities) < len(allowed) and np.count_nonzero(row) != np.count_nonzero(block[place]):
            return False
    return _equals_transpose(block)


def _equals_transpose(matrix: np.typing.NDArray[np.generic]) -> bool:
    """In tiles, since walking down the columns of a large matrix misses the cache at every step."""
    tiles = [slice(start, start + 256) for start in range(0, len(matrix), 256)]
    return all(
        np.array_equal(matrix[rows, columns], matrix[columns, rows].T)
        for place, rows in enumerate(tiles)
        for columns in tiles[place:]
    )


def fixed_edges(model: FlatModel, successors: Sequence[int]) -> list[tuple[int, int]]:
    """The edges that a row of the form `(succ[i] == j) + (succ[j] == i) >= 1` forces into the tour."""
    city_of = {variable: city for city, variable in enumerate(successors)}
    found = []
    for constraint in model.constraints:
        if not isinstance(constraint, FlatLinear) or constraint.condition:
            continue
        total = constraint.total
        if total.variables or len(total.lookups) != 2:
            continue
        first, second = (city_of.get(lookup.variable) for lookup in total.lookups)
        heads = [(lookup.first + lookup.table.nonzero()[0]).tolist() for lookup in total.lookups]
        excludes_zero = not constraint.lower <= 0 <= constraint.upper
        if first is not None and second is not None and heads == [[second], [first]] and excludes_zero:
            found.append((first, second))
    return found
