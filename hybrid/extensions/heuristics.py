"""Runs a user's primal heuristic beside the built-in ones."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from hybrid.extensions.view import NodePoint, Point
from hybrid.flat.model import Number
from hybrid.ports.heuristic import Heuristic

if TYPE_CHECKING:
    from hybrid.engine.engine import Engine
    from hybrid.modelling.model import Model
    from hybrid.running.monitor import Monitor

Proposer = Callable[[Point], Mapping[int, Number]]
"""A user's heuristic, with its answer checked and put in terms of variable numbers."""

# The clock would make runs differ, so a call is taken to cost about two milliseconds.
_EFFORT_A_CALL = 2_000


def add_user_heuristics(engine: Engine, monitor: Monitor) -> None:
    engine.heuristics[:0] = [
        UserHeuristic(engine, monitor.model, each) for each in monitor.controls.heuristics
    ]


class UserHeuristic(Heuristic):
    def __init__(self, engine: Engine, model: Model | None, propose: Proposer) -> None:
        self.engine, self.model, self.propose = engine, model, propose

    def run(self, effort: float) -> None:
        engine, relaxation = self.engine, self.engine.relaxation
        with engine.aside():
            if relaxation is not None and engine.guide is None:
                relaxation.solve(engine.cutoff)
            if relaxation is not None and not relaxation.solved:
                return
            assignment = self.propose(NodePoint(self.model, engine.model, engine.store, relaxation))
        engine.spend(_EFFORT_A_CALL)
        if assignment:
            if engine.path:
                engine.return_to(0)
            engine.complete(assignment)
