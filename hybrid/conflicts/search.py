"""`conflict`: drop constraints for as long as the rest stay infeasible."""

from __future__ import annotations

import copy
import math
import time
from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any

from branching import Halt
from hybrid import options
from hybrid.base.errors import ModelError
from hybrid.conflicts.result import Conflict
from hybrid.conflicts.rotation import rotate
from hybrid.conflicts.subsets import Subsets
from hybrid.extensions.separators import CutSeparator
from hybrid.modelling.expressions import All, Constraint
from hybrid.modelling.expressions.arguments import constraint_leaves
from hybrid.modelling.model import Model
from hybrid.modelling.result import Result, Status

_LEAST_NODES = 1000
"""For a subset, at first. Fewer would put off more questions, and more would spend longer on a hard one."""

_PATIENCE = 8
"""Large blocks go first, which shrinks the core soonest. After this many in a row have had to stay, most of the core is
likely to be needed, and small ones go first, since they let rotation start."""

_GROWTH = 8
"""Of the node limit, once only hard questions are left."""


def conflict(
    model: Model, *, time_limit: float | None = None, among: Iterable[Any] | None = None, seed: int = 0
) -> Conflict:
    """Constraints of the model that cannot hold together, none of them spare.

    The variables' domains always hold. If time runs out or Ctrl-C is pressed, the result says how far it got.

    Args:
        time_limit: Seconds of wall-clock time, for all the searches together.
        among: The constraints that may be blamed; by default all. The others always hold.
    """
    started = time.monotonic()
    options.check_model(model)
    options.check_number("time_limit", time_limit, 0)
    options.check_number("seed", seed, 0, whole=True)
    candidates, background = _split(model, among)
    if empty := [variable for variable in model.variables if variable.lower > variable.upper]:
        return Conflict(status=Status.INFEASIBLE, minimal=True, variables=empty)
    deadline = math.inf if time_limit is None else started + time_limit
    subsets = Subsets(model, list(background), deadline, int(seed))
    deletion, interrupted = _Deletion(subsets, list(candidates)), False
    try:
        deletion.run()
    except (Halt, KeyboardInterrupt) as stopped:
        interrupted = isinstance(stopped, KeyboardInterrupt)
    if deletion.status != Status.INFEASIBLE:
        return Conflict(status=deletion.status, interrupted=interrupted)
    return Conflict(
        [candidates[each] for each in deletion.core],
        status=Status.INFEASIBLE,
        minimal=deletion.needed.issuperset(deletion.core),
        variables=[subsets.variables[index] for index in subsets.mentioned(deletion.core)],
        interrupted=interrupted,
    )


def _split(
    model: Model, among: Iterable[Any] | None
) -> tuple[dict[Constraint, Constraint], list[Constraint]]:
    """What may be blamed, each with the user's constraint that it stands for; and what always holds."""
    required = dict.fromkeys(model.constraints)
    if model.objective is not None and model.objective.guard is not None:
        guard = copy.copy(model.objective.guard)
        guard.name = "the objective has a value"
        required[guard] = None
    blamed = required if among is None else dict.fromkeys(constraint_leaves(among))
    for each in blamed:
        if not isinstance(each, Constraint) or each not in required:
            raise ModelError(f"among takes entries of model.constraints, and {each!r} is not one")
    return (
        {_without_cuts(each): each for each in required if each in blamed},
        [_without_cuts(each) for each in required if each not in blamed],
    )


def _without_cuts(constraint: Constraint) -> Constraint:
    """A user's cuts follow from the whole model, so they could cut off the solutions of a part."""
    members = constraint.needs() if isinstance(constraint, All) else [constraint]
    kept = [member for member in members if not isinstance(member, CutSeparator)]
    return constraint if len(kept) == len(members) else All(kept)


class _Deletion:
    """Tries to drop blocks of constraints, and halves those that cannot go. For a conflict of k among n
    constraints that takes about 2 k log(n / k) searches.

    Attributes:
        core: Once `status` is infeasible, constraints that are proved to have no solution.
        needed: Those without which the core is known to have one. That stays true as the core shrinks.
    """

    def __init__(self, subsets: Subsets, constraints: list[Constraint]) -> None:
        self.subsets, self.core = subsets, constraints
        self.status = Status.UNKNOWN
        self.needed: set[Constraint] = set()
        self.node_limit = _LEAST_NODES

    def run(self) -> None:
        if not self._follow_lp():
            whole = self.subsets.solve(self.core)
            self.status = whole.status
            self.node_limit += 2 * whole.stats.nodes
        undecided = self.core if self.status == Status.INFEASIBLE else []
        while undecided := self._sweep(undecided):
            self.node_limit *= _GROWTH

    def _follow_lp(self) -> bool:
        # This brings in HiGHS, which modelling alone should not.
        from hybrid.conflicts.farkas import refuted_by_lp

        try:
            guess = refuted_by_lp(self.subsets, self.core)
        except Halt:
            return False
        if guess is not None:
            self._try([each for each in self.core if each in guess])
        return self.status == Status.INFEASIBLE

    def _try(self, constraints: list[Constraint]) -> Result | None:
        """They become the core if they have no solution. None if they cannot be solved."""
        try:
            result = self.subsets.solve(constraints, self.node_limit)
        except ModelError:
            # Without the others, a variable may lack bounds that it needs.
            return None
        if result.status == Status.INFEASIBLE:
            self.core, self.status = constraints, Status.INFEASIBLE
        return result

    def _sweep(self, undecided: Sequence[Constraint]) -> list[Constraint]:
        """Drop each of these or find it needed. Returns those that call for a higher node limit."""
        blocks, hard, misses = deque([list(undecided)]), [], 0
        while blocks:
            block = [each for each in blocks.popleft() if each not in self.needed]
            if not block:
                continue
            self.subsets.poll()
            dropped = set(block)
            result = self._try([each for each in self.core if each not in dropped])
            if result is not None and result.status == Status.INFEASIBLE:
                misses = 0
                continue
            misses += 1
            if result is not None and result.values is not None:
                # A solution breaks some of the block. They are the likeliest to be needed, so they stay together.
                values = result.values
                broken = dict.fromkeys(each for each in block if not each.holds(values))
                if len(broken) == 1:
                    rotate(self.subsets, self.core, next(iter(broken)), values, self.needed)
                block.sort(key=broken.__contains__)
            if len(block) > 1:
                halves = [block[: len(block) // 2], block[len(block) // 2 :]]
                if misses < _PATIENCE:
                    blocks += halves
                else:
                    blocks.extendleft(reversed(halves))
            elif result is not None and result.values is None and result.stats.nodes >= self.node_limit:
                hard += block
        return hard
