"""The travelling salesman problem with time windows: instance, model, files and a generator."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

import hybrid
from hybrid.modelling.expressions import ExpressionArray
from problems.formats import ReadOptions
from problems.numeric import (
    MAX_DECIMALS,
    MAX_EXACT,
    NUMBER,
    Numbers,
    decimal_scale,
    exact_array,
    has_decimals,
    magnitude,
)
from problems.output import show_number
from problems.problem import Presentation, Problem, is_maximum, require
from problems.text import Text
from problems.tours.distances import WEIGHT_TYPES, integer_matrix
from problems.tours.presentation import follow
from problems.tours.tour import add_tour

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["TimedTour", "generate"]

MAX_STOPS = 2048


def _check_size(stops: int) -> None:
    if not 1 <= stops <= MAX_STOPS:
        raise ValueError(f"a tour with time windows has from 1 to {MAX_STOPS:,} stops, not {stops:,}")


def _unscaled(amount: int, scale: int) -> float:
    return amount if scale == 1 else amount / scale


class TimedTour(Problem[list[int]]):
    """Leave the depot 0 at time 0 and reach each stop, then the depot, within its window; waiting is free.

    A solution lists the stops in tour order from the depot. Its cost is the travel time, in the given unit.
    The attributes `travel`, `earliest` and `latest` are integers: the given numbers times `scale`.
    """

    def __init__(
        self,
        travel: ArrayLike,
        earliest: ArrayLike,
        latest: ArrayLike,
        *,
        sense: str = "min",
        name: str = "tour",
    ) -> None:
        is_maximum(sense)
        self.name = name
        self.sense = sense
        times = [exact_array(array, "times") for array in (travel, earliest, latest)]
        stops = times[1].size
        if [array.shape for array in times] != [(stops, stops), (stops,), (stops,)]:
            raise ValueError("travel must be n × n, with n earliest and n latest times")
        _check_size(stops)
        np.fill_diagonal(times[0], 0)
        if times[0].min() < 0:
            raise ValueError("travel times cannot be negative")
        self.scale = decimal_scale(*times)
        if (magnitude(times[0]) * stops + max(map(magnitude, times[1:]))) * self.scale >= MAX_EXACT / 8:
            raise ValueError("the times have too many digits to be added exactly")
        self.travel, self.earliest, self.latest = (np.rint(t * self.scale).astype(np.int64) for t in times)

    @property
    def model(self) -> hybrid.Model:
        return self._built[0]

    @property
    def successors(self) -> ExpressionArray:
        """The model's variables: `successors[i]` is the stop that follows stop i."""
        return self._built[1]

    @cached_property
    def _built(self) -> tuple[hybrid.Model, ExpressionArray]:
        model = hybrid.Model()
        costs = self.travel if self.scale == 1 else self.travel / self.scale
        successors = add_tour(model, costs, None, self.sense)
        if len(successors) > 1:
            model.add(hybrid.TimeWindows(successors, self.travel, self.earliest, self.latest))
        elif max(0, self.earliest[0]) > self.latest[0]:  # the depot alone, and its window is missed
            model.add(successors[0] != 0)
        return model, successors

    @cached_property
    def presentation(self) -> SchedulePresentation:
        times = self.travel.tolist(), self.earliest.tolist(), self.latest.tolist()
        return SchedulePresentation(self.name, *times, self.scale)

    def verify(self, solution: list[int]) -> float:
        require(sorted(solution) == list(range(len(self.travel))), "the tour must visit every stop once")
        require(solution[0] == 0, "the tour must start at the depot 0")
        time = cost = 0
        for i, j in pairwise([*solution, 0]):
            cost += int(self.travel[i, j])
            time = max(time + int(self.travel[i, j]), int(self.earliest[j]))
            require(time <= self.latest[j], f"stop {j} is reached too late, at {_unscaled(time, self.scale)}")
        return _unscaled(cost, self.scale)

    def instance_text(self) -> str:
        """The instance as a file that `problems.read` takes."""
        rows = [*self.travel.tolist(), *zip(self.earliest.tolist(), self.latest.tolist(), strict=True)]
        lines = [" ".join(str(_unscaled(time, self.scale)) for time in row) for row in rows]
        return "\n".join([str(len(self.travel)), *lines, ""])


