"""Builds SCIP's model. Primitives add themselves through `to_scip`, as rows over numbered variables."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import pyscipopt

from hybrid.constraints.routing.circuit.scip import Tour, add_tour, undirected_tours
from hybrid.flat.forms import Form, Literal
from hybrid.flat.model import SMALL_DOMAIN, FlatModel, LinearSum, Number, Primitive
from hybrid.kernel.linear.constraint import FlatLinear
from hybrid.scip.handlers import EvaluatorHandler, Faults
from hybrid.scip.trust import LOOSE, row_unit

# SCIP takes 1e-6 for zero in a Boolean, and M times that must stay well below one.
_LARGEST_BIG_M = 10**5


class Translation:
    """SCIP's model of a flat one.

    Columns are made on first use, so a variable that is only looked up has indicators and nothing else.

    Args:
        poll: Called often while building; it may raise.
        strict: Tighten SCIP's tolerances, and let our evaluators judge every integer constraint.

    Attributes:
        domains: The model's variables, followed by those that the translation adds.
    """

    def __init__(self, flat: FlatModel, poll: Callable[[], None], *, strict: bool = False) -> None:
        self.flat, self.poll = flat, poll
        self.domains = FlatModel(list(flat.lower), list(flat.upper), list(flat.integer), flat.values)
        self.faults = Faults()
        self.scip = pyscipopt.Model()
        self.scip.hideOutput()
        self._columns: dict[int, Any] = {}
        self._indicators: dict[int, dict[int, int]] = {}
        self._checked: list[Primitive] = []
        self._tours: dict[Primitive, Tour] = {} if strict else undirected_tours(self)
        for tour in self._tours.values():
            self._indicators.update(zip(tour.successors, tour.arcs, strict=True))
        for constraint in flat.constraints:
            constraint.to_scip(self)
            if strict and all(flat.integer[variable] for variable in constraint.scope()):
                self.check(constraint)
        is_plain = all(
            each.kind == "linear" and not getattr(each, "condition", None) for each in flat.constraints
        )
        if not is_plain and not all(flat.integer):
            # With these on, SCIP 10's presolve has cut off the optimum of such models.
            self.scip.setParam("misc/allowstrongdualreds", False)
        if strict:
            self.scip.setParam("numerics/feastol", 1e-9)
        if self._checked:
            EvaluatorHandler(self, self._checked).install()

    # What primitives use

    def new_variable(self, lower: Number = 0, upper: Number = 1, *, integer: bool = True) -> int:
        return self.domains.add_variable(lower, upper, integer=integer)

    def one_of(self, count: int) -> list[Literal]:
        """New literals, of which exactly one holds."""
        literals = [Literal(self.new_variable()) for _ in range(count)]
        self.require(Form.total(literal.form() for literal in literals), 1, 1)
        return literals

    def is_small(self, variable: int) -> bool:
        return (
            variable in self.flat.values
            or self.flat.upper[variable] - self.flat.lower[variable] < SMALL_DOMAIN
        )

    def domain(self, variable: int) -> Sequence[int]:
        flat = self.flat
        return flat.values.get(variable) or range(int(flat.lower[variable]), int(flat.upper[variable]) + 1)

    def indicators(self, variable: int) -> dict[int, int]:
        """For each value of a small domain, the Boolean variable that says whether it is taken."""
        if variable not in self._indicators:
            values = self.domain(variable)
            literals = self.one_of(len(values))
            self._indicators[variable] = {
                v: literal.variable for v, literal in zip(values, literals, strict=True)
            }
            if variable in self._columns:
                self._link(variable)
        return self._indicators[variable]

    def equals(self, variable: int, value: int) -> Form:
        indicator = self.indicators(variable).get(value)
        return Form() if indicator is None else Form({indicator: 1})

    def require(
        self,
        form: Form,
        lower: Number = -math.inf,
        upper: Number = math.inf,
        condition: Literal | None = None,
    ) -> None:
        """`lower <= form <= upper`, if the condition holds."""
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

    def add_circuit(self, circuit: Primitive) -> None:
        """A tour through the successors in the circuit's scope."""
        tour = self._tours.get(circuit)
        if tour is None:
            successors, count = circuit.scope(), len(circuit.scope())
            arcs = []
            for city, variable in enumerate(successors):
                usable = {head: arc for head, arc in self.indicators(variable).items() if 0 <= head < count}
                usable.pop(city, None)
                arcs.append(usable)
            tour = Tour(successors, arcs, directed=True)
        add_tour(self, tour)

    def check(self, constraint: Primitive) -> None:
        """Have SCIP branch until the constraint's evaluator is content. This is slow, but always applies."""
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
        for tour in self._tours.values():
            found.update(tour.successor_values(taken))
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
        for tour in self._tours.values():
            for city, variable in enumerate(tour.successors):
                if 0 <= (head := int(hint.get(variable, -1))) < city and city in tour.arcs[head]:
                    yield tour.arcs[head][city], 1


def _divided(row: FlatLinear, unit: Number) -> FlatLinear:
    total = LinearSum(row.total.variables, [c / unit for c in row.total.coefficients])
    return FlatLinear(total, row.lower / unit, row.upper / unit, row.condition)


def _limits(lower: Number, upper: Number) -> tuple[float, float]:
    """A range for SCIP, which takes 1e20 for infinity."""
    return -1e20 if lower <= -LOOSE else float(lower), 1e20 if upper >= LOOSE else float(upper)


def _ranged(expression: Any, lower: Number, upper: Number) -> Any:
    return pyscipopt.scip.ExprCons(expression, *_limits(lower, upper))
