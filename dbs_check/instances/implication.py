"""Confirms that each bound and constraint of a certificate's model follows from a program's file."""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from dbs_check.constraints import Linear
from dbs_check.instances.instance import (
    ROUNDING,
    Match,
    check_sense,
    is_near,
    same_model,
    stated,
    stated_row,
    stated_sum,
)
from dbs_check.instances.program import Program, Row
from dbs_check.instances.switches import Switches, hull
from dbs_check.model import Model
from dbs_check.reading import Bound, Exact, simplest
from dbs_check.sums import Sum

Terms = dict[int, Any]
_OTHER_OBJECTIVE = "its objective is not the file's"


class ProgramInstance:
    """What every solution of the file satisfies: bounds, and rows filed by their direction.

    The variables are the columns, and then the switches that `switches.py` defines.
    """

    def __init__(self, program: Program, poll: Callable[[], None]) -> None:
        self.program, self.poll, self.sign = program, poll, program.sign or 1
        self.switches = switches = Switches(program, poll)
        self.names = [ascii(column.name) for column in program.columns] + switches.names
        self.integer = [column.integer for column in program.columns] + [True] * len(switches.names)
        self.box = [list(hull(column)) for column in program.columns] + [[0, 1] for _ in switches.names]
        self.rows: dict[object, dict[object, Row]] = {}
        self.is_contradictory = False
        for row in sorted(program.rows + switches.rows, key=lambda row: row.condition is not None):
            self._add_row(row)
        self.bounds = [self._whole_bounds(x) for x in range(len(self.box))]
        self.is_contradictory |= any(low > high for low, high in self.bounds)

    def _whole_bounds(self, x: int) -> tuple[Bound, Bound]:
        return -self._floor({x: -1}, -self.box[x][0]), self._floor({x: 1}, self.box[x][1])

    def _add_row(self, row: Row) -> None:
        self.poll()
        terms, unit = _primitive(row.terms)
        lower, upper = sorted((_times(row.lower, 1 / unit), _times(row.upper, 1 / unit)))
        never = row.lower > row.upper or -self._floor(terms, -lower) > self._floor(terms, upper)
        never |= not (terms or lower <= 0 <= upper)
        if row.condition is not None:
            switch, state = row.condition
            if never:
                self._add_row(Row({switch: 1}, 1 - state, 1 - state))
            elif self._whole_bounds(switch) == (state, state):
                self._add_row(Row(row.terms, row.lower, row.upper))
        else:
            self.is_contradictory |= never
            if len(terms) == 1:
                [x] = terms
                self.box[x] = [max(self.box[x][0], lower), min(self.box[x][1], upper)]
        if terms:
            alike = self.rows.setdefault((row.condition, _direction(terms)), {})
            known = alike.setdefault(tuple(terms.values()), Row(terms))
            known.lower, known.upper = max(known.lower, lower), min(known.upper, upper)

    def _floor(self, terms: Terms, limit: Bound) -> Bound:
        """An upper limit on a sum with whole coefficients, rounded down if the sum is whole."""
        whole = type(limit) is not float and all(self.integer[x] for x in terms)
        return math.floor(limit) if whole else limit

    def _most(self, terms: Terms) -> Bound:
        """The sum's greatest value within the bounds."""
        ends = [(c, self.bounds[x][c > 0]) for x, c in terms.items() if c]
        return math.inf if any(type(end) is float for _, end in ends) else sum(c * end for c, end in ends)

    def _is_rounded(self, terms: Terms, limit: Bound, claimed: Bound) -> bool:
        """Whether `claimed` is what an upper limit may become in doubles."""
        return type(limit) is not float and self._floor(terms, limit - ROUNDING * abs(limit)) <= claimed

    def match(self, data: Any, model: Model) -> Match:
        check_sense(model, self.sign)
        same_model(len(model.domains.lower) == len(self.box), "the numbers of variables differ")
        if self.is_contradictory:
            return Match(data, "the file's bounds or a single row leave no solution, so any model admits all")
        exact = {**data, "lower": list(data["lower"]), "upper": list(data["upper"])}
        corrected = sum(self._match_variable(x, model, exact) for x in range(len(self.box)))
        for x, values in data["values"]:
            low, high = self.bounds[x]
            inside = {value for value in values if low <= value <= high}
            same_model(len(inside) > high - low, f"it leaves out values of {self.names[x]}")
        exact["constraints"] = list(data["constraints"])
        for position, constraint in enumerate(model.constraints):
            self.poll()
            if row := self._match_constraint(position, constraint):
                exact["constraints"][position] = row
                corrected += 1
        is_rounded = self._match_objective(model)
        how = (
            f"the model has the file's objective, and its domains ({len(self.box):,}) and constraints "
            f"({len(model.constraints):,}) follow from the file's columns ({len(self.program.columns):,}) "
            f"and rows ({len(self.program.rows):,})"
        )
        errors = self._correct_objective(model, exact) if is_rounded else (0, 0)
        return Match(exact, how, corrected + is_rounded, *errors)

    def _match_variable(self, x: int, model: Model, exact: Any) -> int:
        """How many of its bounds were rounded inwards. `exact` gets the file's in their place."""
        self.poll()
        domains, count = model.domains, 0
        same_model(self.integer[x] or not domains.integer[x], f"{self.names[x]} is no integer in the file")
        for end, sign, side, claimed in (
            (0, -1, "lower", domains.lower[x]),
            (1, 1, "upper", domains.upper[x]),
        ):
            if sign * claimed < sign * self.bounds[x][end]:
                rounded = self._is_rounded({x: 1}, sign * self.box[x][end], sign * claimed)
                same_model(rounded, f"the {side} bound of {self.names[x]} does not follow from the file")
                exact[side][x] = self.bounds[x][end]
                count += 1
        return count

    def _match_constraint(self, position: int, constraint: Any) -> dict[str, Any] | None:
        """None if it follows from a row and the bounds; the exact row if it is a rounded one."""
        complaint = f"constraint {position} does not follow from the file"
        same_model(isinstance(constraint, Linear) and not constraint.total.lookups, complaint)
        terms, unit = _primitive(_terms(constraint.total))
        ends = _times(constraint.lower, 1 / unit), _times(constraint.upper, 1 / unit)
        lower, upper = ends if unit > 0 else ends[::-1]
        alike = self.rows.get((constraint.condition, _direction(terms)), {})
        same = alike.get(tuple(terms.values()))
        if same and -self._floor(terms, -same.lower) >= lower and self._floor(terms, same.upper) <= upper:
            return None
        # The sum is a multiple of a row, or of none, plus a remainder that the bounds limit.
        rows = [Row({}, 0, 0), *(_aligned(row, terms) for row in alike.values())]
        unmet = [
            (sign, side)
            for sign, side in ((-1, lower), (1, upper))
            if not any(self._implied(terms, row, sign) <= sign * side for row in rows)
        ]
        if not unmet:
            return None
        near = [row for row in rows[1:] if all(is_near(row.terms[x], c) for x, c in terms.items())]
        for row in near:
            if all(self._is_rounded(terms, sign * _side(row, sign), sign * side) for sign, side in unmet):
                total = stated_sum({x: simplest(c * unit) for x, c in row.terms.items()})
                sides = sorted((_times(row.lower, unit), _times(row.upper, unit)))
                return {
                    **stated_row(total, *sides),
                    "condition": constraint.condition and [*constraint.condition],
                }
        same_model(False, complaint)
        return None

    def _implied(self, terms: Terms, row: Row, sign: int) -> Bound:
        """An upper limit on `sign * terms` that follows from the row."""
        self.poll()
        remainder = self._most({x: sign * (c - row.terms.get(x, 0)) for x, c in terms.items()})
        side = sign * _side(row, sign)
        return math.inf if math.inf in (side, remainder) else self._floor(terms, side + remainder)

    def _match_objective(self, model: Model) -> bool:
        """Whether it was rounded."""
        costs = {x: cost for x, cost in self.program.costs.items() if cost}
        claimed = {x: c * model.factor for x, c in _terms(model.total).items() if c}
        same_model(not model.total.lookups and claimed.keys() == costs.keys(), _OTHER_OBJECTIVE)
        same_model(all(is_near(claimed[x], cost) for x, cost in costs.items()), _OTHER_OBJECTIVE)
        # The constant may make up for rounded costs, each by less than a tolerance.
        room = Fraction(sum(claimed[x] != cost for x, cost in costs.items()), 10**6)
        shift = abs(model.constant - self.program.constant)
        same_model(shift <= room + ROUNDING * abs(model.constant), _OTHER_OBJECTIVE)
        return bool(room or shift)

    def _correct_objective(self, model: Model, exact: Any) -> tuple[Exact, Exact]:
        """Put the file's in `exact`, unless the model's is never worse for a solution.

        A proof that needs a whole total gets a drift and a stretch instead.
        """
        costs, constant = self.program.costs, self.program.constant
        claimed = {x: c * model.factor for x, c in _terms(model.total).items() if c}
        overrating = self._most({x: self.sign * (c - costs[x]) for x, c in claimed.items()})
        if overrating <= self.sign * (constant - model.constant):
            return 0, 0
        if not model.integral:
            total = stated_sum({x: simplest(cost / model.factor) for x, cost in costs.items()})
            exact["objective"] = dict(total=total, factor=str(model.factor), constant=str(constant))
            return 0, 0
        same_model(any(cost.denominator > 1 for cost in (constant, *costs.values())), _OTHER_OBJECTIVE)
        stretch = max((abs(costs[x] / c - 1) for x, c in claimed.items()), default=0)
        # The error is at most `stretch` times the sum of the terms' sizes. That sum exceeds the size of
        # their total by at most twice the positive terms, and by at most twice the negative ones.
        excess = min(
            self._most({x: sign * c for x, c in claimed.items() if self._most({x: sign * c}) > 0})
            for sign in (-1, 1)
        )
        same_model(not stretch or excess != math.inf, "its objective is rounded, by no bounded amount")
        return abs(model.constant - constant) + (2 * stretch * excess if stretch else 0), stretch

    def around(self, solution: Sequence[Any], *, for_ray: bool = False) -> tuple[Any, list[Any]]:
        """The rows whose condition the solution meets, and the bounds that its switches choose."""
        program, values = self.program, list(solution[: len(self.program.columns)])
        bounds = self.switches.chosen_bounds(solution)
        for x, (low, high) in enumerate(bounds):
            if self.integer[x]:
                bounds[x] = -self._floor({x: -1}, -low), self._floor({x: 1}, high)
            elif abs((inside := min(max(values[x], low), high)) - values[x]) <= Fraction(1, 10**6):
                values[x] = inside
        costs = stated_sum({x: self.sign * cost for x, cost in program.costs.items()})
        limit = _as_meant if for_ray else lambda value: value
        rows = [
            stated_row(stated_sum(row.terms), limit(row.lower), limit(row.upper))
            for row in program.rows + self.switches.cliques
            if row.condition is None or values[row.condition[0]] == row.condition[1]
        ]
        data = {
            "lower": [stated(limit(low)) for low, _ in bounds],
            "upper": [stated(limit(high)) for _, high in bounds],
            "integer": self.integer[: len(values)],
            "values": [],
            "constraints": rows,
            "objective": dict(total=costs, factor=str(self.sign), constant=str(program.constant)),
        }
        return data, values


