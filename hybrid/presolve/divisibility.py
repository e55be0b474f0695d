"""Solves the equations in integers together, bounds aside, to learn which remainders the variables can have."""

from __future__ import annotations

import math
from collections.abc import Iterable

from hybrid.base.exact import Value, finite_size, size_of
from hybrid.kernel.element.constraint import FlatElement
from hybrid.kernel.extremum.constraint import FlatExtremum
from hybrid.presolve.rows import MOST_DIGITS, Row
from hybrid.presolve.substitution import substitute
from hybrid.presolve.workspace import Infeasible, Workspace

_ONE = -1
"""The key of a form's constant."""

_Form = dict[int, int]


class _Lattice:
    """All whole solutions of the equations so far: each variable as a form in parameters that are free integers.

    A variable without a form is its own parameter.
    """

    def __init__(self, space: Workspace, limit: float) -> None:
        self.space, self.limit = space, limit
        self.forms: dict[int, _Form] = {}
        self._users: dict[int, dict[int, None]] = {}

    def form(self, terms: Iterable[tuple[int, int]]) -> _Form:
        total: _Form = {}
        for variable, c in terms:
            self._add(total, self.forms.get(variable, {variable: 1}), c)
        return total

    def remainder(self, terms: Iterable[tuple[int, int]]) -> tuple[int, int]:
        """A number, and a modulus by whose multiples alone the sum can differ from it. That may be zero."""
        form = self.form(terms)
        return form.pop(_ONE, 0), math.gcd(*form.values())

    def require(self, terms: dict[int, int], side: int) -> None:
        """Euclid's algorithm on the coefficients, until one divides all others and its parameter can go."""
        for variable in terms:
            if variable not in self.forms:
                is_fixed = variable < len(self.space.lower) and self.space.is_fixed(variable)
                self.forms[variable] = {_ONE: int(self.space.lower[variable])} if is_fixed else {variable: 1}
                self._users[variable] = {variable: None}
        form = self.form(terms.items())
        constant = form.pop(_ONE, 0) - side
        divisor = math.gcd(*form.values())
        if constant % divisor if divisor else constant:
            raise Infeasible
        while form and not self.space.is_over(self.limit):
            parameter = min(form, key=lambda p: (abs(form[p]), len(self._users[p])))
            pivot = form.pop(parameter)
            change = {p: -q for p, c in form.items() if (q := (2 * c + pivot) // (2 * pivot))}
            if abs(pivot) == divisor:
                return self._shift(parameter, {**change, _ONE: -constant // pivot, parameter: -1})
            self._shift(parameter, change)
            self._add(form, change, pivot)
            form[parameter] = pivot

    def _shift(self, parameter: int, change: _Form) -> None:
        """Add this to the parameter wherever it occurs."""
        users = [variable for variable in self._users[parameter] if parameter in self.forms[variable]]
        for variable in users:
            self._add(self.forms[variable], change, self.forms[variable][parameter])
        for other in change.keys() - {_ONE}:
            self._users[other].update(dict.fromkeys(users))

    def _add(self, total: _Form, form: _Form, weight: int) -> None:
        self.space.work += (len(form) + 2) * (1 + weight.bit_length() // 256)
        for parameter, c in form.items():
            if value := total.get(parameter, 0) + weight * c:
                total[parameter] = value
            else:
                total.pop(parameter, None)


def apply_remainders(space: Workspace, limit: float) -> None:
    """Bounds and sides move in to values that can occur, and a variable that skips values is counted in steps."""
    rows = [row for row in space.live_rows() if not row.is_real]
    # Counts of 0-1 variables are many, dear to solve, and next to never of use.
    equations = [
        row
        for row in rows
        if row.is_equation() and any(c * c > 1 or space.span(x) > 1 for x, c in row.terms.items())
    ]
    if not equations:
        return
    lattice = _Lattice(space, limit)
    for row in sorted(equations, key=lambda row: len(row.terms)):
        if not space.is_over(limit) and isinstance(row.lower, int):
            lattice.require(row.terms, row.lower)
    _follow_choices(space, lattice)
    remainders = {x: lattice.remainder([(x, 1)]) for x in lattice.forms if x < len(space.lower)}
    for row in rows:
        if not (row.is_equation() or space.is_over(limit) or lattice.forms.keys().isdisjoint(row.terms)):
            low, high = _inwards(row.lower, row.upper, *lattice.remainder(row.terms.items()))
            if finite_size(low, high) < MOST_DIGITS:
                space.set_sides(row, low, high)
    for variable, (value, modulus) in remainders.items():
        if modulus != 1:
            _apply(space, variable, value, modulus)


def _follow_choices(space: Workspace, lattice: _Lattice) -> None:
    """A variable that equals one of some terms has whatever remainder they share."""
    for position, constraint in space.others.items():
        if isinstance(constraint, FlatExtremum | FlatElement) and not space.is_over(lattice.limit):
            offsets = (
                constraint.offsets
                if isinstance(constraint, FlatExtremum)
                else [0] * len(constraint.variables)
            )
            choices = []
            for x, offset in zip(constraint.variables, offsets, strict=True):
                value, modulus = (
                    (int(space.lower[x]), 0) if space.is_fixed(x) else lattice.remainder([(x, 1)])
                )
                choices.append((value + offset, modulus))
            first = choices[0][0]
            shared = math.gcd(*(math.gcd(value - first, modulus) for value, modulus in choices))
            if shared > 1:
                lattice.require({constraint.result: 1, len(space.lower) + position: -shared}, first)


def _inwards(low: Value, high: Value, value: int, modulus: int) -> tuple[Value, Value]:
    """The first and the last number in a range that have this remainder. They cross if there is none."""
    if modulus == 0:
        return max(low, value), min(high, value)
    return (
        low if isinstance(low, float) else low + (value - low) % modulus,
        high if isinstance(high, float) else high - (high - value) % modulus,
    )


def _apply(space: Workspace, variable: int, value: int, modulus: int) -> None:
    low, high = _inwards(space.lower[variable], space.upper[variable], value, modulus)
    if low > high:
        raise Infeasible
    if any(MOST_DIGITS < size_of(number) < math.inf for number in (low, high, modulus)):
        return
    space.tighten(variable, low, high)
    if low < high and space.is_plain(variable):
        first = int(low) if low > -math.inf else value % modulus
        ends = [end if isinstance(end, float) else (end - first) // modulus for end in (low, high)]
        equation = Row({variable: 1, space.add_variable(*ends): -modulus}, first, first)
        space.add_row(equation)
        if not substitute(space, variable, equation):
            space.remove_row(equation)
            space.fix(len(space.lower) - 1, 0)
