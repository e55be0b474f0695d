"""Solves a model with only some of its constraints."""

from __future__ import annotations

import copy
import math
import time
from collections.abc import Iterable, Sequence
from functools import cache
from operator import attrgetter

from branching import Halt
from hybrid.modelling.expressions import Constraint, Expression, Variable
from hybrid.modelling.expressions.core import bottom_up
from hybrid.modelling.model import Model
from hybrid.modelling.result import Result
from hybrid.solving import solve


class Subsets:
    """The constraints in `background` are part of every subset."""

    def __init__(self, model: Model, background: Sequence[Constraint], deadline: float, seed: int) -> None:
        self.variables, self.background = list(model.variables), background
        self.deadline, self.seed = deadline, seed
        self.scope = cache(_scope)
        self._pinned = [_pinned(variable) for variable in self.variables]

    def poll(self) -> float:
        """The seconds left. Raises `Halt` if there are none."""
        if (left := self.deadline - time.monotonic()) <= 0:
            raise Halt
        return left

    def mentioned(self, constraints: Iterable[Constraint]) -> list[int]:
        return sorted({variable for constraint in constraints for variable in self.scope(constraint)})

    def solve(self, constraints: Sequence[Constraint], node_limit: int | None = None) -> Result:
        """Variables that no constraint mentions are pinned, so that the search need not label them."""
        part = Model()
        part.constraints, part.variables = [*self.background, *constraints], list(self._pinned)
        for variable in self.mentioned(part.constraints):
            part.variables[variable] = self.variables[variable]
        left = None if self.deadline == math.inf else max(0.0, self.deadline - time.monotonic())
        result = solve(part, time_limit=left, node_limit=node_limit, seed=self.seed)
        if result.interrupted:
            raise KeyboardInterrupt
        return result


def _scope(constraint: Constraint) -> list[int]:
    seen: set[Expression] = set()
    for node in bottom_up(constraint, attrgetter("operands"), seen):
        seen.add(node)
    return sorted(node.index for node in seen if isinstance(node, Variable))


def _pinned(variable: Variable) -> Variable:
    """A copy that has only one of its values."""
    if variable.stated is not None:
        return variable
    pinned = copy.copy(variable)
    nearest_zero = max(variable.lower, min(variable.upper, 0 if variable.integer else 0.0))
    pinned.lower = pinned.upper = variable.values[0] if variable.values else nearest_zero
    pinned.values = None
    return pinned
