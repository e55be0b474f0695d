"""Checks a solution by running its model on plain numbers. No code of any solver takes part."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import combinations

from benchmarks.models.modeller import Choice, Matrix, Modeller, Routes, Term, Terms, arcs
from problems.errors import InvalidSolution


def _require(holds: object, fault: str) -> None:
    if not holds:
        raise InvalidSolution(fault)


class Checker(Modeller):
    def __init__(self, solution: Sequence[int]) -> None:
        super().__init__()
        self.solution = solution
        self.objective: int | None = None

    def finish(self) -> int | None:
        """The objective."""
        _require(len(self.decisions) == len(self.solution), "it has too many values")
        return self.objective

    def integer(self, low: int, high: int) -> Term:
        _require(len(self.decisions) < len(self.solution), "it has too few values")
        value = self.solution[len(self.decisions)]
        _require(value in range(low, high + 1), f"{value} is not an integer from {low} to {high}")
        return self._decide(int(value))

    def boolean(self) -> Term:
        return self.integer(0, 1)

    def choice(self, options: int) -> Choice:
        value = self.integer(0, options - 1)
        return Choice(value, [value == k for k in range(options)], lambda costs: costs[value])

    def permutation(self, size: int) -> list[Choice]:
        choices = [self.choice(size) for _ in range(size)]
        self.all_different([choice.number for choice in choices])
        return choices

    def routes(self, distances: Matrix, vehicles: int = 1) -> Routes:
        stops = len(distances)
        successors = {stop: self.integer(0, stops - 1) for stop in range(1, stops)}
        firsts = successors.keys() - successors.values()
        _require(len(firsts) <= vehicles, "it needs too many vehicles")
        used = {*successors.items(), *((0, first) for first in firsts)}
        for stop in firsts:
            while stop:
                _require(stop in successors, f"stop {stop} is visited twice")
                stop = successors.pop(stop)
        _require(not successors, "a trip misses the depot")
        length = sum(distances[i][j] for i, j in used)
        return Routes({arc: arc in used for arc in arcs(stops, vehicles)}, length)

    def negation(self, condition: Term) -> Term:
        return not condition

    def entry(self, matrix: Matrix, row: Choice, column: Choice) -> Term:
        return matrix[row.number][column.number]

    def add(self, comparison: Term, only_if: Term = None) -> None:
        if only_if is None or only_if:
            _require(comparison, "a comparison fails")

    def clause(self, conditions: Iterable[Term]) -> None:
        _require(any(conditions), "a clause fails")

    def differ(self, first: Choice, second: Choice) -> None:
        self.all_different([first.number, second.number])

    def all_different(self, terms: Terms) -> None:
        _require(len(set(terms)) == len(terms), "a value is repeated")

    def no_overlap(self, starts: Terms, durations: Sequence[int], present: Terms | None = None) -> None:
        self.cumulative(starts, durations, present or [1] * len(starts), 1)

    def cumulative(
        self, starts: Terms, durations: Sequence[int], demands: Sequence[int], capacity: Term
    ) -> None:
        tasks = list(zip(starts, durations, demands, strict=True))
        for time in starts:
            load = sum(demand for start, duration, demand in tasks if start <= time < start + duration)
            _require(load <= capacity, f"a resource is overloaded at time {time}")

    def no_overlap_2d(self, xs: Terms, ys: Terms, widths: Sequence[int], heights: Sequence[int]) -> None:
        for (x, y, w, h), (u, v, s, t) in combinations(zip(xs, ys, widths, heights, strict=True), 2):
            _require(min(x + w, u + s) <= max(x, u) or min(y + h, v + t) <= max(y, v), "rectangles overlap")

    def minimize(self, objective: Term) -> None:
        self.objective = objective
