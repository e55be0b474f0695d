"""From a user's model to a flat one, in one pass. Each constraint and function flattens itself."""

from __future__ import annotations

import math
import time
import warnings
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from decimal import Context, Inexact
from fractions import Fraction
from operator import methodcaller
from typing import TYPE_CHECKING

import numpy as np

from branching import Halt
from hybrid.base.errors import ModelError
from hybrid.base.exact import LARGEST, Exact, Value, ceiling, finite_size, floor
from hybrid.base.memory import building
from hybrid.flat import rounding
from hybrid.flat.forms import MODEST_SCALE, Form, Literal
from hybrid.flat.model import SMALL_DOMAIN, FlatModel, LinearSum, Lookup, Objective, Primitive
from hybrid.kernel.linear.constraint import FlatLinear, as_form
from hybrid.modelling import rows
from hybrid.modelling.expressions import Constraint, Expression, Variable, as_expression
from hybrid.modelling.expressions.core import bottom_up
from hybrid.ports.constraint import constraints_of

if TYPE_CHECKING:
    from hybrid.modelling.model import Model


class EmptyDomain(Exception):
    """Ends flattening, so that no constraint ever sees crossed bounds."""


@building()
def flatten(
    model: Model, *, deadline: float = math.inf, original: bool = False, nearest: bool = False
) -> FlatModel:
    """The model as primitives. If a domain turns out empty, its bounds cross and nothing else is kept.

    Every solution of the model is one of the result, or else a warning names the number that prevents it.

    Two options serve to recognise a stored model. `original` gives the primitives that the first release gave.
    `nearest` rounds to the nearest doubles, even if that loses solutions.

    Raises `Halt` once `time.monotonic()` passes the deadline.
    """
    flattener = Flattener(model, deadline, original=original, nearest=nearest)
    flat = flattener.flat
    try:
        if any(low > high for low, high in zip(flat.lower, flat.upper, strict=True)):
            raise EmptyDomain
        for constraint in model.constraints:
            flattener.require(constraint)
        if model.objective is not None:
            flat.objective = flattener.objective(model.objective, maximize=model.maximizing)
        flattener.punch_holes()
    except EmptyDomain:
        flat.constraints.clear()
        flat.values.clear()
        if model.objective is not None:
            flat.objective = Objective(LinearSum(), Fraction(-1 if model.maximizing else 1))
    if flattener.inexact is not None:
        warnings.warn(
            f"no double holds the coefficient {_spelled(flattener.inexact)}, so the model is solved with "
            f"{float(flattener.inexact)!r} in its place. Round it, or give its variable a bound near zero",
            stacklevel=3,
        )
    return flat


def _spelled(number: Exact) -> str:
    """As a decimal if it is one, of a length that can be read."""
    context = Context(prec=40)
    digits = context.divide(number.numerator, number.denominator)
    return f"{digits}..." if context.flags[Inexact] else str(digits)


