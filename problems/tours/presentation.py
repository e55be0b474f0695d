"""A tour as a list of labels, a TSPLIB tour file, spreadsheet rows and a map."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from problems.output import printable
from problems.problem import Presentation

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 70
_FONT_SIZE = 7


def follow(successors: Sequence[float], cities: int) -> list[int]:
    """The cities in tour order, from city 0."""
    order = [0]
    while len(order) < cities:
        order.append(int(successors[order[-1]]))
    return order


@dataclass(frozen=True)
class TourPresentation(Presentation[list[Any]]):
    format = "tsplib"

    labels: list[Any]
    points: list[list[float]] | None
    geographic: bool
    tsplib: bool

    def solution(self, values: Sequence[float]) -> list[Any]:
        return [self.labels[city] for city in follow(values, len(self.labels))]

    def describe(self, solution: list[Any]) -> str:
        return (" " if self.tsplib else " -> ").join(map(printable, solution))

    def rows(self, solution: list[Any]) -> list[Sequence[object]]:
        rows: list[list[object]] = [[stop, label] for stop, label in enumerate(solution, 1)]
        header = ["stop", "node" if self.tsplib else "name"]
        if self.points is not None and not self.tsplib:
            header += ["latitude", "longitude"] if self.geographic else ["x", "y"]
            for row, point in zip(rows, self._points_of(solution), strict=True):
                row += point
        return [header, *rows]

    def file_text(self, solution: list[Any]) -> str:
        if not self.tsplib:
            return super().file_text(solution)
        header = [f"NAME : {printable(self.name)}.tour", "TYPE : TOUR", f"DIMENSION : {len(solution)}"]
        return "\n".join([*header, "TOUR_SECTION", *map(str, solution), "-1", "EOF", ""])

    def draw(self, solution: list[Any], axes: Axes) -> None:
        from hybrid.plots import ACCENT, PRIMARY

        if self.points is None:
            angles = np.linspace(0, 2 * np.pi, len(solution), endpoint=False)
            x, y = np.sin(angles), np.cos(angles)
            axes.set_axis_off()
            axes.set_title("Tour order, clockwise (the instance has no coordinates)")
            axes.set_aspect(1)
        elif self.geographic:
            y, x = np.array(self._points_of(solution)).T
            if np.ptp(x % 360) < min(np.ptp(x), 180):  # round the Pacific, longitudes go on past 180
                x = x % 360
            axes.set_title("Tour, by longitude and latitude")
            axes.set_aspect(1 / max(0.2, np.cos(np.radians(y.mean()))), adjustable="datalim")
        else:
            x, y = np.array(self._points_of(solution)).T
            axes.set_title("Tour")
            axes.set_aspect(1, adjustable="datalim")
        few = len(solution) <= _MOST_LABELS
        style: dict[str, Any] = {"markersize": 4 if few else 1.5, "linewidth": 1.3 if few else 0.7}
        axes.plot(np.append(x, x[0]), np.append(y, y[0]), "o-", color=PRIMARY, **style)
        axes.plot(x[0], y[0], "s", color=ACCENT)
        axes.margins(0.06)
        if few:
            _write_names(axes, [printable(label)[:30] for label in solution], x, y)

    def _points_of(self, solution: list[Any]) -> list[list[float]]:
        point = dict(zip(self.labels, self.points or (), strict=True))
        return [point[label] for label in solution]


def _write_names(axes: Axes, names: list[str], x: NDArray[Any], y: NDArray[Any]) -> None:
    """Put each name at the first corner of its point where it covers no other, or else leave it out."""
    from matplotlib.transforms import Bbox

    axes.figure.figure.draw_without_rendering()  # settles the scales that positions on the page depend on
    on_page = axes.transData.transform(np.column_stack([x, y])) * 72 / axes.figure.dpi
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