@dataclass(frozen=True)
class SchedulePresentation(Presentation[list[int]]):
    format = "tsptw"

    travel: list[list[int]]
    earliest: list[int]
    latest: list[int]
    scale: int

    def solution(self, values: Sequence[float]) -> list[int]:
        return follow(values, len(self.travel))

    def describe(self, solution: list[int]) -> str:
        times = [0, *(visit[2] for visit in self._visits(solution))]
        visits = (f"{stop}@{show_number(time)}" for stop, time in zip([*solution, 0], times, strict=True))
        return "stop@time: " + " ".join(visits)

    def rows(self, solution: list[int]) -> list[Sequence[object]]:
        departure = (0, 0, 0, *(_unscaled(t[0], self.scale) for t in (self.earliest, self.latest)))
        return [("stop", "arrival", "start", "earliest", "latest"), departure, *self._visits(solution)[:-1]]

    def file_text(self, solution: list[int]) -> str:
        return " ".join(map(str, solution)) + "\n"

    def draw(self, solution: list[int], axes: Axes) -> None:
        from hybrid.plots import ACCENT, MUTED, PRIMARY

        stops, arrival, start, earliest, latest = np.array(self._visits(solution)).T
        places = np.arange(1, len(stops) + 1)
        axes.barh(places, latest - earliest, left=earliest, color=MUTED, alpha=0.4, label="window")
        path = np.column_stack([arrival, start]).ravel()
        axes.plot(np.append(0, path), np.append(0, places.repeat(2)), color=PRIMARY, label="travel and wait")
        axes.plot(start, places, "o", color=ACCENT, markersize=3, label="start of service")
        if len(stops) <= 45:
            axes.set_yticks([0, *places], ["0", *(f"{stop:.0f}" for stop in stops)], fontsize=8)
        axes.set(title="Schedule", xlabel="time", ylabel="stop" if len(stops) <= 45 else "place in the tour")
        axes.set_xlim(0, 1.15 * start[-1] or 1)
        axes.invert_yaxis()
        axes.legend(loc="upper right")

    def _visits(self, solution: list[int]) -> list[tuple[float, ...]]:
        """Stop, arrival, start of service and window, for each stop after the depot and for the return."""
        visits: list[tuple[float, ...]] = []
        start = 0
        for i, j in pairwise([*solution, 0]):
            arrival = start + self.travel[i][j]
            start = max(arrival, self.earliest[j])
            times = (arrival, start, self.earliest[j], self.latest[j])
            visits.append((j, *(_unscaled(time, self.scale) for time in times)))
        return visits


PRESENTATION = SchedulePresentation


def recognises(text: Text) -> bool:
    head = [line.partition("#")[0].split() for _, line in islice(text.filled("#"), 2)]
    if not head or not all(NUMBER.fullmatch(word) for word in head[0][:3]):
        return False
    stops = float(head[0][0])
    # A damaged file still has n on a line of its own, and then gets this reader's message. A second line
    # of two numbers may instead be the sizes of an assignment problem.
    if len(head[0]) == 1 and len(head[-1]) != 2:
        return True
    words = sum(len(line.partition("#")[0].split()) for line in text.lines)
    return len(head[0]) != 2 and words == 1 + stops * stops + 2 * stops


def parse(text: Text, options: ReadOptions) -> TimedTour:
    numbers = Numbers.of_file(text)
    stops = numbers.size(0, "the number of stops", MAX_STOPS)
    end = 1 + stops * stops
    numbers.expect(end + 2 * stops, f"a matrix and windows for {stops} stops")
    travel = numbers.values[1:end].reshape(stops, stops)
    np.fill_diagonal(travel, 0)
    numbers.require(travel >= 0, 1, "a travel time cannot be negative: {}")
    numbers.require(np.abs(numbers.values) < MAX_EXACT, 0, "the time {} is too large")
    fits = np.logical_or.reduce(
        [has_decimals(numbers.values, d) for d in (0, MAX_DECIMALS // 2, MAX_DECIMALS)]
    )
    numbers.require(fits, 0, f"{{}} has more than {MAX_DECIMALS} decimals: round the times")
    earliest, latest = numbers.values[end:].reshape(stops, 2).T
    if earliest[0] > 0:
        text.warn("the tour leaves the depot at time 0, before its window opens", numbers.line_of(end))
    for stop in np.flatnonzero(earliest > latest)[:1]:
        text.warn(f"the window of stop {stop} closes before it opens", numbers.line_of(end + 2 * stop))
    return TimedTour(travel, earliest, latest, sense=options.sense or "min", name=text.stem)


def generate(stops: int, *, width: int = 40, seed: int = 0) -> TimedTour:
    """Random points in a square of side 50, with windows of mean width `width` round a feasible tour.

    As in the instances of Dumas et al., that tour always goes on to the second nearest stop.
    """
    _check_size(stops)
    if not 0 <= width <= 10**9:
        raise ValueError(f"the width must be from 0 to 10^9, not {width}")
    random = np.random.default_rng(seed)
    travel = integer_matrix(50 * random.random((stops, 2)), WEIGHT_TYPES["EUC_2D"].formula)
    arrival = np.zeros(stops, dtype=np.int64)
    here, left = 0, list(range(1, stops))
    while left:
        following = left.pop(np.argsort(travel[here, left], kind="stable")[:2][-1])
        arrival[following] = arrival[here] + travel[here, following]
        here = following
    earliest = np.maximum(0, arrival - random.integers(0, width + 1, stops))
    latest = arrival + random.integers(0, width + 1, stops)
    latest[0] = (latest + travel[:, 0]).max()
    return TimedTour(travel, earliest, latest, name=f"n{stops}w{width}.seed{seed}")
