"""From a user's model to a mixed-integer program.

Linear constraints stay as they were written. The others are flattened, and their primitives give the rows that
they give SCIP.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, NoReturn

from hybrid.base.errors import ModelError
from hybrid.base.exact import Value, exact, size_of
from hybrid.flat.forms import MODEST_SCALE, Form, Literal, exact_bound
from hybrid.flat.model import LinearSum, Number, Primitive
from hybrid.kernel.linear.constraint import as_form
from hybrid.modelling.expressions import Constraint, Expression
from hybrid.modelling.flatten import EmptyDomain, Flattener
from hybrid.modelling.linear import linear_form, linear_rows
from hybrid.modelling.writing.program import Column, Name, Program, Row
from hybrid.ports.constraint import constraints_of
from hybrid.ports.translation import LazyRows, Translator

if TYPE_CHECKING:
    from hybrid.modelling.model import Model

_INFINITY = 10**20
"""Readers take a number this large for infinite."""

_TINY, _HUGE = Fraction(1, 10**9), 10**15
"""HiGHS drops a coefficient this small, and refuses one this large."""

_SAFE_BIG_M = 10**5
"""Solvers take 1e-6 for zero in a Boolean, and M times that must stay well below one."""


class Linearisation(Translator):
    """Primitives see it as a `Translation`.

    Attributes:
        doubts: The first of each kind of number that may mislead another solver, in words.
    """

    def __init__(self, model: Model, *, use_indicators: bool) -> None:
        self.model, self.use_indicators = model, use_indicators
        self.program = Program(model.maximizing)
        self.doubts: dict[str, str] = {}
        self._names = {x.index: Name(x.name or f"x{x.index}", bool(x.name)) for x in model.variables}
        self._indicators: dict[int, dict[int, int]] = {}
        self._source: Expression | None = None
        self._name = Name("bounds")
        self._linear = [linear_rows(constraint) for constraint in model.constraints]
        flattener = Flattener(model)
        try:
            objective, ends = self._flatten(flattener)
        except EmptyDomain:
            flattener, objective, ends = Flattener(model), Form(), [0] * (len(model.constraints) + 1)
            flattener.flat.constraints.clear()
            self.program.rows.append(Row(Name("empty_domain"), {}, ">=", 1))
        super().__init__(flattener.flat, lambda: None)
        self._add_rows(ends)
        self.program.objective = self._expanded(objective)
        self._check_size(max(map(size_of, (0, objective.constant, *self.program.objective.terms.values()))))
        for variable in self.flat.values:
            self.indicators(variable)
        self._add_columns()

    def _flatten(self, flattener: Flattener) -> tuple[Form, list[int]]:
        """The objective, and how many primitives there are before each constraint and after the last."""
        model, flat = self.model, flattener.flat
        if any(low > high for low, high in zip(flat.lower, flat.upper, strict=True)):
            raise EmptyDomain
        goal = model.objective
        if None in self._linear or (goal is not None and linear_form(goal) is None):
            # Rows of one variable give bounds, which the rows for everything else may need.
            for stated in filter(None, self._linear):
                for row in stated:
                    if len(row.form.terms) == 1:
                        flattener.require(row.comparison)
        ends = [len(flat.constraints)]
        for constraint, rows in zip(model.constraints, self._linear, strict=True):
            if rows is None:
                flattener.require(constraint)
            ends.append(len(flat.constraints))
        if goal is not None and goal.guard is not None:
            flattener.require(goal.guard)
        objective = Form() if goal is None else flattener.form(goal)
        flattener.punch_holes()
        return objective, ends

    def _add_rows(self, ends: list[int]) -> None:
        primitives = constraints_of(self.flat)
        for primitive in primitives[: ends[0]]:
            primitive.to_scip(self)
        for number, constraint in enumerate(self.model.constraints):
            self._source = constraint
            self._name = Name(constraint.name or f"c{number}", bool(constraint.name))
            for row in self._linear[number] or ():
                self._add_row(row.form, row.comparison.symbol)
            for primitive in primitives[ends[number] : ends[number + 1]]:
                primitive.to_scip(self)
        self._source, self._name = self.model.objective, Name("objective_part")
        for primitive in primitives[ends[-1] :]:
            primitive.to_scip(self)

    def _add_columns(self) -> None:
        """Readers refuse a file without columns, and some refuse crossed bounds."""
        if not self.domains.lower:
            self.new_variable(0, 0, integer=False)
        domains = self.domains
        for variable, (low, high) in enumerate(zip(domains.lower, domains.upper, strict=True)):
            name = self._name_of(variable)
            if low >= _INFINITY or high <= -_INFINITY:
                raise ModelError(f"{name.text} lies beyond 1e20, which a file takes for infinite")
            ends = exact_bound(low), exact_bound(max(low, high))
            self.program.columns.append(Column(name, *ends, domains.integer[variable]))

    def _name_of(self, variable: int) -> Name:
        return self._names.get(variable) or Name(f"aux{variable}")

    def _subject(self) -> str:
        source = self._source
        if source is self.model.objective:
            return "the objective"
        return (
            f"{source.name!r}, {source!r},"
            if isinstance(source, Constraint) and source.name
            else repr(source)
        )

    def _refuse(self, complaint: str) -> NoReturn:
        raise ModelError(f"cannot write the model: {self._subject()} {complaint}")

    def _check_size(self, size: Value) -> None:
        if size >= _INFINITY:
            self._refuse("needs a number beyond 1e20, which a file takes for infinite")

    def _add_row(self, form: Form, symbol: str, condition: Literal | None = None) -> None:
        """`form symbol 0`, times what makes its fractions decimals."""
        scale = math.lcm(*{_beyond_decimal(c.denominator) for c in (form.constant, *form.terms.values())})
        if 1 < scale <= MODEST_SCALE:
            form = form * scale
        self._check_size({"<=": form.constant, ">=": -form.constant}.get(symbol, size_of(form.constant)))
        for size in map(size_of, form.terms.values()):
            if size >= _HUGE or (size < 1 and size <= _TINY):
                self._check_size(size)
                self._doubt("size", f"has a coefficient of {float(size):g}, which solvers drop or refuse")
        self.program.rows.append(Row(self._name, form.terms, symbol, -form.constant, condition))

    def _doubt(self, kind: str, complaint: str) -> None:
        if kind not in self.doubts:
            self.doubts[kind] = f"{self._subject()} {complaint}"

    def _add_conditional(self, form: Form, symbol: str, condition: Literal) -> None:
        if self.use_indicators and condition.variable not in form.terms and form.terms:
            self._add_row(form, symbol, condition)
            return
        for sign in {"<=": [1], ">=": [-1], "==": [1, -1]}[symbol]:
            excess = (form * sign).bounds(self.domains)[1]
            if excess >= _INFINITY:
                self._refuse(
                    "has no linear form without bounds on its variables. Give them bounds, or pass "
                    "indicators=True for a solver that reads indicator constraints"
                )
            if excess > _SAFE_BIG_M:
                self._doubt(
                    "big-M",
                    f"needs a big-M of {float(excess):g}, which solvers' tolerances may not bear. Tighten the "
                    "bounds, or pass indicators=True",
                )
            if excess > 0:
                slack = (1 - condition.form()) * (sign * math.ceil(excess))
                self._add_row(form - slack, "<=" if sign > 0 else ">=")

    def _expanded(self, form: Form) -> Form:
        """With each lookup as weights on the Booleans of its variable's values."""
        result = Form(dict(form.terms), form.constant)
        for lookup, weight in form.lookups:
            booleans = self.indicators(lookup.variable)
            for value, entry in enumerate(lookup.table.tolist(), lookup.first):
                if entry and value in booleans:
                    result.add_term(booleans[value], weight * exact(entry))
        return result

    # What primitives use

    def indicators(self, variable: int) -> dict[int, int]:
        if variable not in self._indicators:
            values, name, outer = self.domain(variable), self._name_of(variable).text, self._name
            self._name = Name(f"{name}_choice")
            booleans = {v: each.variable for v, each in zip(values, self.one_of(len(values)), strict=True)}
            self._names.update({x: Name(f"{name}_is_{v}".replace("_-", "_m")) for v, x in booleans.items()})
            self._name = Name(f"{name}_value")
            self._add_row(Form({variable: 1, **{x: -v for v, x in booleans.items() if v}}), "==")
            self._indicators[variable], self._name = booleans, outer
        return self._indicators[variable]

    def require(
        self,
        form: Form,
        lower: Number = -math.inf,
        upper: Number = math.inf,
        condition: Literal | None = None,
    ) -> None:
        form = self._expanded(form)
        # Long decimals are flattened to long integers, and go back to a size that solvers take.
        largest = max(map(size_of, form.terms.values()), default=0)
        unit = Fraction(1, 10 ** (len(str(int(largest))) - 3)) if largest >= _HUGE else 1
        for symbol, side in [("==", lower)] if lower == upper else [(">=", lower), ("<=", upper)]:
            if not isinstance(limit := exact_bound(side), float):
                difference = (form - limit) * unit
                if condition is None:
                    self._add_row(difference, symbol)
                else:
                    self._add_conditional(difference, symbol, condition)

    def require_sum(self, total: LinearSum, lower: Number, upper: Number, condition: Literal | None) -> None:
        self.require(as_form(total), lower, upper, condition)

    def require_product(self, result: int, left: int, right: int) -> None:
        """The narrower factor is written in binary, and each digit switches the other on or off."""
        lower, upper = self.domains.lower, self.domains.upper
        narrow, other = sorted((left, right), key=lambda x: upper[x] - lower[x])
        if upper[narrow] - lower[narrow] == math.inf:
            self._refuse("has a product of unbounded integers, which has no linear form")
        least = int(lower[narrow])
        factor, product = Form({narrow: -1}, least), Form({result: -1}).add(Form({other: 1}), least)
        for place in range((int(upper[narrow]) - least).bit_length()):
            digit = Literal(self.new_variable())
            share = Form({self.new_variable(min(lower[other], 0), max(upper[other], 0)): 1})
            self.require(share - Form({other: 1}), 0, 0, digit)
            self.require(share, 0, 0, digit.negated())
            factor.add(digit.form(), 2**place)
            product.add(share, 2**place)
        self.require(factor, 0, 0)
        self.require(product, 0, 0)

    def require_lazily(self, variables: Sequence[int], broken: LazyRows) -> None:
        self._refuse("has no linear form")

    def check(self, constraint: Primitive) -> None:
        self._refuse("has no linear form")


def _beyond_decimal(denominator: int) -> int:
    """What is left of it without its twos and fives."""
    return denominator // math.gcd(denominator, 10 ** denominator.bit_length())
