"""Distance formulas. Each maps a block of points, shape (b, 1, d), and all points, (n, d), to (b, n)."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from problems.numeric import MAX_DECIMALS, MAX_EXACT, magnitude

Floats = NDArray[np.floating[Any]]
Formula = Callable[[Floats, Floats], Any]

EARTH_RADIUS_KM = 6371.0088
SIGNIFICANT_DIGITS = 7
_BLOCK_ENTRIES = 1 << 15  # the temporaries of a block stay in the cache


def _differences(a: Floats, b: Floats) -> list[Floats]:
    return [a[..., axis] - b[:, axis] for axis in range(b.shape[1])]


def _squared(a: Floats, b: Floats) -> Any:
    return sum(difference * difference for difference in _differences(a, b))


def _nearest(distances: Any) -> Any:
    """TSPLIB's nint: halves go up, where `np.round` would send them to the even neighbour."""
    return np.floor(distances + 0.5)


def euclidean(a: Floats, b: Floats) -> Any:
    return np.sqrt(_squared(a, b))


def great_circle(a: Floats, b: Floats) -> Any:
    """Kilometres between (latitude, longitude) in degrees, by the haversine formula."""
    north, east = (np.sin(np.radians(difference) / 2) ** 2 for difference in _differences(a, b))
    haversine = north + np.cos(np.radians(a[..., 0])) * np.cos(np.radians(b[:, 0])) * east
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))


def _rounded_euclidean(a: Floats, b: Floats) -> Any:
    return _nearest(euclidean(a, b))


def _manhattan(a: Floats, b: Floats) -> Any:
    return _nearest(sum(np.abs(difference) for difference in _differences(a, b)))


def _maximum(a: Floats, b: Floats) -> Any:
    return _nearest(np.abs(_differences(a, b)).max(axis=0))


def _geo_radians(points: Floats) -> Floats:
    """From degrees.minutes. The published optima need truncation and this value of pi."""
    degrees = np.trunc(points)
    radians: Floats = 3.141592 * (degrees + 5.0 * (points - degrees) / 3.0) / 180.0
    return radians


def _geo(a: Floats, b: Floats) -> Any:
    a, b = _geo_radians(a), _geo_radians(b)
    q2, q1 = (np.cos(difference) for difference in _differences(a, b))
    q3 = np.cos(a[..., 0] + b[:, 0])
    return np.floor(6378.388 * np.arccos(np.clip(0.5 * ((1 + q1) * q2 - (1 - q1) * q3), -1, 1)) + 1)


def _geom(a: Floats, b: Floats) -> Any:
    """Metres between decimal degrees, as in the World TSP."""
    return np.floor(great_circle(a, b) * (6378388.0 / EARTH_RADIUS_KM) + 1)


class WeightType(NamedTuple):
    dimensions: int
    formula: Formula
    geographic: bool = False


WEIGHT_TYPES = {
    "EUC_2D": WeightType(2, _rounded_euclidean),
    "EUC_3D": WeightType(3, _rounded_euclidean),
    "MAN_2D": WeightType(2, _manhattan),
    "MAN_3D": WeightType(3, _manhattan),
    "MAX_2D": WeightType(2, _maximum),
    "MAX_3D": WeightType(3, _maximum),
    "CEIL_2D": WeightType(2, lambda a, b: np.ceil(euclidean(a, b))),
    "ATT": WeightType(2, lambda a, b: np.ceil(np.sqrt(_squared(a, b) / 10.0))),
    "GEO": WeightType(2, _geo, geographic=True),
    "GEOM": WeightType(2, _geom, geographic=True),
}


def integer_matrix(points: Floats, formula: Formula) -> NDArray[np.int64]:
    """All distances by a formula that rounds."""
    return _fill(np.empty((len(points), len(points)), dtype=np.int64), points, formula)


def decimal_matrix(points: Floats, formula: Formula) -> NDArray[np.float64]:
    """All distances, rounded so that the longest has seven digits. Decimal costs allow exact proofs."""
    matrix = _fill(np.empty((len(points), len(points))), points, formula)
    longest = matrix.max()
    if longest > 0:
        decimals = max(0, SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(longest)))
        if decimals > MAX_DECIMALS + 2:
            raise ValueError("the points lie too close together: use a smaller unit")
        np.round(matrix, min(decimals, MAX_DECIMALS), out=matrix)
    return matrix


def _fill(matrix: NDArray[Any], points: Floats, formula: Formula) -> NDArray[Any]:
    if magnitude(points) >= MAX_EXACT:
        raise ValueError("coordinates must lie within ±2^53")
    points = np.asfortranarray(points)  # formulas read one axis at a time
    step = max(1, _BLOCK_ENTRIES // len(points))
    for start in range(0, len(points), step):
        matrix[start : start + step] = formula(points[start : start + step, None], points)
    np.fill_diagonal(matrix, 0)
    return matrix
