"""The current node as the plug-ins of `branching` see it."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from hybrid.cp.store import Store
from hybrid.flat.model import SMALL_DOMAIN, FlatModel, LinearSum
from hybrid.lp.relaxation import Relaxation


class NodeDomains:
    """Implements `branching.Domains`. `node_lp` is the relaxation while its solution is that of the current node."""

    def __init__(self, model: FlatModel) -> None:
        self.model = model
        self.store = Store(model)
        self.node_lp: Relaxation | None = None
        self.sizes = np.asarray(self.store.size)
        # First-fail asks for every size at every node, and a Python method would triple its time.
        self.size: Callable[[int], int] = self.sizes.data.__getitem__
        objective = model.objective.total if model.objective else LinearSum()
        self._unit_costs = dict(zip(objective.variables, objective.coefficients, strict=True))
        self._cost_tables = {lookup.variable: lookup for lookup in objective.lookups}

    def forget_lp(self) -> None:
        self.node_lp = None

    def unfixed(self) -> Sequence[int]:
        """The user's variables; once those are fixed, any others that propagation has left open."""
        variables: list[int] = (self.sizes[: self.model.user_variables] > 1).nonzero()[0].tolist()
        return variables or (self.sizes > 1).nonzero()[0].tolist()

    def minimum(self, variable: int) -> int:
        return int(self.store.lower[variable])

    def maximum(self, variable: int) -> int:
        return int(self.store.upper[variable])

    def values(self, variable: int) -> Sequence[int]:
        return self.store.values(variable)

    def is_small(self, variable: int) -> bool:
        return bool(self.store.size[variable] <= SMALL_DOMAIN)

    def degree(self, variable: int) -> int:
        return int(self.store.degree[variable])

    def weighted_degree(self, variable: int) -> float:
        return float(self.store.weight[variable])

    def lp_value(self, variable: int) -> float | None:
        return None if self.node_lp is None else self.node_lp.value(variable)

    def reduced_costs(self, variable: int) -> Sequence[float]:
        if self.node_lp is None:
            return self.costs(variable)
        costs: list[float] = self.node_lp.reduced_costs(variable, self.values(variable)).tolist()
        return costs

    def lp_values(self, variable: int) -> Sequence[float]:
        if self.node_lp is None:
            return [0.0] * self.size(variable)
        shares: list[float] = self.node_lp.shares(variable, self.values(variable)).tolist()
        return shares

    def costs(self, variable: int) -> Sequence[float]:
        unit, table = self._unit_costs.get(variable, 0), self._cost_tables.get(variable)
        return [float(unit * value + (table.at(value) if table else 0)) for value in self.values(variable)]

    def occurrences(self, variable: int) -> Sequence[int]:
        users = self.model.user_variables
        fixed = (self.sizes[:users] == 1) & (np.asarray(self.store.integer)[:users] == 1)
        taken = np.sort(np.asarray(self.store.lower)[:users][fixed])
        values = self.values(variable)
        counts: list[int] = (
            np.searchsorted(taken, values, "right") - np.searchsorted(taken, values)
        ).tolist()
        return counts
