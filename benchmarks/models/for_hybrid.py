"""The models as a reader of our manual writes them: an integer a choice, with `Element` and tests `x == v`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import combinations

import hybrid
from benchmarks.models.modeller import Choice, Matrix, Modeller, Routes, Term, Terms, arcs


class HybridModeller(Modeller):
    def __init__(self) -> None:
        super().__init__()
        self.model = hybrid.Model()

    def integer(self, low: int, high: int) -> Term:
        return self._decide(self.model.int_var(low, high))

    def boolean(self) -> Term:
        return self._decide(self.model.bool_var())

    def choice(self, options: int) -> Choice:
        x = self.integer(0, options - 1)
        return Choice(x, [x == k for k in range(options)], lambda costs: hybrid.Element(costs, x))

    def permutation(self, size: int) -> list[Choice]:
        choices = [self.choice(size) for _ in range(size)]
        self.all_different([choice.number for choice in choices])
        return choices

    def routes(self, distances: Matrix, vehicles: int = 1) -> Routes:
        """One `Circuit`, with a copy of the depot for each further vehicle."""
        stops = len(distances)
        places = [*range(stops), *[0] * (vehicles - 1)]
        successors = self.model.int_vars(len(places), 0, len(places) - 1)
        self.model.add(hybrid.Circuit(successors))
        self.decisions += [hybrid.Element(places, successor) for successor in successors[1:stops]]
        length = sum(
            hybrid.Element([distances[place][other] for other in places], successor)
            for place, successor in zip(places, successors, strict=True)
        )
        return Routes({(i, j): successors[i] == j for i, j in arcs(stops, vehicles)}, length)

    def negation(self, condition: Term) -> Term:
        return ~condition

    def entry(self, matrix: Matrix, row: Choice, column: Choice) -> Term:
        return hybrid.Element(matrix, (row.number, column.number))

    def add(self, comparison: Term, only_if: Term = None) -> None:
        self.model.add(comparison, only_if=only_if)

    def clause(self, conditions: Iterable[Term]) -> None:
        self.model.add(hybrid.Any(list(conditions)))

    def differ(self, first: Choice, second: Choice) -> None:
        self.model.add(first.number != second.number)

    def all_different(self, terms: Terms) -> None:
        self.model.add(hybrid.AllDifferent(terms))

    def no_overlap(self, starts: Terms, durations: Sequence[int], present: Terms | None = None) -> None:
        self.model.add(hybrid.NoOverlap(starts, durations, present=present))

    def cumulative(
        self, starts: Terms, durations: Sequence[int], demands: Sequence[int], capacity: Term
    ) -> None:
        self.model.add(hybrid.Cumulative(starts, durations, demands, capacity))

    def no_overlap_2d(self, xs: Terms, ys: Terms, widths: Sequence[int], heights: Sequence[int]) -> None:
        for i, j in combinations(range(len(xs)), 2):
            self.clause(
                corners[a] + sizes[a] <= corners[b]
                for corners, sizes in ((xs, widths), (ys, heights))
                for a, b in ((i, j), (j, i))
            )

    def minimize(self, objective: Term) -> None:
        self.model.minimize(objective)
