"""A user's travel times and windows as integers in one unit."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from hybrid.base.errors import ModelError
from hybrid.base.exact import LARGEST
from hybrid.constraints.routing.arcs.numbers import shaped, whole
from relaxations.arrays import Ints

MOST_CITIES = 2048


def scaled_times(
    count: int, travel: ArrayLike, earliest: ArrayLike, latest: ArrayLike, service: ArrayLike | None = None
) -> tuple[Ints, Ints, Ints, int]:
    """Copies of the three arrays, and the factor that made them whole. The diagonal becomes zero.

    The service at a city is added to the travel from it.
    """
    if count > MOST_CITIES:
        raise ModelError(f"TimeWindows takes at most {MOST_CITIES:,} cities, not {count:,}")
    matrix = shaped(travel, (count, count), "travel")
    opens, closes = shaped(earliest, (count,), "earliest"), shaped(latest, (count,), "latest")
    np.fill_diagonal(matrix, 0)
    opens[opens == -math.inf] = 0
    never_closes = closes == math.inf
    closes[never_closes] = 0
    parts = [whole(matrix, "travel"), whole(opens, "earliest"), whole(closes, "latest")]
    parts.append(
        whole(shaped(np.zeros(count) if service is None else service, (count,), "service"), "service")
    )
    scale = math.lcm(*(own for _, own in parts))
    sizes = [max(-int(part.min(initial=0)), int(part.max(initial=0))) * (scale // own) for part, own in parts]
    if max(count * (sizes[0] + sizes[3]) + sizes[1], sizes[2], scale) > LARGEST:
        raise ModelError("the times have too many digits to be added exactly: round them")
    matrix, opens, closes, stays = (part.astype(np.int64) * (scale // own) for part, own in parts)
    if matrix.min(initial=0) < 0:
        tail, head = np.argwhere(matrix < 0)[0].tolist()
        raise ModelError(f"travel times cannot be negative, as that from {tail} to {head} is")
    if stays.min(initial=0) < 0:
        raise ModelError(f"service times cannot be negative, as that of {stays.argmin()} is")
    matrix += stays[:, None]
    np.fill_diagonal(matrix, 0)
    closes[never_closes] = opens.max(initial=0) + matrix.max(axis=1, initial=0).sum()
    return matrix, opens, closes, scale
