"""The model that a certificate speaks of."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import Any, TypeVar

from dbs_check.budget import polled
from dbs_check.circuit import Arcs, Circuit
from dbs_check.combinatorial import AllDifferent, Inverse, Table
from dbs_check.constraints import Constraint, Element, Extremum, Linear, NotEqual, Product
from dbs_check.domains import Domains, Empty
from dbs_check.partial_tours import Precedences, Subcircuit
from dbs_check.reading import Bound, Exact, Rejected, fraction, index, integers, items, limit, number, require
from dbs_check.routes import Routes
from dbs_check.scheduling import Cumulative
from dbs_check.sums import LARGEST_LOOKUP_DOMAIN, Sum
from dbs_check.windows import TimeWindows

KINDS: dict[str, Callable[[Any, Domains], Constraint]] = {
    "alldifferent": AllDifferent,
    "circuit": Circuit,
    "cumulative": Cumulative,
    "element": Element,
    "extremum": Extremum,
    "inverse": Inverse,
    "linear": Linear,
    "not_equal": NotEqual,
    "precedences": Precedences,
    "product": Product,
    "routes": Routes,
    "subcircuit": Subcircuit,
    "table": Table,
    "time_windows": TimeWindows,
}
_FREE_ENTRIES = 10**7
_MOST_CANCELLED = 10**8
"""Terms that cancel earn a tolerance only up to this size, or a solution could buy any with huge values."""

Kind = TypeVar("Kind")


class Model:
    """Minimise `total`. The objective that users see is `total * factor + constant`.

    Attributes:
        domains: Those that the model states. They are never narrowed.
        is_empty: Whether one of them has no value.
        integral: Whether `total` is an integer in every solution.
    """

    def __init__(self, data: Any, poll: Callable[[], None] = lambda: None) -> None:
        lower = [limit(bound, -1) for bound in polled(items(data["lower"]), poll)]
        upper = [limit(bound, 1) for bound in polled(items(data["upper"]), poll)]
        for low, high, integer in polled(zip(lower, upper, items(data["integer"]), strict=True), poll):
            require(type(integer) is bool, "'integer' must hold true or false")
            require(not integer or Fraction not in (type(low), type(high)), "an integer's bound is not whole")
        self.domains = domains = Domains(lower, upper, data["integer"])
        domains.poll = poll
        self.is_empty = True
        listed = [
            (domains.variable(variable), integers(values))
            for variable, values in polled(items(data["values"]), poll)
        ]
        with suppress(Empty):
            for variable, values in listed:
                domains.keep(variable, values)
            self.is_empty = any(low > high for low, high in zip(lower, upper, strict=True))
        self.constraints = [self._read_constraint(fields) for fields in items(data["constraints"])]
        objective = data["objective"]
        self.has_objective = objective is not None
        self.total, self.factor, self.constant = Sum(), Fraction(1), Fraction(0)
        if self.has_objective:
            self.total = Sum.read(objective["total"], domains)
            self.factor, self.constant = fraction(objective["factor"]), fraction(objective["constant"])
            require(self.factor, "the objective's factor is zero")
        self.integral = self.total.denominator == 1 and self.total.is_discrete(domains)

    def _read_constraint(self, fields: Any) -> Constraint:
        self.domains.poll()
        require(fields["kind"] in KINDS, "a constraint is of an unknown kind")
        return KINDS[fields["kind"]](fields, self.domains)

    def constraint(self, data: Any, kind: type[Kind]) -> Kind:
        """The constraint with the number that the file gives."""
        found = self.constraints[index(data, len(self.constraints), "constraint")]
        if not isinstance(found, kind):
            raise Rejected(f"constraint {data} is no {kind.__name__}")
        return found

    def check_solution(self, values: Any) -> Exact:
        """The largest violation of a row with continuous variables. Nothing else has a tolerance."""
        domains, worst = self.domains, 0
        require(len(items(values)) == len(domains.lower), "the solution must give each variable a value")
        require(not self.is_empty, "the model has an empty domain, and so no solution")
        for variable, value in polled(enumerate(values), domains.poll):
            whole = type(number(value)) is int or not domains.integer[variable]
            require(whole and domains.contains(variable, value), f"variable {variable} is outside its domain")
        for position, constraint in enumerate(self.constraints):
            domains.poll()
            if isinstance(constraint, Linear) and not constraint.total.is_discrete(domains):
                parts: list[Any] = constraint.total.parts(values)
                size = Fraction(sum(abs(part) for part in parts), constraint.total.denominator)
                size = min(size, abs(constraint.total.at(values)) + _MOST_CANCELLED)
                violation = constraint.violation(values)
                holds, worst = violation <= Fraction(1, 10**6) + size / 10**11, max(worst, violation)
            else:
                holds = constraint.holds(values)
            require(holds, f"the solution violates constraint {position}")
        return worst

    def round_up(self, bound: Bound) -> Bound:
        return math.ceil(bound) if self.integral and type(bound) is not float else bound


class Allowance:
    """Keeps a few bytes from filling the memory: it counts the entries of rows, and the values to be listed."""

    def __init__(self, model: Model) -> None:
        self._domains = model.domains
        self._listed: set[int] = set()
        sums = [model.total] + [each.total for each in model.constraints if isinstance(each, Linear)]
        self._left = _FREE_ENTRIES + 6 * sum(map(_entries, sums))
        self._left -= sum(each.count**2 for each in model.constraints if isinstance(each, Arcs))
        for total in sums:
            self.spend(total)
        self._after_model = self._left, frozenset(self._listed)

    def spend(self, total: Sum) -> None:
        new = {variable for variable, _, _ in total.lookups} - self._listed
        self._listed |= new
        self._left -= _entries(total) + sum(
            min(abs(self._domains.size(x)), LARGEST_LOOKUP_DOMAIN) for x in new
        )
        require(self._left >= 0, "the model and its rows are too large")

    def forget_rows(self) -> None:
        self._left, self._listed = self._after_model[0], set(self._after_model[1])


def _entries(total: Sum) -> int:
    return len(total.terms) + sum(3 + len(table) for _, _, table in total.lookups)
