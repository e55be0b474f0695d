"""The flat model: numbered variables, primitive constraints and a linear objective to minimise.

This is what the engine, SCIP, certificates and checkpoints see of a user's model.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, ClassVar, NamedTuple, Self

from numpy.typing import NDArray

SMALL_DOMAIN = 8192
"""Domains that span at most this many values are bitsets, and can have a lookup."""

Number = int | float
Values = Sequence[Number]
"""One value a variable, by number: Python ints for integer variables, floats for continuous ones."""


class Lookup(NamedTuple):
    """The term `table[x - first]` of an integer variable x with a small domain; zero outside the table.

    An element of a constant array and the truth of `x == v` are both lookups. In the LP they are weights on
    indicator columns, so they need no variable of their own.
    """

    variable: int
    first: int
    table: NDArray[Any]  # contiguous int64 or float64; may be shared, so never written to

    def at(self, value: Number) -> Number:
        position = int(value) - self.first
        entry: Number = self.table[position].item() if 0 <= position < len(self.table) else 0
        return entry


@dataclass(slots=True)
class LinearSum:
    """Coefficients times variables, plus lookups. A variable has at most one term and one lookup."""

    variables: list[int] = field(default_factory=list)
    coefficients: list[Number] = field(default_factory=list)
    lookups: list[Lookup] = field(default_factory=list)

    def at(self, values: Values) -> Number:
        terms = sum(c * values[v] for v, c in zip(self.variables, self.coefficients, strict=True))
        return terms + sum(lookup.at(values[lookup.variable]) for lookup in self.lookups)

    def scope(self) -> list[int]:
        return self.variables + [lookup.variable for lookup in self.lookups]


@dataclass(slots=True)
class Objective:
    """Minimise `total`. The user's objective is `total * factor + constant`; a negative factor maximises.

    `integral` says that `total` is an integer in every solution. Decimal costs are scaled to make it so.
    """

    total: LinearSum
    factor: Fraction = Fraction(1)
    constant: Fraction = Fraction(0)
    integral: bool = True


class Slope(NamedTuple):
    """A limit on a direction of movement: whether this weighted sum of variables may fall, and may rise."""

    terms: Mapping[int, Number]
    may_fall: bool = False
    may_rise: bool = False

    @staticmethod
    def between(higher: int, lower: int, *, may_grow: bool) -> Slope:
        """The lead of one variable over another must not shrink."""
        return Slope({higher: 1, lower: -1} if higher != lower else {}, may_rise=may_grow)


class Primitive(ABC):
    """A constraint over variable numbers. It is immutable data. `ports.constraint` adds what solvers need of it."""

    kind: ClassVar[str]
    """Its name in certificates and checkpoints."""

    @abstractmethod
    def scope(self) -> Sequence[int]:
        """The variables that it mentions."""

    @abstractmethod
    def holds(self, values: Values) -> bool:
        """The plain evaluator. It shares no code with the propagator."""

    def slopes(self, values: Values) -> Iterable[Slope]:
        """Limits within which these values, which hold, can move any distance and still hold.

        They prove a model unbounded. Variables with two finite bounds stay put anyway; by default all do.
        """
        return [Slope({variable: 1}) for variable in self.scope()]

    @abstractmethod
    def to_data(self) -> dict[str, Any]:
        """Its fields as JSON values."""

    @classmethod
    @abstractmethod
    def from_data(cls, data: dict[str, Any]) -> Self: ...


@dataclass(slots=True)
class FlatModel:
    """The user's variables come first; the others are functions of those.

    Bounds are Python ints for integer variables, and may be infinite floats for any variable. Crossed bounds
    make the model infeasible. `values` lists, in increasing order, the domains that have holes.
    """

    lower: list[Number] = field(default_factory=list)
    upper: list[Number] = field(default_factory=list)
    integer: list[bool] = field(default_factory=list)
    values: dict[int, Sequence[int]] = field(default_factory=dict)
    names: dict[int, str] = field(default_factory=dict)
    user_variables: int = 0
    constraints: list[Primitive] = field(default_factory=list)
    objective: Objective | None = None

    def add_variable(self, lower: Number, upper: Number, *, integer: bool = True) -> int:
        self.lower.append(lower)
        self.upper.append(upper)
        self.integer.append(integer)
        return len(self.lower) - 1

    def holds(self, values: Values) -> bool:
        """Whether the values lie in their domains and pass every evaluator."""
        return (
            all(low <= value <= high for low, value, high in zip(self.lower, values, self.upper, strict=True))
            and all(values[variable] in allowed for variable, allowed in self.values.items())
            and all(constraint.holds(values) for constraint in self.constraints)
        )
