"""A mixed-integer linear program, its model and its verifier."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

import hybrid
from hybrid.base.exact import LARGEST, exact
from problems.output import printable, show_number
from problems.problem import Presentation, Problem, is_maximum, require

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TOLERANCE = 1e-6
_MOST_BARS = 40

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


@dataclass(slots=True)
class Row:
    """`lower <= sum of coefficient × column <= upper`, with the coefficients by column number."""

    name: str
    lower: Number = -math.inf
    upper: Number = math.inf
    coefficients: dict[int, Number] = field(default_factory=dict)


@dataclass(kw_only=True, eq=False, repr=False)
class Program(Problem[dict[str, float]]):
    """Optimise the columns' costs plus `offset`. A solution maps each column's name to its value."""

    name: str
    columns: list[Column]
    rows: list[Row]
    offset: Number = 0.0
    sense: str = "min"

    def __post_init__(self) -> None:
        is_maximum(self.sense)
        if len({column.name for column in self.columns}) < len(self.columns):
            raise ValueError("the columns need different names")
        for row in self.rows:
            if row.coefficients and not 0 <= min(row.coefficients) <= max(row.coefficients) < len(
                self.columns
            ):
                raise ValueError(f"row {row.name!r} has a coefficient for a column that does not exist")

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
            total = sum(_plain(weight) * variables[j] for j, weight in row.coefficients.items() if weight)
            if row.lower == row.upper:
                model.add(total == _plain(row.lower), name=row.name)
            elif row.lower > -math.inf and row.upper < math.inf:
                model.add(hybrid.All(total >= _plain(row.lower), total <= _plain(row.upper)), name=row.name)
            elif row.lower > -math.inf:
                model.add(total >= _plain(row.lower), name=row.name)
            elif row.upper < math.inf:
                model.add(total <= _plain(row.upper), name=row.name)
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
            terms = [weight * values[j] for j, weight in row.coefficients.items()]
            require(_within(terms, row.lower, row.upper), f"row {row.name} does not hold")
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
