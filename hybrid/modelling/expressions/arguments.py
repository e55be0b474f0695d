"""Users' collections as flat lists. What could be read in more than one way is refused."""

from __future__ import annotations

from collections.abc import Callable, ItemsView, Iterable, Iterator, Mapping
from itertools import combinations
from typing import Any

import numpy as np

from hybrid.base.errors import ModelError
from hybrid.modelling.expressions.core import Expression, as_expression, is_array


def unlabelled(items: Any) -> Any:
    """A DataFrame, a Series or their like as a NumPy array, since a frame iterates over its column labels."""
    if hasattr(items, "mask") and np.ma.is_masked(items):
        raise ModelError("a masked array has entries without a value: fill them or leave them out")
    return np.asarray(items) if is_array(items) else items


def leaves(items: object, check: Callable[[object], None] | None = None) -> Iterator[Any]:
    """The entries of nested lists, generators, arrays and frames, row by row. Anything else is its own only entry.

    `check` sees each collection before it is opened.
    """
    if not isinstance(items, Iterable) or isinstance(items, str | bytes | Mapping):
        yield items
        return
    if isinstance(items, ItemsView | enumerate):
        raise TypeError(f"{type(items).__name__} holds pairs of a key and a value: pass the values alone")
    if check is not None:
        check(items)
    if is_array(items):
        yield from unlabelled(items).flat
        return
    for item in items:
        if isinstance(item, Expression):
            yield item
        else:
            yield from leaves(item, check)


def placed_leaves(items: object, place: tuple[int, ...] = ()) -> Iterator[tuple[tuple[int, ...], Any]]:
    """`constraint_leaves`, each with its indices in the collections around it."""
    if not isinstance(items, Iterable) or isinstance(items, str | bytes | Mapping | ItemsView | enumerate):
        yield from ((place, leaf) for leaf in leaves(items))
    elif is_array(items):
        for index, leaf in zip(
            np.ndindex(np.shape(unlabelled(items))), constraint_leaves(items), strict=True
        ):
            yield (*place, *index), leaf
    else:
        for position, item in enumerate(items):
            yield from placed_leaves(item, (*place, position))


def expression_list(items: object, *, ordered: str | None = None) -> list[Expression]:
    """A collection of expressions and numbers, as a flat list. `ordered` names it, if its order matters."""
    if not isinstance(items, Iterable):
        raise TypeError(f"expected a list or an array, not {type(items).__name__}")
    check = None if ordered is None else lambda part: check_ordered(part, ordered)
    return [as_expression(item) for item in leaves(items, check)]


def constraint_leaves(items: object) -> Iterator[Any]:
    """`leaves`, of something that is meant to hold constraints."""
    return leaves(items, _check_undecided)


def _check_undecided(items: object) -> None:
    """pandas answers `isin` and its like by itself, and asks the variables nothing."""
    if hasattr(items, "axes") and (entries := np.asarray(items)).size and entries.dtype == bool:
        raise ModelError(
            f"this {type(items).__name__} holds only True and False, so pandas has decided the comparison "
            "without its variables. Build the constraints with .map(lambda x: ...), or pass .to_numpy() if "
            "plain truth values are meant"
        )


def is_unordered(items: object) -> bool:
    return isinstance(items, set | frozenset) and len(items) > 1


def check_ordered(items: object, role: str) -> None:
    if is_unordered(items):
        raise TypeError(f"the order of {role} matters, and a set has none: pass a list")


def check_aligned(name: str, *arguments: Any) -> None:
    """Refuse arguments that are paired by position, if their shapes or labels would pair them otherwise."""
    for first, second in combinations(filter(is_array, arguments), 2):
        shapes = np.shape(first), np.shape(second)
        long_axes = [[length for length in shape if length > 1] for shape in shapes]
        if min(map(len, long_axes)) > 1 and long_axes[0] != long_axes[1]:
            raise ModelError(f"{name} cannot pair arrays of the shapes {shapes[0]} and {shapes[1]}")
        for labels in zip(getattr(first, "axes", ()), getattr(second, "axes", ()), strict=False):
            check_labels(name, *labels)


def check_labels(name: str, first: Iterable[Any], second: Iterable[Any]) -> None:
    if list(first) != list(second) and set(first) == set(second):
        raise ModelError(
            f"{name} pairs entries by position, and got the same labels in different orders: reindex them alike"
        )


def permutation_list(items: object, role: str) -> list[Expression]:
    """`expression_list`, for entries that are to number each other. A grid of them is read row by row."""
    if not isinstance(items, Iterable) or isinstance(items, str | bytes | Mapping | ItemsView):
        return expression_list(items)
    check_ordered(items, role)
    parts = list(np.atleast_1d(unlabelled(items)) if is_array(items) else items)
    rows = [expression_list([part], ordered=role) for part in parts]
    entries = [entry for row in rows for entry in row]
    are_arcs = len(rows) > 1 and all(
        len(row) == 3 and row[0].model is row[1].model is None and row[2].upper <= 1 for row in rows
    )
    if are_arcs or (len(entries) > len(rows) and max(entry.upper for entry in entries) < len(entries) - 1):
        raise ModelError(
            f"{role} must be one integer for each position, such as m.int_vars(n, 0, n - 1), and not arcs, "
            "pairs or a matrix of Booleans"
        )
    return entries
