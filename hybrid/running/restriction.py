"""A search of the model within narrower domains, on a small engine and LP of its own."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from branching import DBS
from hybrid.cp.store import UNBOUNDED, Store
from hybrid.engine.engine import Engine
from hybrid.flat.model import FlatModel, LinearSum, Number, Values
from hybrid.kernel.linear.constraint import FlatLinear
from hybrid.ports.incumbent import Incumbent
from hybrid.ports.primal import Sandbox
from hybrid.ports.settings import Settings
from hybrid.running.driver import Driver

Assemble = Callable[[FlatModel, Settings, Incumbent, Callable[[], float]], Engine]

_STRATEGY = DBS(decompose=False)
# Few, because the effort of a nested search is tested only between slices.
_NODES_A_SLICE = 10


class RestrictedSearch:
    """A `NestedSearch`, of a copy of the model with the domains that the sandbox has now.

    Solutions go to the outer engine, which is charged for the effort. Nothing else does, so the copy may be
    as careless about rounding as it likes.

    Attributes:
        inner: The copy's engine. Variables keep their numbers.
        spent: The effort so far.
        improvements: How often it has improved the incumbent.
    """

    def __init__(self, engine: Engine, assemble: Assemble, sandbox: Sandbox) -> None:
        self.engine = engine
        model, offset, entries = restricted(engine.model, sandbox.store, engine.budget.poll)
        self._relay = _Relay(model, engine, offset)
        settings = Settings(
            relaxation=engine.settings.relaxation,
            edges=False,
            nested=True,
            seed=int(engine.budget.random.integers(2**62)),
        )
        self.inner = assemble(model, settings, self._relay, engine.budget.poll)
        self.inner.budget.limit_lp(engine.budget.lp_patience)
        self._driver = Driver(self.inner, _STRATEGY)
        self._is_prepared = False
        self._building = self.spent = 1000 + 2.0 * entries + 40.0 * len(model.constraints)
        engine.budget.spend(self.spent)

    @property
    def finished(self) -> bool:
        return self._driver.finished

    @property
    def improvements(self) -> int:
        return self._relay.improvements

    def run(self, effort: float) -> None:
        budget = self.inner.budget
        end = budget.effort + effort
        try:
            self._relay.follow()
            if not self._is_prepared:
                self._is_prepared = True
                self.inner.prepare()
            for _ in self._driver.slices(until=lambda: budget.effort >= end, nodes=_NODES_A_SLICE):
                pass
        finally:
            self.engine.budget.spend(self._building + budget.effort - self.spent)
            self.spent = self._building + budget.effort


class _Relay(Incumbent):
    """The outer incumbent, as seen by a copy whose objective lacks a constant `offset`."""

    def __init__(self, model: FlatModel, engine: Engine, offset: Number) -> None:
        super().__init__(model)
        self.engine, self.offset = engine, offset
        self.improvements = 0
        self.follow()

    def follow(self) -> None:
        outer = self.engine.incumbent
        self.values, self.objective = outer.values, outer.objective - self.offset
        self.cutoff = self.engine.cutoff - self.offset
        for listener in self.listeners:
            listener()

    def offer(self, values: Values) -> bool:
        if not self.engine.offer(values):
            return False
        self.improvements += 1
        self.follow()
        return True


def within_domains(model: FlatModel, store: Store) -> FlatModel:
    """The model's variables with the store's domains, and nothing else."""
    copy = FlatModel(integer=model.integer, user_variables=model.user_variables)
    lowers, uppers = np.asarray(store.lower), np.asarray(store.upper)
    copy.lower = [low if low > -UNBOUNDED else -math.inf for low in lowers.tolist()]
    copy.upper = [high if high < UNBOUNDED else math.inf for high in uppers.tolist()]
    for variable in np.flatnonzero(np.asarray(store.integer) == 0).tolist():
        copy.lower[variable], copy.upper[variable] = store.minimum(variable), store.maximum(variable)
    for variable in np.flatnonzero(np.asarray(store.size) <= uppers - lowers).tolist():
        if store.first_word[variable] >= 0 or variable in model.values:
            copy.values[variable] = store.values(variable)
    return copy


def restricted(model: FlatModel, store: Store, poll: Callable[[], float]) -> tuple[FlatModel, Number, int]:
    """The model within the store's domains, the constant that its objective lost, and the terms read.

    Fixed variables leave the linear rows, and rows that can no longer fail leave the model.
    """
    copy = within_domains(model, store)
    entries = len(copy.lower)
    for constraint in model.constraints:
        poll()
        if not isinstance(constraint, FlatLinear):
            copy.constraints.append(constraint)
            continue
        entries += len(constraint.total.variables) + 3 * len(constraint.total.lookups)
        if (row := _folded_row(constraint, copy)) is not None:
            copy.constraints.append(row)
    offset: Number = 0
    if model.objective is not None:
        total, offset = _folded(model.objective.total, copy)
        copy.objective = replace(model.objective, total=total)
    return copy, offset, entries


def _folded(total: LinearSum, model: FlatModel) -> tuple[LinearSum, Number]:
    """The terms that can still vary, and the sum of the others."""
    lower, upper = model.lower, model.upper
    rest, constant = LinearSum(), 0
    for variable, coefficient in zip(total.variables, total.coefficients, strict=True):
        if lower[variable] != upper[variable]:
            rest.variables.append(variable)
            rest.coefficients.append(coefficient)
        elif lower[variable]:
            constant += coefficient * lower[variable]  # type: ignore[assignment]
    for lookup in total.lookups:
        variable = lookup.variable
        if lower[variable] == upper[variable]:
            constant += lookup.at(lower[variable])  # type: ignore[assignment]
        elif lookup.first <= upper[variable] and lookup.first + len(lookup.table) > lower[variable]:
            rest.lookups.append(lookup)
    return rest, constant


def _folded_row(row: FlatLinear, model: FlatModel) -> FlatLinear | None:
    lower, upper, condition = model.lower, model.upper, row.condition
    if condition is not None and lower[condition.variable] == upper[condition.variable]:
        if lower[condition.variable] != condition.value:
            return None
        condition = None
    total, constant = _folded(row.total, model)
    if not total.lookups:
        least = most = constant
        for variable, coefficient in zip(total.variables, total.coefficients, strict=True):
            least += coefficient * (lower[variable] if coefficient > 0 else upper[variable])
            most += coefficient * (upper[variable] if coefficient > 0 else lower[variable])
        if not total.variables or (row.lower <= least and most <= row.upper):
            return None
    return FlatLinear(total, row.lower - constant, row.upper - constant, condition)
