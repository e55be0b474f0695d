"""Routes as lists of labels, a CVRPLIB solution file, a plan in a spreadsheet, and a map."""

from __future__ import annotations

import datetime
import math
import os
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

import hybrid
from problems.numeric import MAX_DECIMALS
from problems.output import csv_text, extension, printable, show_number, write_text
from problems.problem import Presentation
from problems.tours.maps import MOST_NAMES, project, write_names

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Routes = list[list[Any]]
_WIDTH = 100


class Columns(NamedTuple):
    """What a plan repeats of the user's file, and how it writes times.

    Attributes:
        cells: a row for each stop, under the `titles`.
        time_unit: times are divided by this.
        clock: None for times as numbers. Else they are seconds from the midnight of this ISO date, or of any if empty.
        from_sheet: whether the file was a spreadsheet, so that solutions are written as one too.
    """

    titles: list[str]
    cells: list[list[Any]]
    time_unit: int = 1
    clock: str | None = None
    from_sheet: bool = False

    def time(self, time: float) -> float | str:
        if self.clock is None:
            return _tidy(round(time / self.time_unit, 6))
        # Rounded down, a time in a window of whole minutes stays within it.
        hours, minutes = divmod(int(time // 60), 60)
        if not self.clock:
            return f"{hours:02}:{minutes:02}"
        day = datetime.date.fromisoformat(self.clock).toordinal() + hours // 24
        return f"{datetime.date.fromordinal(min(day, datetime.date.max.toordinal()))} {hours % 24:02}:{minutes:02}"


@dataclass(frozen=True)
class RoutesPresentation(Presentation[Routes]):
    """The last five fields are those of `Columns`."""

    format = "vrplib"

    labels: list[Any]
    points: list[list[float]] | None
    geographic: bool
    distances: list[list[float]]
    demands: list[float]
    travel: list[list[float]] | None
    earliest: list[float]
    latest: list[float | None]
    service: list[float]
    titles: list[str]
    cells: list[list[Any]]
    time_unit: int
    clock: str | None
    from_sheet: bool

    def solution(self, values: Sequence[float]) -> Routes:
        routes = hybrid.Routes.from_successors([int(value) for value in values[: len(self.labels)]])
        return [[self.labels[stop] for stop in route] for route in routes]

    def describe(self, solution: Routes) -> str:
        lines = []
        for vehicle, route in enumerate(self._closed(solution), 1):
            facts = f"length {show_number(self._length(route))}"
            if any(self.demands):
                facts += f", load {show_number(_tidy(math.fsum(self.demands[stop] for stop in route)))}"
            names = [printable(self.labels[stop]) for stop in route]
            line = f"route {vehicle} ({facts}): " + (
                " -> ".join(names) if self.from_sheet else " ".join(names[1:-1])
            )
            lines += textwrap.wrap(line, _WIDTH, subsequent_indent="    ", break_on_hyphens=False)
        return "\n".join(lines) or "no routes: there is no customer"

    def rows(self, solution: Routes) -> list[Sequence[object]]:
        """A row for each stop, and for each departure and return. `load` adds up the demands so far."""
        columns = Columns(self.titles, self.cells, self.time_unit, self.clock)
        may_wait = self.travel is not None and any(self.earliest[1:])
        ours = ["vehicle", "order", "leg", "load", "arrival", *["start"] * may_wait]
        theirs = {title.casefold() for title in self.titles}
        ours = [f"planned {title}" if title in theirs else title for title in ours]
        rows: list[Sequence[object]] = [[*ours[:2], *self.titles, *ours[2:]]]
        for vehicle, route in enumerate(self._closed(solution), 1):
            load, schedule = 0.0, self._schedule(route)
            for order, stop in enumerate(route):
                load += self.demands[stop]
                leg = _tidy(self.distances[route[order - 1]][stop]) if order else 0
                times = [columns.time(time) for time in schedule[order][: 1 + may_wait]] if schedule else [""]
                rows.append([vehicle, order, *self.cells[stop], leg, _tidy(load), *times])
        return rows

    def file_text(self, solution: Routes) -> str:
        return csv_text(self.rows(solution)) if self.from_sheet else self._cvrplib_text(solution)

    def write(self, solution: Routes, path: str | os.PathLike[str]) -> None:
        if extension(path) == ".sol":
            write_text(path, self._cvrplib_text(solution))
        else:
            super().write(solution, path)

    def draw(self, solution: Routes, axes: Axes) -> None:
        from hybrid.plots import PALETTE

        routes = self._closed(solution)
        title = f"{len(routes)} route{'s' * (len(routes) != 1)}"
        if self.points is None:
            order = [stop for route in routes for stop in route[1:-1]]
            angles = np.zeros(len(self.labels))
            angles[order] = np.linspace(0, 2 * np.pi, len(order), endpoint=False)
            x, y = np.sin(angles), np.cos(angles)
            x[0] = y[0] = 0
            axes.set_axis_off()
            axes.set_title(f"{title}, clockwise (the instance has no coordinates)")
            axes.set_aspect(1)
        else:
            x, y = project(axes, self.points, self.geographic)
            axes.set_title(title + ", by longitude and latitude" * self.geographic)
        few = len(self.labels) <= MOST_NAMES
        # Routes that lie side by side get different colours.
        around = sorted(routes, key=lambda route: math.atan2(y[route].mean() - y[0], x[route].mean() - x[0]))
        for place, route in enumerate(around):
            color, inner = PALETTE[place % (len(PALETTE) - 1)], route[1:-1]
            axes.plot(
                x[inner],
                y[inner],
                "o-",
                color=color,
                markersize=4 if few else 2,
                linewidth=1.3 if few else 0.9,
            )
            for leg in route[:2], route[-2:]:  # faint, since they all cross at the depot
                axes.plot(x[leg], y[leg], "--", color=color, linewidth=0.9 if few else 0.4)
            if few:
                middle = x[route[:2]].mean(), y[route[:2]].mean()
                arrow = {"arrowstyle": "-|>", "color": color, "linewidth": 0, "mutation_scale": 14}
                axes.annotate("", middle, (x[0], y[0]), arrowprops=arrow)
        axes.plot(x[0], y[0], "s", color="black")
        axes.margins(0.06)
        if few:
            write_names(axes, self.labels, x, y)

    def _closed(self, solution: Routes) -> list[list[int]]:
        """Each route's stops by number, from the depot and back."""
        stop = {label: number for number, label in enumerate(self.labels)}
        return [[0, *(stop[label] for label in route), 0] for route in solution if route]

    def _length(self, route: list[int]) -> float:
        return _tidy(math.fsum(self.distances[i][j] for i, j in pairwise(route)))

    def _cvrplib_text(self, solution: Routes) -> str:
        """CVRPLIB counts customers from 1 in the file's order, whatever their node numbers."""
        routes = self._closed(solution)
        lines = [f"Route #{k}: {' '.join(map(str, route[1:-1]))}" for k, route in enumerate(routes, 1)]
        return "\n".join([*lines, f"Cost {show_number(_tidy(math.fsum(map(self._length, routes))))}", ""])

    def _schedule(self, route: list[int]) -> list[tuple[float, float]]:
        """The arrival and the start of service at each stop; none if times are unknown."""
        times = self._times(route, self.earliest[0])
        if self.clock is None or self.earliest[0] or not times:
            return times
        # A depot with no opening time is not left at midnight, but as late as takes nothing from the day's end.
        waited, delay = 0.0, math.inf
        for stop, (arrival, start) in zip(route, times, strict=True):
            waited += start - arrival
            if (latest := self.latest[stop]) is not None:
                delay = min(delay, waited + latest - start)
        return self._times(route, min(delay, waited))

    def _times(self, route: list[int], departure: float) -> list[tuple[float, float]]:
        if self.travel is None:
            return []
        times = [(departure, departure)]
        for i, j in pairwise(route):
            arrival = round(times[-1][1] + self.service[i] + self.travel[i][j], MAX_DECIMALS)
            times.append((arrival, max(arrival, self.earliest[j])))
        return times


def _tidy(number: float) -> float:
    """Without binary noise, and an int if it is whole."""
    number = round(number, MAX_DECIMALS)
    return int(number) if number == int(number) else number
