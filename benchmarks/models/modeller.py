"""The words in which each model is written once. A back end says them in its solver's natural way."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

Term: TypeAlias = Any
"""A back end's variable, expression or condition, or a number. Sums and comparisons use Python's operators."""
Terms: TypeAlias = Sequence[Term]
Matrix: TypeAlias = Sequence[Sequence[int]]


class Choice(NamedTuple):
    """One of the options 0, 1, ... `takes[k]` is the condition that it is k; `of(costs)` is the option's cost."""

    number: Term
    takes: Terms
    of: Callable[[Sequence[int]], Term]


class Routes(NamedTuple):
    """`follows[i, j]` is the condition that stop j comes right after i.

    Arcs into the depot, 0, are left out, and with several vehicles so are those out of it.
    """

    follows: dict[tuple[int, int], Term]
    length: Term


class Modeller(ABC):
    """A solution is the values of `decisions`, which has the same meaning in every back end."""

    def __init__(self) -> None:
        self.decisions: list[Term] = []

    def _decide(self, term: Term) -> Term:
        self.decisions.append(term)
        return term

    @abstractmethod
    def integer(self, low: int, high: int) -> Term: ...

    @abstractmethod
    def boolean(self) -> Term: ...

    @abstractmethod
    def choice(self, options: int) -> Choice: ...

    @abstractmethod
    def permutation(self, size: int) -> list[Choice]: ...

    @abstractmethod
    def routes(self, distances: Matrix, vehicles: int = 1) -> Routes:
        """At most so many trips from the depot, which together visit every other stop once."""

    @abstractmethod
    def negation(self, condition: Term) -> Term: ...

    @abstractmethod
    def entry(self, matrix: Matrix, row: Choice, column: Choice) -> Term: ...

    @abstractmethod
    def add(self, comparison: Term, only_if: Term = None) -> None: ...

    @abstractmethod
    def clause(self, conditions: Iterable[Term]) -> None: ...

    @abstractmethod
    def differ(self, first: Choice, second: Choice) -> None: ...

    @abstractmethod
    def all_different(self, terms: Terms) -> None: ...

    @abstractmethod
    def no_overlap(self, starts: Terms, durations: Sequence[int], present: Terms | None = None) -> None: ...

    @abstractmethod
    def cumulative(
        self, starts: Terms, durations: Sequence[int], demands: Sequence[int], capacity: Term
    ) -> None: ...

    @abstractmethod
    def no_overlap_2d(self, xs: Terms, ys: Terms, widths: Sequence[int], heights: Sequence[int]) -> None: ...

    @abstractmethod
    def minimize(self, objective: Term) -> None: ...


def dot(weights: Iterable[int], terms: Iterable[Term]) -> Term:
    return sum(weight * term for weight, term in zip(weights, terms, strict=True))


def arcs(stops: int, vehicles: int) -> list[tuple[int, int]]:
    """The keys of `Routes.follows`."""
    return [(i, j) for i in range(vehicles > 1, stops) for j in range(1, stops) if i != j]
