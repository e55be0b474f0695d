"""A mixed-integer linear program, its model and its verifier."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import hybrid
from hybrid.base.exact import LARGEST, exact
from problems.output import printable, show_number
from problems.problem import Presentation, Problem, is_maximum, require

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TOLERANCE = 1e-6
_MOST_BARS = 40
_LARGEST_REACH = 10**5
"""A set member's bound as a coefficient tightens the LP. Beyond this it would drown in the LP's tolerances."""

Number = float | Fraction
"""A float stands for its shortest decimal form. A fraction holds what no float stands for."""


def exactly(number: Number) -> Fraction:
    return Fraction(exact(number))


def held(number: Fraction) -> Number:
    """The float that stands for it, if there is one."""
    nearest = float(number)
    return nearest if exact(nearest) == number else number


@dataclass(slots=True)
class Column:
    """A variable. If `semicontinuous`, it may also be 0 outside its bounds."""

    name: str
    cost: Number = 0.0
    lower: Number = 0.0
    upper: Number = math.inf
    _: KW_ONLY
    integer: bool = False
    semicontinuous: bool = False

    @property
    def is_binary(self) -> bool:
        return self.integer and self.lower >= 0 and self.upper <= 1


@dataclass(slots=True)
class Row:
    """`lower <= sum of coefficient × column <= upper`, with the coefficients by column number.

    An indicator constraint has a `condition`: a binary column's number, and the value at which the row applies.
    """

    name: str
    lower: Number = -math.inf
    upper: Number = math.inf
    coefficients: dict[int, Number] = field(default_factory=dict)
    _: KW_ONLY
    condition: tuple[int, int] | None = None


@dataclass(slots=True)
class OrderedSet:
    """A special ordered set: at most `size` (1 or 2) of these columns are nonzero, and those are neighbours."""

    name: str
    size: int
    columns: list[int]


@dataclass(kw_only=True, eq=False, repr=False)
class Program(Problem[dict[str, float]]):
    """Optimise the columns' costs plus `offset`. A solution maps each column's name to its value."""

    name: str
    columns: list[Column]
    rows: list[Row]
    offset: Number = 0.0
    sense: str = "min"
    sets: list[OrderedSet] = field(default_factory=list)

    def __post_init__(self) -> None:
        is_maximum(self.sense)
        if len({column.name for column in self.columns}) < len(self.columns):
            raise ValueError("the columns need different names")
        numbers = range(len(self.columns))
        for row in self.rows:
            if not all(number in numbers for number in row.coefficients):
                raise ValueError(f"row {row.name!r} has a coefficient for a column that does not exist")
            if row.condition is not None:
                number, value = row.condition
                if number not in numbers or not self.columns[number].is_binary or value not in (0, 1):
                    raise ValueError(f"the condition of row {row.name!r} needs a binary column, and 0 or 1")
        for each in self.sets:
            if each.size not in (1, 2) or len({j for j in each.columns if j in numbers}) < len(each.columns):
                raise ValueError(
                    f"set {each.name!r} needs a size of 1 or 2, and different columns that exist"
                )

    @property
    def model(self) -> hybrid.Model:
        return self._built[0]

    @property
    def variables(self) -> Mapping[str, Any]:
        """The model's variables, by the columns' names."""
        return self._built[1]

    @cached_property
    def _built(self) -> tuple[hybrid.Model, dict[str, Any]]:
        model = hybrid.Model()
        variables = [_add_column(model, column) for column in self.columns]
        for column, variable in zip(self.columns, variables, strict=True):
            if column.semicontinuous and not column.lower <= 0 <= column.upper:
                _add_switch(model, column, variable)
        for row in self.rows:
            _add_row(model, row, variables)
        for each in self.sets:
            _add_set(model, each, [(self.columns[j], variables[j]) for j in each.columns])
        costs = sum(_plain(c.cost) * x for c, x in zip(self.columns, variables, strict=True) if c.cost)
        (model.maximize if is_maximum(self.sense) else model.minimize)(costs + _plain(self.offset))
        return model, {column.name: x for column, x in zip(self.columns, variables, strict=True)}

    @cached_property
    def presentation(self) -> ProgramPresentation:
        return ProgramPresentation(self.name, [column.name for column in self.columns])

    def verify(self, solution: dict[str, float]) -> float:
        """Bounds and rows may be missed by 10⁻⁶, relative to their largest term where that is above 1."""
        require(set(solution) == {c.name for c in self.columns}, "the solution must name every column")
        values = [solution[column.name] for column in self.columns]
        for column, value in zip(self.columns, values, strict=True):
            require(math.isfinite(value), f"{column.name} is not finite")
            switched_off = column.semicontinuous and abs(value) <= TOLERANCE
            inside = _within([value], column.lower, column.upper)
            require(inside or switched_off, f"{column.name} = {value} is outside its bounds")
            require(not column.integer or value == round(value), f"{column.name} = {value} is not whole")
        for row in self.rows:
            if row.condition is None or values[row.condition[0]] == row.condition[1]:
                terms = [weight * values[j] for j, weight in row.coefficients.items()]
                require(_within(terms, row.lower, row.upper), f"row {row.name} does not hold")
        for each in self.sets:
            places = [place for place, j in enumerate(each.columns) if abs(values[j]) > TOLERANCE]
            require(not places or places[-1] - places[0] < each.size, f"set {each.name} does not hold")
        return math.fsum([self.offset, *(c.cost * x for c, x in zip(self.columns, values, strict=True))])


def _within(terms: list[float], lower: Number, upper: Number) -> bool:
    slack = TOLERANCE * max([1.0, *map(abs, terms)])
    return lower - slack <= math.fsum(terms) <= upper + slack


def _plain(number: Number) -> Any:
    """Whole numbers as ints, which keeps a row of integers exact."""
    return int(number) if -LARGEST <= number <= LARGEST and number == int(number) else number


def _add_column(model: hybrid.Model, column: Column) -> Any:
    lower, upper = _plain(column.lower), _plain(column.upper)
    if column.semicontinuous:
        lower, upper = min(lower, 0), max(upper, 0)
    return (model.int_var if column.integer else model.float_var)(lower, upper, name=column.name)


def _add_row(model: hybrid.Model, row: Row, variables: list[Any]) -> None:
    total = sum(_plain(weight) * variables[j] for j, weight in row.coefficients.items() if weight)
    condition = None
    if row.condition is not None:
        condition = variables[row.condition[0]] if row.condition[1] else ~variables[row.condition[0]]
    if row.lower == row.upper:
        sides = [total == _plain(row.lower)]
    else:
        sides = [total >= _plain(row.lower)] if row.lower > -math.inf else []
        sides += [total <= _plain(row.upper)] if row.upper < math.inf else []
    if sides:
        model.add(sides[0] if len(sides) == 1 else hybrid.All(sides), only_if=condition, name=row.name)


def _add_set(model: hybrid.Model, ordered: OrderedSet, members: list[tuple[Column, Any]]) -> None:
    """The nonzero members lie in a window of `size` places. `past[k]` says that it starts after place k.

    Branching on such a Boolean splits the set in two, as Beale and Tomlin's rule does.
    """
    size, name = ordered.size, ordered.name
    if len(members) <= size:
        return
    if size == 1 and all(column.is_binary for column, _ in members):
        model.add(sum(variable for _, variable in members) <= 1, name=name)
        return
    past = [model.bool_var() for _ in members[size:]]
    for earlier, later in pairwise(past):
        model.add(earlier >= later, name=name)
    for place, (column, variable) in enumerate(members):
        reached = past[place - size] if place >= size else 1
        passed = past[place] if place < len(past) else 0
        for sign, reach in ((1, max(column.upper, 0)), (-1, max(-column.lower, 0))):
            if reach > _LARGEST_REACH:
                for outside in ([~past[place - size]] if place >= size else []) + past[place : place + 1]:
                    model.add(sign * variable <= 0, only_if=outside, name=name)
            elif reach:
                model.add(sign * variable <= _plain(reach) * (reached - passed), name=name)


def _add_switch(model: hybrid.Model, column: Column, variable: Any) -> None:
    """A Boolean that holds a semicontinuous column at zero, or else within its bounds."""
    on = model.bool_var()
    # A far bound of an integer would overflow as a coefficient, and the variable has it anyway.
    lower = -math.inf if column.integer and column.lower < -LARGEST else column.lower
    upper = math.inf if column.integer and column.upper > LARGEST else column.upper
    if math.isfinite(lower):
        model.add(variable >= _plain(lower) * on)
    if math.isfinite(upper):
        model.add(variable <= _plain(upper) * on)
    if math.isinf(lower) or math.isinf(upper):
        model.add(variable == 0, only_if=~on)


@dataclass(frozen=True)
class ProgramPresentation(Presentation[dict[str, float]]):
    format = "mps"

    names: list[str]

    def solution(self, values: Sequence[float]) -> dict[str, float]:
        return {name: value + 0 for name, value in zip(self.names, values, strict=False)}  # -0.0 + 0 is 0.0

    def describe(self, solution: dict[str, float]) -> str:
        lines = [f"{printable(name)} = {show_number(value)}" for name, value in solution.items() if value]
        zeros = len(solution) - len(lines)
        return "\n".join([*lines, f"({zeros} at zero)"] if zeros else lines)

    def rows(self, solution: dict[str, float]) -> list[Sequence[object]]:
        return [("name", "value"), *solution.items()]

    def file_text(self, solution: dict[str, float]) -> str:
        return "".join(f"{name} {value}\n" for name, value in solution.items())

    def draw(self, solution: dict[str, float], axes: Axes) -> None:
        from hybrid.plots import PRIMARY

        nonzero = [name for name, value in solution.items() if value]
        shown = sorted(nonzero, key=lambda name: -abs(solution[name]))[:_MOST_BARS]
        axes.barh(range(len(shown)), [solution[name] for name in shown], color=PRIMARY)
        labels = [printable(name)[:30] for name in shown]
        axes.set_yticks(range(len(shown)), labels, fontsize=8, parse_math=False)
        axes.invert_yaxis()
        cut = f"The {len(shown)} largest of " if len(shown) < len(nonzero) else ""
        axes.set(title=f"{cut}{len(nonzero)} nonzero values", xlabel="value")
