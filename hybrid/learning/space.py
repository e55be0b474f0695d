"""A second store for the model, which explains itself, with a conflict search on it."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from hybrid.cp import atoms
from hybrid.cp.analysis import Analysis
from hybrid.cp.derivations import OBJECTIVE, Derivations
from hybrid.cp.history import DECISION
from hybrid.cp.nogoods import Nogoods
from hybrid.cp.precedences import Precedences
from hybrid.cp.store import Store
from hybrid.flat.model import FlatModel, LinearSum
from hybrid.kernel.linear.propagator import AtMost, post_at_most, post_row
from hybrid.learning.activity import Activity
from hybrid.learning.mirror import mirror
from hybrid.learning.search import ConflictSearch
from hybrid.ports.constraint import constraints_of
from relaxations.arrays import Flags, Ints

_MOST_SHARED_ATOMS, _MOST_SHARED_LEVELS = 12, 4
_RECEIVED_LEVELS = 5
"""Received nogoods stay while they are used, and are not passed on again."""
_MOST_VALUES_OF_A_LABEL = 8
"""A variable with so few values is tried value by value, whatever it stands for."""


def fits_atoms(store: Store) -> bool:
    """Whether every domain is one of integers that an atom can hold."""
    if not 0 < store.count < atoms.MOST_VARIABLES - 2 or not np.all(store.integer):
        return False
    return bool(max(-np.min(store.lower), np.max(store.upper)) <= atoms.LARGEST_VALUE)


class LearningSpace:
    """It begins with the domains that `root` has. The tree's own store stays free of history, and so stays fast.

    Attributes:
        count: The model's number of variables.
        objective: One more variable, which is at least the objective. A cutoff that is only tried is an assumption
            on it. It is -1 for an objective that atoms cannot hold, which then has a `limit`.
        switch: One more. Each set of lags holds only while it is at most some k, and then it is raised above k for
            good. So nogoods that rest on lags name it, and end with them.
        is_label: By variable, whether its values are names and not amounts.
        is_decision: By variable, whether it is the user's, or a truth value that flattening added.
    """

    def __init__(
        self,
        model: FlatModel,
        root: Store,
        poll: Callable[[], object],
        derivations: Derivations | None = None,
    ) -> None:
        self.model, self.count, self.derivations = model, root.count, derivations
        domains = _domains(model, root)
        self.objective = _add_objective(model, domains)
        self.switch = domains.add_variable(0, 2**30)
        store = self.store = Store(domains, True)
        store.poll, store.certifying = poll, root.certifying
        store.nogoods, store.precedences = Nogoods(store), Precedences(store)
        self._lags, self._has_lags, self._switched_at = Precedences(store), False, 0
        for store.constraint, constraint in enumerate(constraints_of(model)):
            poll()
            constraint.post(store)
        store.constraint = OBJECTIVE
        self.limit: AtMost | None = None
        costs = model.objective.total if model.objective else LinearSum()
        if self.objective >= 0:
            total = LinearSum([*costs.variables, self.objective], [*costs.coefficients, -1], costs.lookups)
            post_row(store, total, -math.inf, 0, None)
        elif model.objective is not None:
            self.limit = post_at_most(store, costs, model.objective.integral)
        self.cutoff = math.inf
        sizes, numbers = np.asarray(store.size), np.arange(store.count)
        self.is_label = self._labels(costs)
        self.is_decision = (sizes > 1) & ((numbers < model.user_variables) | (sizes == 2))
        # Until conflicts tell them apart: decisions first, in the order in which they were written.
        scores = 1e-3 * (self.is_decision + 1 - numbers / store.count)
        scores[self.count :], self.is_decision[self.count :] = -1, False
        self.activity = Activity(store, scores, self._cheapest_values(costs), self.is_label)
        self._favour_orders()
        self.search = ConflictSearch(self.activity, Analysis(store, derivations, self.switch))

    def _favour_orders(self) -> None:
        """Where Booleans order most of the times, deciding those proves far more than splitting the times does."""
        is_amount = self.is_label == 0
        times = np.flatnonzero(is_amount & self.is_decision)
        if np.isin(times, self.store.precedences.ordered()).sum() > 0.8 * len(times):
            np.asarray(self.activity.weight)[is_amount] = 1e-30

    def _labels(self, costs: LinearSum) -> Flags:
        is_label = np.asarray(self.store.size) <= _MOST_VALUES_OF_A_LABEL
        is_label[[lookup.variable for lookup in costs.lookups]] = True
        for constraint in constraints_of(self.model):
            if constraint.has_labels:
                is_label[list(constraint.scope())] = True
        flags: Flags = (is_label & (np.asarray(self.store.first_word) >= 0)).astype(np.uint8)
        return flags

    def _cheapest_values(self, costs: LinearSum) -> Ints:
        values = np.array(self.store.lower)
        for variable, cost in zip(costs.variables, costs.coefficients, strict=True):
            if cost < 0:
                values[variable] = self.store.upper[variable]
        for lookup in costs.lookups:
            values[lookup.variable] = min(self.store.values(lookup.variable), key=lookup.at)
        return values

    def adopt(self, root: Store) -> bool:
        """Narrow the root to the tree's domains, for which the tree has given the reasons. False on a wipe-out."""
        self.search.back_to(0)
        self.store.cause = DECISION
        return mirror(root, self.store, self.count)

    def short_nogoods(self, since: int) -> list[list[int]]:
        """Those that were learned or used since this conflict, and that hold in other spaces too."""
        listed = self.store.nogoods.listed(_MOST_SHARED_ATOMS, _MOST_SHARED_LEVELS, since)
        return [nogood for nogood in listed if max(map(atoms.variable_of, nogood), default=0) < self.switch]

    def receive(self, nogood: list[int]) -> None:
        """At the root: a nogood of another space, which may have had an objective variable where this has none."""
        if all(atoms.variable_of(atom) < self.switch for atom in nogood):
            self.store.nogoods.add(nogood, OBJECTIVE, _RECEIVED_LEVELS)

    def keep_lags(self, lags: Ints | None) -> list[int]:
        """At the root: put these lags of a neighbourhood in place of the last. Returns the assumptions for them."""
        store = self.store
        if self._has_lags:
            store.cause = DECISION
            store.set_lower(self.switch, self._switched_at + 1)
        self._switched_at = store.lower[self.switch]
        condition = atoms.at_most(self.switch, self._switched_at)
        if self._has_lags or lags is not None:
            self._lags.replace(np.zeros((0, 3), np.int64) if lags is None else lags, condition)
        self._has_lags = lags is not None
        return [condition] if self._has_lags else []

    def cut_off(self, cutoff: float) -> None:
        """From now on, nogoods need hold only for the solutions within this cutoff."""
        if cutoff >= self.cutoff:
            return
        self.cutoff = cutoff
        self.search.back_to(0)
        if self.limit is not None:
            self.limit.limit = cutoff
            self.store.schedule(self.limit)
        elif self.objective >= 0:
            self.store.nogoods.add([atoms.negation(self.at_most(cutoff))], OBJECTIVE)

    def at_most(self, objective: float) -> int:
        """The atom that keeps the objective within this."""
        lower, upper = self.objective_range
        return atoms.at_most(self.objective, math.floor(min(max(objective, lower - 1), upper)))

    @property
    def objective_range(self) -> tuple[int, int]:
        """At the root."""
        return self.store.history.root_lower(self.objective), self.store.history.root_upper(self.objective)

    def gap(self, values: Ints) -> int:
        """From the root's bound to the objective of these values."""
        assert self.model.objective is not None
        return int(self.model.objective.total.at(values.tolist())) - self.objective_range[0]

    def leaf(self) -> Ints:
        return np.array(self.store.lower[: self.count])

    def aim_at(self, values: Ints) -> None:
        np.asarray(self.activity.target)[: self.count] = values

    def forbid(self, values: Ints) -> None:
        """For a leaf that the evaluators reject."""
        self.search.back_to(0)
        self.store.nogoods.add([atoms.equal(*pair) for pair in enumerate(values.tolist())], OBJECTIVE)


def _domains(model: FlatModel, root: Store) -> FlatModel:
    lower, upper = np.asarray(root.lower), np.asarray(root.upper)
    domains = FlatModel(lower.tolist(), upper.tolist(), [True] * root.count)
    for variable in np.flatnonzero(np.asarray(root.size) <= upper - lower).tolist():
        if root.first_word[variable] >= 0 or variable in model.values:
            domains.values[variable] = root.values(variable)
    return domains


def _add_objective(model: FlatModel, domains: FlatModel) -> int:
    if model.objective is None or not model.objective.integral:
        return -1
    total = model.objective.total
    ranges = [
        sorted((cost * domains.lower[variable], cost * domains.upper[variable]))
        for variable, cost in zip(total.variables, total.coefficients, strict=True)
    ]
    ranges += [[int(table.min(initial=0)), int(table.max(initial=0))] for _, _, table in total.lookups]
    least, most = sum(low for low, _ in ranges), sum(high for _, high in ranges)
    if max(-least, most) >= atoms.LARGEST_VALUE or not all(isinstance(c, int) for c in total.coefficients):
        return -1
    return domains.add_variable(least, most)
