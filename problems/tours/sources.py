"""Tours from Python data."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from problems.numeric import NO_ROAD_FROM, exact_array
from problems.tours import distances
from problems.tours.tour import Tour, check_size


def _labels(names: Iterable[Hashable] | None, cities: int) -> list[Hashable]:
    """Python's own numbers and strings in place of NumPy's, which JSON does not take."""
    return [n.item() if isinstance(n, np.generic) else n for n in (range(cities) if names is None else names)]


def from_matrix(
    matrix: ArrayLike, *, names: Iterable[Hashable] | None = None, name: str = "tour", sense: str = "min"
) -> Tour:
    """A tour with `matrix[i][j]` from city i to city j.

    None, NaN, a masked entry and anything from 10^18 to infinity mean that there is no road. The diagonal is
    ignored. Cities are called 0, 1, ... unless they have `names`.
    """
    costs = np.array(matrix)
    if hasattr(matrix, "mask") and np.ma.is_masked(matrix):
        costs = np.where(np.ma.getmask(matrix), np.nan, costs)
    if costs.ndim != 2 or costs.shape[0] != costs.shape[1]:
        raise ValueError(f"a distance matrix must be square, not of shape {costs.shape}")
    check_size(len(costs))
    if costs.dtype.kind not in "biu":
        costs = costs.astype(np.float64, copy=False)
    np.fill_diagonal(costs, 0)
    missing = np.isnan(costs) | (costs >= np.float64(NO_ROAD_FROM))
    costs[missing] = 0
    roads = None
    if missing.any():
        roads = ~missing
        np.fill_diagonal(roads, False)
    labels = _labels(names, len(costs))
    return Tour(name=name, distances=exact_array(costs, "distances"), labels=labels, roads=roads, sense=sense)


def from_coordinates(
    points: ArrayLike,
    *,
    metric: str = "euclidean",
    names: Iterable[Hashable] | None = None,
    name: str = "tour",
    sense: str = "min",
) -> Tour:
    """A tour of points, one a row.

    `metric` is "euclidean", "great-circle" (latitude and longitude in degrees, giving kilometres) or a
    TSPLIB weight type such as "EUC_2D". The first two round so that the longest distance has seven digits.
    """
    places = np.array(points, dtype=np.float64)
    if places.ndim != 2 or places.shape[1] < 2 or not np.isfinite(places).all():
        raise ValueError("points must be rows of at least two finite coordinates")
    check_size(len(places))
    geographic = metric == "great-circle"
    if metric in distances.WEIGHT_TYPES:
        dimensions, formula, geographic = distances.WEIGHT_TYPES[metric]
        if places.shape[1] != dimensions:
            raise ValueError(f"{metric} takes {dimensions} coordinates, not {places.shape[1]}")
        matrix: Any = distances.integer_matrix(places, formula)
    elif geographic:
        if places.shape[1] != 2 or (np.abs(places) > (90, 360)).any():
            raise ValueError("points must be (latitude, longitude) in degrees")
        matrix = distances.decimal_matrix(places, distances.great_circle)
    elif metric == "euclidean":
        matrix = distances.decimal_matrix(places, distances.euclidean)
    else:
        known = ", ".join(["euclidean", "great-circle", *distances.WEIGHT_TYPES])
        raise ValueError(f"unknown metric {metric!r}: choose from {known}")
    labels = _labels(names, len(places))
    return Tour(name=name, distances=matrix, labels=labels, points=places, geographic=geographic, sense=sense)


def from_graph(graph: Any, *, weight: str = "weight", sense: str = "min") -> Tour:
    """A tour along the edges of a networkx graph, directed or not, under the graph's own nodes.

    An edge without the attribute `weight` has length 1. Of parallel edges the best counts.
    """
    import networkx

    check_size(len(graph))
    if weight != "weight" and not any(weight in edge for *_, edge in graph.edges(data=True)):
        raise ValueError(f"no edge has the attribute {weight!r}")
    best = max if sense == "max" else min
    matrix = networkx.to_numpy_array(graph, weight=weight, nonedge=np.nan, multigraph_weight=best)
    return from_matrix(matrix, names=graph.nodes, name=graph.name or "tour", sense=sense)
