"""A user's numbers about stops and arcs, as arrays."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hybrid.base.errors import ModelError
from hybrid.base.exact import Exact, decimal_table, exact, simplest
from hybrid.modelling.expressions.arguments import check_labels


def arc_table(numbers: ArrayLike, count: int) -> tuple[NDArray[Any], Exact]:
    """A square matrix with a zero diagonal, in whole numbers if it can be, and their unit."""
    if len(axes := getattr(numbers, "axes", ())) == 2:
        check_labels("cost", *axes)
    matrix = shaped(numbers, (count, count), "the matrix of costs")
    np.fill_diagonal(matrix, 0)
    if matrix.dtype.kind != "O":
        return decimal_table(matrix)
    entries, scale = whole(matrix, "the matrix of costs")
    return decimal_table(entries)[0], simplest(Fraction(1, scale))


def shaped(numbers: ArrayLike, shape: tuple[int, ...], name: str) -> NDArray[Any]:
    wanted = f"{name} must have the shape {shape}, to match the successors"
    try:
        array = np.array(numbers)
    except ValueError:
        raise ModelError(f"{wanted}, and its rows differ in length") from None
    if array.shape != shape and (array.size or shape[0]):
        raise ModelError(f"{wanted}, not {array.shape}")
    if array.dtype.kind not in "biuf" and not all(map(_is_number, array.flat)):
        raise TypeError(f"{name} must hold constant numbers")
    return array.reshape(shape)


def _is_number(entry: object) -> bool:
    return hasattr(entry, "as_integer_ratio") or isinstance(entry, np.integer)


def whole(array: NDArray[Any], name: str) -> tuple[NDArray[Any], int]:
    """The entries times a factor that makes them integers, and that factor."""
    if array.dtype.kind == "O":
        entries = [exact(entry) for entry in array.flat]
        scale = math.lcm(*{entry.denominator for entry in entries})
        return np.array([int(entry * scale) for entry in entries], object).reshape(array.shape), scale
    table, unit = decimal_table(array)
    if table.dtype != np.int64:
        raise ModelError(f"{name} has too many digits to be added exactly: round it to 9 decimals or fewer")
    return table, unit.denominator
