"""The model while presolve works on it, and the few edits from which every rule is made."""

from __future__ import annotations

import math
import time
from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Iterable, Sequence
from typing import cast

from hybrid.base.exact import Exact, Value, ceiling, floor, plain
from hybrid.flat.forms import Literal, exact_bound
from hybrid.flat.model import FlatModel, LinearSum
from hybrid.kernel.linear.constraint import FlatLinear
from hybrid.ports.constraint import FlatConstraint, constraints_of
from hybrid.presolve.postsolve import Step
from hybrid.presolve.rows import Row, as_row


class Infeasible(Exception):
    """The model has no solution."""


class Workspace:
    """After every edit it is a whole model, with the optimum of the first. So work can stop at any point.

    Attributes:
        others: The constraints that are no `Row`, by position.
        columns, switched: For each variable, the rows with a term in it, and those with a condition on it.
        pins: For each variable, how often `others` and the objective's lookups mention it.
        owned: The variables whose LP columns have an owner. Their domains and rows are left as they are.
        offset: What the objective's total has besides `costs` and its lookups.
        removed: The variables that `steps` give their values.
        stale_rows, stale_columns: What has changed since the rules for one row or column last saw it.
        size: Rows and terms at the start.
        work: Terms visited so far, or the like.
        changes: Edits so far.
    """

    def __init__(self, flat: FlatModel, deadline: float) -> None:
        self.flat, self.deadline = flat, deadline
        self.lower: list[Value] = [exact_bound(bound) for bound in flat.lower]
        self.upper: list[Value] = [exact_bound(bound) for bound in flat.upper]
        self.integer, self.values = list(flat.integer), dict(flat.values)
        self.rows: list[Row] = []
        self.others: dict[int, FlatConstraint] = {}
        self.columns: list[dict[Row, None]] = [{} for _ in flat.lower]
        self.switched: dict[int, dict[Row, None]] = {}
        self.pins = [0] * len(flat.lower)
        self.owned = {x for each in constraints_of(flat) if each.owns_columns for x in each.scope()}
        total = flat.objective.total if flat.objective else LinearSum()
        costs = zip(total.variables, total.coefficients, strict=True)
        self.costs = {x: cast(Exact, exact_bound(cost)) for x, cost in costs if cost}
        self.offset: Exact = 0
        self.steps: list[Step] = []
        self.removed: set[int] = set()
        self.stale_rows: deque[Row] = deque()
        self.stale_columns = dict.fromkeys(range(len(flat.lower)))
        self.work = self.changes = self.positions = 0
        for lookup in total.lookups:
            self.pins[lookup.variable] += 1
        for constraint in constraints_of(flat):
            self.add(constraint)
        self.size = self.work
        for variable, low in enumerate(self.lower):
            if low == self.upper[variable]:
                self._take_out_fixed(variable)
        self.changes = 0

    # Reading

    def is_over(self, limit: float) -> bool:
        """Whether work has passed this limit, or time is up."""
        return self.work > limit or time.monotonic() > self.deadline

    def live_rows(self) -> list[Row]:
        self.rows = [row for row in self.rows if row.is_alive]
        return list(self.rows)

    def is_fixed(self, variable: int) -> bool:
        return self.lower[variable] == self.upper[variable]

    def is_binary(self, variable: int) -> bool:
        return self.upper[variable] == 1 and self.lower[variable] == 0 and self.integer[variable]

    def is_plain(self, variable: int) -> bool:
        """Whether rows and bounds say all about it, so that it can be removed."""
        return not (self.pins[variable] or variable in self.values)

    def activity(self, terms: dict[int, int], without: int = -1) -> tuple[Value, Value]:
        """The least and the greatest sum that the bounds allow."""
        lower, upper = self.lower, self.upper
        least: Value = 0
        most: Value = 0
        for variable, c in terms.items():
            if variable != without:
                least += c * (lower[variable] if c > 0 else upper[variable])
                most += c * (upper[variable] if c > 0 else lower[variable])
        self.work += len(terms)
        return least, most

    # Constraints

    def add(self, constraint: FlatConstraint, position: int = -1) -> None:
        if position < 0:
            position, self.positions = self.positions, self.positions + 1
        is_free = constraint.is_row and (not self.owned or self.owned.isdisjoint(constraint.scope()))
        if is_free and isinstance(constraint, FlatLinear) and (row := as_row(constraint)) is not None:
            row.position = position
            return self.add_row(row)
        self.others[position] = constraint
        for variable in constraint.scope():
            self.pins[variable] += 1
            self.work += 1
        self.changes += 1

    def add_row(self, row: Row) -> None:
        if row.position < 0:
            row.position, self.positions = self.positions, self.positions + 1
        columns, integer = self.columns, self.integer
        for variable in row.terms:
            columns[variable][row] = None
            if not integer[variable]:
                row.is_real = True
        if row.condition is not None:
            self.switched.setdefault(row.condition.variable, {})[row] = None
        self.rows.append(row)
        self.work += len(row.terms) + 1
        self.changes += 1
        self.touch(row)

    def remove_row(self, row: Row) -> None:
        row.is_alive = False
        for variable in row.terms:
            del self.columns[variable][row]
            self.stale_columns[variable] = None
        self.set_condition(row, None)
        self.changes += 1

    def replace_row(self, old: Row, new: Row) -> None:
        new.position, new.is_real = old.position, old.is_real
        self.remove_row(old)
        self.add_row(new)

    def set_sides(self, row: Row, lower: Value, upper: Value) -> None:
        if lower != row.lower or upper != row.upper:
            row.lower, row.upper, row.source = lower, upper, None
            self.stale_columns.update(dict.fromkeys(row.terms))
            self.changes += 1
            self.touch(row)

    def set_condition(self, row: Row, condition: Literal | None) -> None:
        if row.condition is not None:
            del self.switched[row.condition.variable][row]
            self.stale_columns[row.condition.variable] = None
        if condition is not None:
            self.switched.setdefault(condition.variable, {})[row] = None
        row.condition, row.source = condition, None
        self.touch(row)

    def take_out(self, row: Row, variable: int, value: Exact) -> None:
        """Put a value in the place of a term."""
        row.shift(row.terms.pop(variable) * value)
        del self.columns[variable][row]
        self.changes += 1
        self.touch(row)

    def touch(self, row: Row) -> None:
        if not row.is_stale:
            row.is_stale = True
            self.stale_rows.append(row)

    # Variables

    def add_variable(self, lower: Value, upper: Value) -> int:
        """A new integer variable."""
        self.lower.append(ceiling(lower))
        self.upper.append(floor(upper))
        self.integer.append(True)
        self.columns.append({})
        self.pins.append(0)
        return len(self.lower) - 1

    def fix(self, variable: int, value: Value) -> None:
        self.tighten(variable, value, value)

    def tighten(self, variable: int, low: Value, high: Value) -> None:
        low, high = max(low, self.lower[variable]), min(high, self.upper[variable])
        if self.integer[variable]:
            low, high = ceiling(low), floor(high)
        if low > high:
            raise Infeasible
        if low == self.lower[variable] and high == self.upper[variable]:
            return
        if (values := self.values.get(variable)) is not None:
            self.work += len(values) // 16
            self.set_values(variable, values[bisect_left(values, low) : bisect_right(values, high)])
        else:
            self._set_bounds(variable, low, high)

    def set_values(self, variable: int, values: Sequence[int]) -> None:
        """Narrow a domain to these of its values, in increasing order."""
        if not values:
            raise Infeasible
        if len(values) <= values[-1] - values[0]:
            self.values[variable] = values
        else:
            self.values.pop(variable, None)
        self._set_bounds(variable, values[0], values[-1])

    def _set_bounds(self, variable: int, low: Value, high: Value) -> None:
        self.lower[variable], self.upper[variable] = low, high
        self.changes += 1
        self.work += len(self.columns[variable]) + 1
        if low == high:
            self._take_out_fixed(variable)
        else:
            self.stale_columns[variable] = None
            for row in self.columns[variable]:
                self.touch(row)

    def _take_out_fixed(self, variable: int) -> None:
        value = cast(Exact, self.lower[variable])
        for row in list(self.columns[variable]):
            self.take_out(row, variable, value)
        for row in list(self.switched.get(variable, ())):
            if row.condition == (variable, value):
                self.set_condition(row, None)
            else:
                self.remove_row(row)
        self.offset += self.costs.pop(variable, 0) * value
        if not (self.integer[variable] or self.pins[variable]):
            self.remove_variable(variable, ())

    def remove_variable(self, variable: int, rows: Iterable[Row]) -> None:
        """Its value will follow from these rows as they are now. The caller then takes it out of all rows."""
        kept = [
            FlatLinear(LinearSum([*row.terms], [*row.terms.values()]), plain(row.lower), plain(row.upper))
            for row in rows
        ]
        bounds = plain(self.lower[variable]), plain(self.upper[variable])
        self.steps.append(Step(variable, self.integer[variable], *bounds, kept))
        self.removed.add(variable)
        self.lower[variable] = self.upper[variable] = 0
        self.integer[variable] = True
        self.changes += 1

    def forbid(self, row: Row) -> None:
        """The row's sum cannot lie between its sides."""
        if row.condition is None:
            raise Infeasible
        self.fix(row.condition.variable, 1 - row.condition.value)
        if row.is_alive:
            self.remove_row(row)

    def span(self, variable: int) -> Value:
        low, high = self.lower[variable], self.upper[variable]
        return math.inf if isinstance(low, float) or isinstance(high, float) else high - low
