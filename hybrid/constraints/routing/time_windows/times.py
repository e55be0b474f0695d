"""A user's travel times and windows as integers in one unit."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hybrid.base.errors import ModelError
from hybrid.base.exact import LARGEST, decimal_table, exact
from relaxations.arrays import Ints

MOST_CITIES = 2048


def scaled_times(
    count: int, travel: ArrayLike, earliest: ArrayLike, latest: ArrayLike
) -> tuple[Ints, Ints, Ints, int]:
    """Copies of the three arrays, and the factor that made them whole. The diagonal becomes zero."""
    if count > MOST_CITIES:
        raise ModelError(f"TimeWindows takes at most {MOST_CITIES:,} cities, not {count:,}")
    matrix = _shaped(travel, (count, count), "travel")
    opens, closes = _shaped(earliest, (count,), "earliest"), _shaped(latest, (count,), "latest")
    np.fill_diagonal(matrix, 0)
    opens[opens == -math.inf] = 0
    never_closes = closes == math.inf
    closes[never_closes] = 0
    parts = [_whole(matrix, "travel"), _whole(opens, "earliest"), _whole(closes, "latest")]
    scale = math.lcm(*(own for _, own in parts))
    sizes = [max(-int(part.min(initial=0)), int(part.max(initial=0))) * (scale // own) for part, own in parts]
    if max(count * sizes[0] + sizes[1], sizes[2], scale) > LARGEST:
        raise ModelError("the times have too many digits to be added exactly: round them")
    matrix, opens, closes = (part.astype(np.int64) * (scale // own) for part, own in parts)
    if matrix.min(initial=0) < 0:
        tail, head = np.argwhere(matrix < 0)[0].tolist()
        raise ModelError(f"travel times cannot be negative, as that from {tail} to {head} is")
    closes[never_closes] = opens.max(initial=0) + matrix.max(axis=1, initial=0).sum()
    return matrix, opens, closes, scale


def _shaped(numbers: ArrayLike, shape: tuple[int, ...], name: str) -> NDArray[Any]:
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


def _whole(array: NDArray[Any], name: str) -> tuple[NDArray[Any], int]:
    """The entries times a factor that makes them integers, and that factor."""
    if array.dtype.kind == "O":
        entries = [exact(entry) for entry in array.flat]
        scale = math.lcm(*{entry.denominator for entry in entries})
        return np.array([int(entry * scale) for entry in entries], object).reshape(array.shape), scale
    table, unit = decimal_table(array)
    if table.dtype != np.int64:
        raise ModelError(f"{name} has too many digits to be added exactly: round it to 9 decimals or fewer")
    return table, unit.denominator
