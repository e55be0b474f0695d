"""A tour as a list of labels, a TSPLIB tour file, spreadsheet rows and a map."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from problems.output import printable
from problems.problem import Presentation
from problems.tours.maps import MOST_NAMES, project, write_names

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def follow(successors: Sequence[float], cities: int) -> list[int]:
    """The cities in tour order, from city 0."""
    order = [0]
    while len(order) < cities:
        order.append(int(successors[order[-1]]))
    return order


@dataclass(frozen=True)
class TourPresentation(Presentation[list[Any]]):
    format = "tsplib"
    returns: ClassVar[bool] = True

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
        else:
            x, y = project(axes, self._points_of(solution), self.geographic)
            axes.set_title("Tour, by longitude and latitude" if self.geographic else "Tour")
        few = len(solution) <= MOST_NAMES
        style: dict[str, Any] = {"markersize": 4 if few else 1.5, "linewidth": 1.3 if few else 0.7}
        legs = np.arange(len(x) + self.returns) % len(x)
        axes.plot(x[legs], y[legs], "o-", color=PRIMARY, **style)
        axes.plot(x[0], y[0], "s", color=ACCENT)
        axes.margins(0.06)
        if few:
            write_names(axes, solution, x, y)

    def _points_of(self, solution: list[Any]) -> list[list[float]]:
        point = dict(zip(self.labels, self.points or (), strict=True))
        return [point[label] for label in solution]
