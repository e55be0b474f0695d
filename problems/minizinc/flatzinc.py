"""A FlatZinc file as records, with every name resolved."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

Term: TypeAlias = Any
"""A bool, a number, a string, a `Set`, a `Variable`, a list of terms, or in annotations a `Call`."""


@dataclass(frozen=True, slots=True)
class Set:
    """Non-empty closed ranges in increasing order. An absent bound is infinite."""

    ranges: Sequence[tuple[float, float]]

    def __contains__(self, value: float) -> bool:
        position = bisect_right(self.ranges, value, key=lambda part: part[0])
        return position > 0 and value <= self.ranges[position - 1][1]

    @property
    def bounds(self) -> tuple[float, float]:
        return (self.ranges[0][0], self.ranges[-1][1]) if self.ranges else (1, 0)

    def integers(self) -> Iterator[int]:
        for low, high in self.ranges:
            yield from range(int(low), int(high) + 1)


@dataclass(frozen=True, slots=True, eq=False)
class Variable:
    """`kind` is "bool", "int" or "float"."""

    name: str
    kind: str
    domain: Set
    line: int


@dataclass(frozen=True, slots=True, eq=False)
class Call:
    """A constraint or an annotation. `defines` is the variable that the file says a constraint computes."""

    name: str
    arguments: list[Term]
    line: int
    defines: Variable | None = None


@dataclass(frozen=True, slots=True)
class Output:
    """Something to print with each solution. A single value has no `index_sets`."""

    name: str
    kind: str
    terms: list[Term]
    index_sets: list[Set] | None


@dataclass
class FlatZinc:
    """`goal` is "satisfy", "minimize" or "maximize"; `annotations` and `goal_line` are the solve item's."""

    file: str
    variables: list[Variable] = field(default_factory=list)
    constraints: list[Call] = field(default_factory=list)
    outputs: list[Output] = field(default_factory=list)
    goal: str = "satisfy"
    objective: Term = None
    annotations: list[Call] = field(default_factory=list)
    goal_line: int = 1


def kind_of(term: Term) -> str:
    return term.kind if type(term) is Variable else "set" if type(term) is Set else type(term).__name__


def has_kind(term: Term, kind: str, *, fixed: bool = False) -> bool:
    """Whether the term can stand where a value of this kind is wanted, or a variable too unless `fixed`."""
    if type(term) is Variable:
        return not fixed and term.kind == kind
    if type(term) is Set:
        return kind == "set"
    return kind_of(term) == kind or (kind == "float" and type(term) is int)
