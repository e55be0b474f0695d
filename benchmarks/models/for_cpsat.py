"""The models as CP-SAT's manual advises: a Boolean an option, intervals, and its own circuits and packing."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import permutations

from ortools.sat.python import cp_model

from benchmarks.models.modeller import Choice, Matrix, Modeller, Routes, Term, Terms, arcs, dot


class CpSatModeller(Modeller):
    def __init__(self) -> None:
        super().__init__()
        self.model = cp_model.CpModel()

    def integer(self, low: int, high: int) -> Term:
        return self._decide(self.model.new_int_var(low, high, ""))

    def boolean(self) -> Term:
        return self._decide(self.model.new_bool_var(""))

    def choice(self, options: int) -> Choice:
        takes = [self.model.new_bool_var("") for _ in range(options)]
        self.model.add_exactly_one(takes)
        return Choice(self._decide(dot(range(options), takes)), takes, lambda costs: dot(costs, takes))

    def permutation(self, size: int) -> list[Choice]:
        choices = [self.choice(size) for _ in range(size)]
        for takers in zip(*(choice.takes for choice in choices), strict=True):
            self.model.add_exactly_one(takers)
        return choices

    def routes(self, distances: Matrix, vehicles: int = 1) -> Routes:
        stops = range(len(distances))
        used = {arc: self.model.new_bool_var("") for arc in permutations(stops, 2)}
        graph = [(i, j, literal) for (i, j), literal in used.items()]
        if vehicles == 1:
            self.model.add_circuit(graph)
        else:
            self.model.add_multiple_circuit(graph)
            self.model.add(sum(used[0, j] for j in stops[1:]) <= vehicles)
        self.decisions += [sum(j * used[i, j] for j in stops if j != i) for i in stops[1:]]
        length = dot((distances[i][j] for i, j in used), used.values())
        return Routes({arc: used[arc] for arc in arcs(len(stops), vehicles)}, length)

    def negation(self, condition: Term) -> Term:
        return ~condition

    def entry(self, matrix: Matrix, row: Choice, column: Choice) -> Term:
        values = sorted({value for line in matrix for value in line})
        result = self.model.new_int_var_from_domain(cp_model.Domain.from_values(values), "")
        for line, is_taken in zip(matrix, row.takes, strict=True):
            self.add(result == column.of(line), is_taken)
        return result

    def add(self, comparison: Term, only_if: Term = None) -> None:
        constraint = self.model.add(comparison)
        if only_if is not None:
            constraint.only_enforce_if(only_if)

    def clause(self, conditions: Iterable[Term]) -> None:
        self.model.add_bool_or(list(conditions))

    def differ(self, first: Choice, second: Choice) -> None:
        for both in zip(first.takes, second.takes, strict=False):
            self.model.add_at_most_one(both)

    def all_different(self, terms: Terms) -> None:
        self.model.add_all_different(terms)

    def _intervals(self, starts: Terms, sizes: Sequence[int], present: Terms | None = None) -> list[Term]:
        return [
            self.model.new_optional_fixed_size_interval_var(start, size, there, "")
            for start, size, there in zip(starts, sizes, present or [True] * len(starts), strict=True)
        ]

    def no_overlap(self, starts: Terms, durations: Sequence[int], present: Terms | None = None) -> None:
        self.model.add_no_overlap(self._intervals(starts, durations, present))

    def cumulative(
        self, starts: Terms, durations: Sequence[int], demands: Sequence[int], capacity: Term
    ) -> None:
        self.model.add_cumulative(self._intervals(starts, durations), demands, capacity)

    def no_overlap_2d(self, xs: Terms, ys: Terms, widths: Sequence[int], heights: Sequence[int]) -> None:
        self.model.add_no_overlap_2d(self._intervals(xs, widths), self._intervals(ys, heights))

    def minimize(self, objective: Term) -> None:
        self.model.minimize(objective)
