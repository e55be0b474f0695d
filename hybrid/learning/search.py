"""Lazy clause generation: decide, propagate, analyse a conflict, jump back. The whole loop is compiled."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from hybrid.cp import atoms
from hybrid.cp.analysis import Analysis
from hybrid.cp.chooser import Chooser
from hybrid.cp.history import DECISION
from hybrid.learning.activity import Activity

PAUSED = _PAUSED = 0
SOLVED = _SOLVED = 1
REFUTED = _REFUTED = 2
_DECISION = DECISION

# Glucose's schedule for thinning out the nogoods, in conflicts, and its test for a restart.
_FIRST_REDUCTION, _REDUCTION_STEP = 2000, 150
_LEAST_RUN, _RESTART_MARGIN = 25, 1.1


class ConflictSearch:
    """The first levels hold the assumptions, one each. Nogoods name those that they need, so all hold everywhere.

    Attributes:
        chooser: Asked for a decision before the activity is, if there is one.
        consult: Called at a fixpoint once there have been `next_consultation` decisions. It may narrow the store, and
            returns False after a failure, which it must have left in the store as a propagator would.
        restart_unit: Restarts follow Luby's sequence in this many conflicts. With 0 they come whenever the latest
            nogoods are worse than usual.
        core: After REFUTED, assumptions that cannot all hold. `analysis.source` names that nogood.
        is_refuted: Whether nothing is left even without assumptions.
    """

    def __init__(self, activity: Activity, analysis: Analysis) -> None:
        self.store, self.activity, self.analysis = activity.store, activity, analysis
        self.nogoods = self.store.nogoods
        self.chooser: Chooser | None = None
        self.consult: Callable[[], bool] | None = None
        self.assumptions = np.zeros(0, np.int64)
        self.core: list[int] = []
        self.firm_count = self.passed_over = 0
        self.is_refuted = False
        self.decisions = self.conflicts = self.chooser_work = 0
        self.restarted_at = self.reductions = 0
        self.next_consultation, self.next_reduction = 2**62, _FIRST_REDUCTION
        self.restart_unit, self.luby_index, self.luby_length = 0, 1, 1
        self.recent_levels = self.usual_levels = 0.0

    def effort(self) -> float:
        """In units of about a microsecond."""
        store = self.store
        return float(
            0.06 * store.changes
            + 0.001 * (store.work + self.activity.work + self.chooser_work)
            + 0.05 * store.propagations
            + 0.005 * self.nogoods.visits
            + 0.02 * self.analysis.steps
            + 0.2 * self.decisions
            + 1.0 * self.conflicts
        )

    def assume(self, firm: Sequence[int], yielding: Sequence[int] = ()) -> None:
        """A yielding one that turns out false is passed over. Levels that these share with the last ones stay."""
        wanted, shared = np.array([*firm, *yielding], np.int64), 0
        for place in range(wanted.shape[0]):
            wanted[place] = self.store.history.normal(wanted[place])
        most = min(wanted.shape[0], self.assumptions.shape[0])
        if len(firm) != self.firm_count:
            most = min(len(firm), self.firm_count)
        while shared < most and wanted[shared] == self.assumptions[shared]:
            shared += 1
        if not shared == wanted.shape[0] == self.assumptions.shape[0]:
            self.back_to(shared)
        self.assumptions, self.firm_count = wanted, len(firm)

    def run(self, effort: float, decisions: int, conflicts: int) -> int:
        """Search until one of these totals is reached. After SOLVED the store holds a leaf."""
        store = self.store
        while True:
            if store.level == 0 and not self.settle_root():
                self.core = []
                return _REFUTED
            is_consistent = store.propagate()
            if is_consistent and self.decisions >= self.next_consultation and self.consult is not None:
                changes = store.changes
                is_consistent = self.consult()
                if is_consistent and store.changes != changes:
                    continue
            if not is_consistent:
                self.is_refuted = not self._learn()
            elif self.decisions >= decisions or self.effort() >= effort or self._has_tried(conflicts):
                return _PAUSED
            elif self._is_restart_due():
                self._restart()
            elif store.level < self.assumptions.shape[0]:
                if not self._take_assumption(self.assumptions[store.level]):
                    return _REFUTED
            else:
                atom = self._next_decision()
                if atom == atoms.none():
                    return _SOLVED
                self.decisions += 1
                store.push()
                store.cause = _DECISION
                store.impose(atom)

    def _has_tried(self, conflicts: int) -> bool:
        """Even a limit of no conflicts lets the firm assumptions be propagated."""
        return bool(self.conflicts >= conflicts and self.store.level >= self.firm_count)

    def _take_assumption(self, atom: int) -> bool:
        store = self.store
        is_false = store.holds(atoms.negation(atom))
        if is_false and store.level < self.firm_count:
            self.analysis.learn_from_assumption(atom)
            self.core = np.asarray(self.analysis.nogood)[: self.analysis.size].tolist()
            return False
        store.push()
        store.cause = _DECISION
        store.work += 40
        self.passed_over += is_false
        return is_false or store.impose(atom)

    def settle_root(self) -> bool:
        """Propagate at the root, and make what follows there a fact. False if that fails."""
        if not self.is_refuted:
            self.is_refuted = not self.store.propagate()
            self.analysis.settle_root(self.is_refuted)
        if not self.is_refuted and self.conflicts >= self.next_reduction:
            self.reductions += 1
            interval = _FIRST_REDUCTION + _REDUCTION_STEP * self.reductions + (self.nogoods.stated >> 4)
            self.next_reduction = self.conflicts + interval
            self.nogoods.reduce(2 * interval)
            return self.settle_root()
        return not self.is_refuted

    def back_to(self, level: int) -> int:
        if level < self.store.level:
            self.activity.leave(level)
            self.store.pop_to(level)
        return 0

    def _next_decision(self) -> int:
        if self.chooser is not None:
            before = self.chooser.work
            atom = self.chooser.choose()
            self.chooser_work += self.chooser.work - before
            if atom != atoms.none():
                return atom
        return self.activity.choose()

    def _learn(self) -> bool:
        """Add a nogood for the store's failure, and go back to where it propagates. False if that is the end."""
        analysis, nogoods = self.analysis, self.nogoods
        self.conflicts += 1
        if self.store.level == 0:
            analysis.settle_root(True)
            return False
        nogoods.clock = self.conflicts
        analysis.learn_from_failure()
        for place in range(analysis.met_count):
            self.activity.bump(analysis.needed[analysis.touched[place]])
        self.activity.failed()
        if self.chooser is not None:
            self.chooser.failed()
        self.recent_levels += (analysis.levels - self.recent_levels) / 32
        self.usual_levels += (analysis.levels - self.usual_levels) / min(self.conflicts, 4096)
        self.back_to(analysis.back_level)
        nogood = nogoods.reserve(analysis.size, analysis.levels, analysis.source)
        for place in range(analysis.size):
            nogoods.set_atom(nogood, place, analysis.nogood[place])
        nogoods.attach(nogood)
        return nogoods.enforce(nogood) or self._learn()

    def _is_restart_due(self) -> bool:
        length = self.conflicts - self.restarted_at
        if length and self.conflicts >= self.next_reduction:
            return True
        if self.restart_unit:
            return length >= self.restart_unit * self.luby_length
        return length >= _LEAST_RUN and self.recent_levels > _RESTART_MARGIN * self.usual_levels

    def _restart(self) -> int:
        self.restarted_at = self.conflicts
        # Knuth's reluctant doubling.
        if self.luby_index & -self.luby_index == self.luby_length:
            self.luby_index, self.luby_length = self.luby_index + 1, 1
        else:
            self.luby_length *= 2
        return self.back_to(0 if self.conflicts >= self.next_reduction else self.assumptions.shape[0])