class Flattener:
    """What constraints use to add themselves to `flat`.

    Methods take an expression or a `Form`. New variables are functions of the user's, so that solutions
    correspond one to one, except for those that choose among continuous alternatives.
    """

    def __init__(
        self, model: Model, deadline: float = math.inf, *, original: bool = False, nearest: bool = False
    ) -> None:
        self.deadline, self.original, self.nearest = deadline, original, nearest
        self.inexact: Exact | None = None
        """A number that had to be rounded in a way that may lose solutions."""
        self.flat = FlatModel(user_variables=len(model.variables))
        for variable in model.variables:
            self.flat.add_variable(variable.lower, variable.upper, integer=variable.integer)
            if variable.stated is not None:
                self._keep_stated(variable.index, *variable.stated)
            if variable.values is not None:
                self.flat.values[variable.index] = variable.values
            if variable.name is not None:
                self.flat.names[variable.index] = variable.name
        self._forms: dict[Expression, Form] = {}
        self._variables: dict[object, int] = {}
        self._holes: dict[int, set[int]] = {}
        self._pending: list[tuple[Constraint, Literal | None, bool]] = []
        self._enforced: set[tuple[Constraint, Literal | None]] = set()
        self.shared: dict[object, Form] = {}
        """Forms that may be asked for twice, under keys of their maker's choice."""

    def _keep_stated(self, variable: int, low: Value, high: Value) -> None:
        if self.flat.integer[variable]:
            self.post(FlatLinear(LinearSum([variable], [1]), rounding.side(low, -1), rounding.side(high, 1)))
        else:
            self.flat.lower[variable], self.flat.upper[variable] = self._outwards(low, high)

    def _outwards(self, low: Value, high: Value) -> tuple[float, float]:
        if self.nearest:
            return float(low), float(high)
        return rounding.rounded(low, -1), rounding.rounded(high, 1)

    def watch_clock(self) -> None:
        if time.monotonic() > self.deadline:
            raise Halt

    # Constraints

    def post(self, primitive: Primitive) -> None:
        self.flat.constraints.append(primitive)

    def require(self, constraint: Constraint, condition: Literal | None = None) -> None:
        """Make a user-level constraint hold, if the condition does."""
        depth = len(self._pending)
        self.defer(constraint, condition)
        while len(self._pending) > depth:
            self.watch_clock()
            constraint, condition, ready = self._pending.pop()
            if ready:
                constraint.enforce(self, condition)
            elif (constraint, condition) not in self._enforced:
                self._enforced.add((constraint, condition))
                self._pending.append((constraint, condition, True))
                # This goes first, as it narrows indices and divisors to where they need no special care.
                if constraint.precondition is not None:
                    self.defer(constraint.precondition, condition)

    def defer(self, constraint: Constraint, condition: Literal | None) -> None:
        """`require`, once the running `enforce` has returned; last come, first served."""
        self._pending.append((constraint, condition, False))

    def objective(self, expression: Expression, *, maximize: bool) -> Objective:
        if expression.guard is not None:
            self.require(expression.guard)
        sign = -1 if maximize else 1
        form = self.form(expression) * sign
        for each in (self._with_owned_costs(form), form):
            # Loose bounds can put an integer objective beyond 64 bits, but that earns it no tolerance.
            if scaled := each.integer_sum(self.flat, largest_scale=MODEST_SCALE, largest_sum=math.inf):
                return Objective(scaled[0], Fraction(sign * scaled[1]), Fraction(sign * each.constant))
        total, factor, constant = self._real_objective(form)
        return Objective(total, Fraction(sign, factor), Fraction(sign * constant), integral=False)

    def _real_objective(self, form: Form) -> tuple[LinearSum, Exact, Value]:
        """A sum, a factor and a constant such that `sum / factor + constant` is the form, or a hair below it."""
        if self.nearest:
            return form.real_sum(), 1, form.constant
        if multiple := rounding.exact_multiple(form, with_constant=False):
            return *multiple, form.constant
        estimate = rounding.from_below(form, self.flat)
        self.inexact = self.inexact or estimate.loose
        return estimate.total, 1, estimate.least

    def _with_owned_costs(self, form: Form) -> Form:
        """A variable that stands for a sum of lookups gives way to them where their columns' owner needs the costs."""
        constraints = constraints_of(self.flat)
        owned = {variable for each in constraints if each.owns_columns for variable in each.scope()}
        for row in constraints if owned else ():
            if (
                isinstance(row, FlatLinear)
                and row.condition is None
                and isinstance(row.lower, int)
                and row.lower == row.upper
                and row.total.coefficients in ([1], [-1])
                and (weight := form.terms.get(row.total.variables[0]))
                and sum(lookup.variable in owned for lookup in row.total.lookups) > 1
            ):
                form = form - (as_form(row.total) - row.lower) * (weight * int(row.total.coefficients[0]))
        return form

    # Expressions

    def form(self, expression: Expression | Form | int) -> Form:
        """The expression as a linear form, which the caller must not change."""
        if isinstance(expression, Form):
            return expression
        if not isinstance(expression, Expression):
            expression = as_expression(expression)
        if expression not in self._forms:
            for node in bottom_up(expression, methodcaller("needs"), self._forms):
                self.watch_clock()
                self._forms[node] = node.define(self)
        return self._forms[expression]

    def variable(self, expression: Expression | Form | int) -> int:
        """A variable equal to the expression: an integer one if its coefficients are whole."""
        if isinstance(expression, Variable):
            return expression.index
        form = self.form(expression)
        if not form.constant and not form.lookups and list(form.terms.values()) == [1]:
            return next(iter(form.terms))
        key = form if form.lookups else (form.constant, *form.terms.items())
        if key not in self._variables:
            self._variables[key] = self._variable_for(form)
        return self._variables[key]

    def _variable_for(self, form: Form) -> int:
        scaled = form.integer_sum(self.flat, largest_sum=math.inf)
        if scaled is None and form.is_whole(self.flat):
            raise ModelError("an expression could overflow: it may go beyond 2**53")
        integer = scaled is not None and scaled[1].denominator == 1 and form.constant.denominator == 1
        variable = self.new_variable(*form.bounds(self.flat), integer=integer)
        if not form.is_constant():
            rows.post(self, form - Form({variable: 1}), "==")
        fits = finite_size(*form.bounds(self.flat)) <= LARGEST
        if integer and fits and (image := rows.image(self, form)):
            self.keep(variable, sorted({int(value) for value in image.values()}))
        return variable

    def offset_variable(self, expression: Expression | Form | int) -> tuple[int, int]:
        """A variable and an offset whose sum is the integer expression; `x + c` needs no new variable."""
        form = self.form(expression)
        if not form.lookups and list(form.terms.values()) == [1]:
            return next(iter(form.terms)), int(form.constant)
        return self.variable(form), 0

    def common_unit(self, forms: Sequence[Form]) -> Exact | None:
        """A unit of which all these forms are whole multiples of modest size; None if there is none."""
        scale = 1
        for form in forms:
            if (scaled := form.integer_sum(self.flat, largest_sum=math.inf)) is None:
                return None
            scale = math.lcm(scale, scaled[1].denominator, form.constant.denominator)
        if scale == 1:
            return 1
        if scale > LARGEST or any(finite_size(*form.bounds(self.flat)) * scale > LARGEST for form in forms):
            return None
        return Fraction(1, scale)

    def literal(self, truth: Expression | Form) -> Literal:
        """A literal for something whose value is 0 or 1."""
        form = self.form(truth)
        if not form.lookups and len(form.terms) == 1:
            [(variable, coefficient)] = form.terms.items()
            boolean = self.flat.lower[variable] >= 0 and self.flat.upper[variable] <= 1
            if boolean and (coefficient, form.constant) in ((1, 0), (-1, 1)):
                return Literal(variable, 1 - int(form.constant))
        variable = self.variable(form)
        self.restrict(variable, 0, 1)
        return Literal(variable)

    def equals(self, variable: int, value: int) -> Form:
        """1 if the integer variable takes the value, or else 0."""
        return rows.truth(self, Form({variable: 1}, -value), "==")

    def lookup(self, lookup: Lookup, weight: Exact = 1) -> Form:
        """A multiple of a lookup on a small domain. On two neighbouring values that is a linear term."""
        low, high = self.flat.lower[lookup.variable], self.flat.upper[lookup.variable]
        if high < lookup.first or low >= lookup.first + len(lookup.table):
            return Form()
        if low == high and lookup.table.dtype == np.int64:
            return Form(constant=weight * int(lookup.at(low)))
        if (low, high) == (0, 1) and lookup.table.dtype == np.int64:
            off, on = int(lookup.at(0)), int(lookup.at(1))
            return Form(constant=weight * off).add(Form({lookup.variable: on - off}), weight)
        return Form(lookups=[(lookup, weight)])

    # Domains

    def new_variable(self, lower: Value, upper: Value, *, integer: bool = True) -> int:
        if not integer:
            return self.flat.add_variable(*self._outwards(lower, upper), integer=False)
        # Its definition bounds it anyway.
        lower, upper = -math.inf if lower < -LARGEST else lower, math.inf if upper > LARGEST else upper
        if (size := finite_size(lower, upper)) > LARGEST:
            raise ModelError(f"an expression could overflow: it may reach {size}, and the limit is 2**53")
        return self.flat.add_variable(ceiling(lower), floor(upper))

    def new_literal(self) -> Literal:
        return Literal(self.flat.add_variable(0, 1))

    def is_small(self, variable: int) -> bool:
        """Whether lookups may be made on it."""
        return (
            self.flat.integer[variable]
            and self.flat.upper[variable] - self.flat.lower[variable] < SMALL_DOMAIN
        )

    def domain(self, variable: int) -> Sequence[int]:
        """The values of a bounded integer variable."""
        flat = self.flat
        return flat.values.get(variable) or range(int(flat.lower[variable]), int(flat.upper[variable]) + 1)

    def allows(self, variable: int, value: int) -> bool:
        """Whether the value may still be in the integer variable's domain."""
        if not self.flat.lower[variable] <= value <= self.flat.upper[variable]:
            return False
        values = self.flat.values.get(variable)
        return values is None or values[bisect_left(values, value)] == value

    def restrict(self, variable: int, low: Value, high: Value) -> None:
        """Narrow a domain to these bounds, which may be infinite."""
        flat = self.flat
        low, high = (ceiling(low), floor(high)) if flat.integer[variable] else self._outwards(low, high)
        low, high = max(low, flat.lower[variable]), min(high, flat.upper[variable])
        if low > high:
            self._empty(variable)
        if flat.integer[variable] and finite_size(low, high) > LARGEST:
            name = flat.names.get(variable, "a variable")
            raise ModelError(f"{name} could overflow: a constraint gives it a bound beyond 2**53")
        if variable in flat.values:
            values = flat.values[variable]
            self._set_values(variable, values[bisect_left(values, low) : bisect_right(values, high)])
        else:
            flat.lower[variable], flat.upper[variable] = low, high

    def keep(self, variable: int, values: Iterable[int]) -> None:
        """Narrow an integer domain to these increasing values."""
        low, high = self.flat.lower[variable], self.flat.upper[variable]
        kept = [value for value in values if low <= value <= high]
        if variable in self.flat.values:
            allowed = set(self.flat.values[variable])
            kept = [value for value in kept if value in allowed]
        self._set_values(variable, kept)

    def exclude(self, variable: int, value: int) -> None:
        """Take a value out of a small or listed domain. Inner values wait for `punch_holes`."""
        if value == self.flat.lower[variable]:
            self.restrict(variable, value + 1, math.inf)
        elif value == self.flat.upper[variable]:
            self.restrict(variable, -math.inf, value - 1)
        else:
            self._holes.setdefault(variable, set()).add(value)

    def punch_holes(self) -> None:
        for variable, holes in self._holes.items():
            self._set_values(variable, [value for value in self.domain(variable) if value not in holes])

    def _set_values(self, variable: int, values: Sequence[int]) -> None:
        if not values:
            self._empty(variable)
        self.flat.lower[variable], self.flat.upper[variable] = values[0], values[-1]
        if len(values) <= values[-1] - values[0]:
            self.flat.values[variable] = values
        else:
            self.flat.values.pop(variable, None)

    def _empty(self, variable: int) -> None:
        self.flat.lower[variable], self.flat.upper[variable] = (
            (1, 0) if self.flat.integer[variable] else (1.0, 0.0)
        )
        raise EmptyDomain
