"""Builds SCIP's model. Primitives add themselves through `to_scip`, as rows over numbered variables."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import pyscipopt

from hybrid.flat.forms import Form, Literal
from hybrid.flat.model import FlatModel, LinearSum, Number, Primitive
from hybrid.kernel.linear.constraint import FlatLinear
from hybrid.ports.constraint import constraints_of
from hybrid.ports.translation import LazyRows, Translator
from hybrid.scip.handlers import EvaluatorHandler, Faults, RowHandler
from hybrid.scip.trust import LOOSE, row_unit

# SCIP takes 1e-6 for zero in a Boolean, and M times that must stay well below one.
_LARGEST_BIG_M = 10**5


class ScipModel(Translator):
    """SCIP's model of a flat one. Primitives see it as a `Translation`.

    Columns are made on first use, so a variable that is only looked up has indicators and nothing else.

    Args:
        poll: Called often while building; it may raise.
        strict: Tighten SCIP's tolerances, and let our evaluators judge every integer constraint.
    """

    def __init__(self, flat: FlatModel, poll: Callable[[], None], *, strict: bool = False) -> None:
        super().__init__(flat, poll)
        self.faults = Faults()
        self.scip = pyscipopt.Model()
        self.scip.hideOutput()
        self._columns: dict[int, Any] = {}
        self._indicators: dict[int, dict[int, int]] = {}
        self._checked: list[Primitive] = []
        for number, constraint in enumerate(() if strict else constraints_of(flat)):
            if (encoding := constraint.scip_encoding(self, number)) is not None:
                self.encodings[constraint] = encoding
                self._indicators.update(encoding.indicators())
        for constraint in constraints_of(flat):
            constraint.to_scip(self)
            if strict and all(flat.integer[variable] for variable in constraint.scope()):
                self.check(constraint)
        is_plain = all(isinstance(each, FlatLinear) and not each.condition for each in flat.constraints)
        if not is_plain and not all(flat.integer):
            # With these on, SCIP 10's presolve has cut off the optimum of such models.
            self.scip.setParam("misc/allowstrongdualreds", False)
        if strict:
            self.scip.setParam("numerics/feastol", 1e-9)
        if self._checked:
            EvaluatorHandler(self, self._checked).install()

    # What primitives use

    def indicators(self, variable: int) -> dict[int, int]:
        if variable not in self._indicators:
            values = self.domain(variable)
            literals = self.one_of(len(values))
            self._indicators[variable] = {
                v: literal.variable for v, literal in zip(values, literals, strict=True)
            }
            if variable in self._columns:
                self._link(variable)
        return self._indicators[variable]

    def require(
        self,
        form: Form,
        lower: Number = -math.inf,
        upper: Number = math.inf,
        condition: Literal | None = None,
    ) -> None:
        shift = int(form.constant) if form.constant.denominator == 1 else float(form.constant)
        self.add_row(FlatLinear(form.real_sum(), lower - shift, upper - shift, condition))

    def add_row(self, row: FlatLinear) -> None:
        if (unit := row_unit(row)) != 1:
            row = _divided(row, unit)
        if row.condition is None:
            self.scip.addCons(_ranged(self.expression(row.total), row.lower, row.upper))
            return
        for sign, side in ((1, row.upper), (-1, row.lower)):
            excess = row.excess(self.domains, sign)
            if 0 < excess <= _LARGEST_BIG_M:
                self.add_row(row.big_m_row(sign, math.ceil(excess)))
            elif excess > 0 and sign * side < LOOSE:
                switch = self.new_variable()
                self.require(Form({switch: 1}) - row.condition.form(), 0, 0)
                self.scip.addConsIndicator(
                    sign * self.expression(row.total) <= sign * side, self.column(switch)
                )

    def require_sum(self, total: LinearSum, lower: Number, upper: Number, condition: Literal | None) -> None:
        self.add_row(FlatLinear(total, lower, upper, condition))

    def require_product(self, result: int, left: int, right: int) -> None:
        product, first, second = map(self.column, (result, left, right))
        self.scip.addCons(first * second - product == 0)

    def require_lazily(self, variables: Sequence[int], broken: LazyRows) -> None:
        RowHandler(self, variables, broken).install()

    def check(self, constraint: Primitive) -> None:
        self._checked.append(constraint)

    # Columns

    def column(self, variable: int) -> Any:
        if variable not in self._columns:
            self.poll()
            low, high = self.domains.lower[variable], self.domains.upper[variable]
            kind = "C" if not self.domains.integer[variable] else "B" if low >= 0 and high <= 1 else "I"
            self._columns[variable] = self.scip.addVar(f"x{variable}", kind, *_limits(low, high))
            if variable in self._indicators:
                self._link(variable)
            elif variable in self.flat.values:
                self.indicators(variable)
        return self._columns[variable]

    def _link(self, variable: int) -> None:
        weights = {indicator: value for value, indicator in self._indicators[variable].items() if value}
        self.require(Form({**weights, variable: -1}), 0, 0)

    def expression(self, total: LinearSum) -> Any:
        self.poll()
        terms = list(zip(total.variables, total.coefficients, strict=True))
        for lookup in total.lookups:
            indicators = self.indicators(lookup.variable)
            entries = enumerate(lookup.table.tolist(), lookup.first)
            terms += [(indicators[value], entry) for value, entry in entries if entry and value in indicators]
        return pyscipopt.quicksum(float(weight) * self.column(variable) for variable, weight in terms)

    # Solutions

    def read(self, solution: Any) -> list[Number]:
        """One of SCIP's solutions as values of the flat model."""

        def taken(variable: int) -> bool:
            return bool(self.scip.getSolVal(solution, self._columns[variable]) > 0.5)

        found: dict[int, Number] = {}
        for encoding in self.encodings.values():
            found.update(encoding.decode(taken))
        flat = self.flat
        for variable, (low, high) in enumerate(zip(flat.lower, flat.upper, strict=True)):
            if variable in self._columns:
                value = self.scip.getSolVal(solution, self._columns[variable])
                found[variable] = (
                    round(value) if flat.integer[variable] else float(min(max(value, low), high))
                )
            elif variable in self._indicators and variable not in found:
                indicators = self._indicators[variable]
                found[variable] = next((value for value in indicators if taken(indicators[value])), low)
            elif variable not in found:
                value = low if variable in flat.values else min(max(0, low), high)
                found[variable] = value if flat.integer[variable] else float(value)
        return [found[variable] for variable in range(len(flat.lower))]

    def suggest(self, hint: Mapping[int, Number]) -> None:
        """Hand SCIP some values to complete into a first solution."""
        partial = self.scip.createPartialSol()
        for variable, value in self._hinted(hint):
            self.scip.setSolVal(partial, self._columns[variable], value)
        self.scip.setParam("heuristics/completesol/maxunknownrate", 1.0)
        self.scip.addSol(partial)

    def _hinted(self, hint: Mapping[int, Number]) -> Iterable[tuple[int, Number]]:
        for variable, value in hint.items():
            if variable in self._columns:
                yield variable, value
            if int(value) in self._indicators.get(variable, ()):
                yield self._indicators[variable][int(value)], 1
        for encoding in self.encodings.values():
            yield from ((boolean, 1) for boolean in encoding.encode(hint))


def _divided(row: FlatLinear, unit: Number) -> FlatLinear:
    total = LinearSum(row.total.variables, [c / unit for c in row.total.coefficients])
    return FlatLinear(total, row.lower / unit, row.upper / unit, row.condition)


def _limits(lower: Number, upper: Number) -> tuple[float, float]:
    """A range for SCIP, which takes 1e20 for infinity."""
    return -1e20 if lower <= -LOOSE else float(lower), 1e20 if upper >= LOOSE else float(upper)


def _ranged(expression: Any, lower: Number, upper: Number) -> Any:
    return pyscipopt.scip.ExprCons(expression, *_limits(lower, upper))
