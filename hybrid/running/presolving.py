"""Lets an engine search a presolved model, while the incumbent stays one of the user's."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from hybrid.engine.engine import Engine
from hybrid.flat.model import Number, Values
from hybrid.ports.incumbent import RELATIVE_TOLERANCE, Incumbent
from hybrid.ports.settings import Settings
from hybrid.running.restriction import within_domains

if TYPE_CHECKING:
    from hybrid.presolve.postsolve import Presolved
    from hybrid.running.monitor import Monitor

_FIXED_FOR_A_RESTART = 0.2


class PresolvedIncumbent(Incumbent):
    """The outer incumbent in the presolved model's terms. `values` is only near to one that came from elsewhere."""

    def __init__(self, presolved: Presolved, outer: Incumbent) -> None:
        super().__init__(presolved.model)
        self.presolved, self.outer = presolved, outer
        self._offered: list[Number] | None = None
        outer.listeners.append(self._follow)
        self._follow()

    def is_solution(self, values: Values) -> bool:
        return self.outer.is_solution(self.presolved.restore(values))

    def offer(self, values: Values) -> bool:
        if not self.objective_of(values) < self.objective:
            return False
        self._offered = list(values)
        try:
            return self.outer.offer(self.presolved.restore(values))
        finally:
            self._offered = None

    def _follow(self) -> None:
        outer, objective = self.outer, self.model.objective
        if outer.values is None:
            return
        self.values = self._offered or self.presolved.project(outer.values)
        self.objective, self.cutoff = outer.objective, outer.cutoff
        if objective is not None and objective.integral and isinstance(outer.objective, float):
            # Presolve has found that the objective is an integer.
            noise = RELATIVE_TOLERANCE * max(abs(outer.objective), 1)
            self.cutoff = (
                min(self.cutoff, float(math.ceil(outer.objective - noise) - 1))
                if noise < 0.1
                else self.cutoff
            )
        for listener in self.listeners:
            listener()


def reductions_of(incumbent: Incumbent) -> list[Presolved]:
    """Those that lead from the user's model to this incumbent's, in order."""
    if not isinstance(incumbent, PresolvedIncumbent):
        return []
    return [*reductions_of(incumbent.outer), incumbent.presolved]


def presolve_for(monitor: Monitor, hint: Mapping[int, Number]) -> Presolved | None:
    """The hint is tried first, since presolve may drop that very solution."""
    if not any(getattr(each, "is_row", False) for each in monitor.flat.constraints):
        return None
    from hybrid.presolve.pipeline import presolve

    presolved = presolve(monitor.flat, monitor.deadline)
    if presolved is not None and hint:
        listeners = list(monitor.incumbent.listeners)
        engine = Engine(
            monitor.flat, Settings(relaxation="none", heuristics=False), monitor.incumbent, monitor.poll
        )
        monitor.incumbent.listeners = listeners
        if not engine.store.empty and engine.propagate():
            engine.complete(hint)
    return presolved


def presolve_again(engine: Engine, deadline: float) -> Presolved | None:
    """At the root of a linear program, once its bound and a solution have fixed much of it."""
    model, relaxation = engine.model, engine.relaxation
    if engine.is_settled or not engine.lp_is_exact or relaxation is None or relaxation.owners:
        return None
    engine.return_to(0)
    was_open = np.array(model.integer) & (np.array(model.lower) < np.array(model.upper))
    if not was_open.any() or (engine.sizes[was_open] == 1).mean() < _FIXED_FOR_A_RESTART:
        return None
    from hybrid.presolve.pipeline import presolve

    narrowed = within_domains(model, engine.store)
    return presolve(
        replace(narrowed, names=model.names, constraints=model.constraints, objective=model.objective),
        deadline,
    )