def _as_meant(limit: Bound) -> Bound:
    is_none = any(999 * 2**bits < 1000 * abs(limit) < 1001 * 2**bits for bits in (62, 63, 64))
    return math.copysign(math.inf, limit) if is_none else limit


def _terms(total: Sum) -> Terms:
    terms: Terms = {}
    for x, coefficient in total.terms:
        terms[x] = terms.get(x, 0) + coefficient
    return terms if total.denominator == 1 else {x: Fraction(c, total.denominator) for x, c in terms.items()}


def _primitive(terms: Terms) -> tuple[Terms, Fraction]:
    """The sum is a unit times these coprime whole terms, which are in order and start with a positive one."""
    ordered = sorted(pair for pair in terms.items() if pair[1])
    if not ordered:
        return {}, Fraction(1)
    scale = math.lcm(*{c.denominator for _, c in ordered})
    common = math.gcd(*(c.numerator for _, c in ordered)) * (1 if ordered[0][1] > 0 else -1)
    return {x: c.numerator // common * (scale // c.denominator) for x, c in ordered}, Fraction(common, scale)


def _direction(terms: Terms) -> object:
    """Equal for multiples of a sum, and in single precision, so that rounding to doubles leaves it equal."""
    largest = max(map(abs, terms.values()), default=1)
    return tuple(terms), array("f", [c / largest for c in terms.values()]).tobytes()


def _aligned(row: Row, terms: Terms) -> Row:
    """The multiple of the row that starts as `terms` does."""
    first = next(iter(terms))
    scale = Fraction(terms[first], row.terms[first])
    return Row(
        {x: c * scale for x, c in row.terms.items()}, _times(row.lower, scale), _times(row.upper, scale)
    )


def _side(row: Row, sign: int) -> Bound:
    return row.upper if sign > 0 else row.lower


def _times(limit: Bound, factor: Fraction) -> Bound:
    return (limit if factor > 0 else -limit) if type(limit) is float else simplest(limit * factor)
