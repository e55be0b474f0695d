"""Places and their names on a picture."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from problems.output import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_NAMES = 70  # more would hide the routes
_FONT_SIZE = 7


def project(axes: Axes, points: list[list[float]], geographic: bool) -> tuple[NDArray[Any], NDArray[Any]]:
    """The points' x and y, with the axes scaled so that equal distances look equal."""
    x, y = np.array(points).T
    if not geographic:
        axes.set_aspect(1, adjustable="datalim")
        return x, y
    y, x = x, y
    if np.ptp(x % 360) < min(np.ptp(x), 180):  # round the Pacific, longitudes go on past 180
        x = x % 360
    axes.set_aspect(1 / max(0.2, np.cos(np.radians(y.mean()))), adjustable="datalim")
    return x, y


def write_names(axes: Axes, labels: Sequence[object], x: NDArray[Any], y: NDArray[Any]) -> None:
    """Put each name at the first corner of its point where it covers no other, or else leave it out."""
    from matplotlib.transforms import Bbox

    axes.figure.figure.draw_without_rendering()  # settles the scales that positions on the page depend on
    on_page = axes.transData.transform(np.column_stack([x, y])) * 72 / axes.figure.dpi
    names = [printable(label)[:30] for label in labels]
    taken: list[Bbox] = []
    for name, point, (left, bottom) in zip(names, zip(x, y, strict=True), on_page, strict=True):
        width = 0.56 * _FONT_SIZE * len(name)
        for shift in product((3, -3 - width), (2, -2 - _FONT_SIZE)):
            box = Bbox.from_bounds(left + shift[0], bottom + shift[1], width, _FONT_SIZE)
            if not box.count_overlaps(taken):
                taken.append(box)
                # Without parse_math, a name between dollar signs would be typeset as a formula.
                axes.annotate(
                    name, point, shift, textcoords="offset points", size=_FONT_SIZE, parse_math=False
                )
                break
