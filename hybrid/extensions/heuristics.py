"""Runs a user's primal heuristic beside the built-in ones."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from hybrid.extensions.view import NodePoint, Point
from hybrid.flat.model import Number
from hybrid.ports.heuristic import Heuristic
from hybrid.ports.primal import Primal

if TYPE_CHECKING:
    from hybrid.modelling.model import Model

Proposer = Callable[[Point], Mapping[int, Number]]
"""A user's heuristic, with its answer checked and put in terms of variable numbers."""

# The clock would make runs differ, so a call is taken to cost about two milliseconds.
_EFFORT_A_CALL = 2_000


class UserHeuristic(Heuristic):
    def __init__(self, primal: Primal, model: Model | None, propose: Proposer) -> None:
        self.primal, self.model, self.propose = primal, model, propose

    def run(self, effort: float) -> None:
        primal, relaxation = self.primal, self.primal.relaxation
        with primal.aside() as sandbox:
            if relaxation is not None and not primal.has_node_lp:
                primal.solve_lp()
            if relaxation is not None and not relaxation.solved:
                return
            assignment = self.propose(NodePoint(self.model, primal.model, sandbox.store, relaxation))
        primal.budget.spend(_EFFORT_A_CALL)
        if assignment:
            primal.return_to_root()
            primal.complete(assignment)
