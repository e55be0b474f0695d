"""The current node as the plug-ins of `branching` see it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from hybrid.base.errors import ModelError
from hybrid.cp.store import Store
from hybrid.engine.ranges import ranges_of, samples_of
from hybrid.flat.model import SMALL_DOMAIN, FlatModel, LinearSum
from hybrid.lp.columns import COMPOUND, INDICATOR, VALUE
from hybrid.lp.relaxation import Relaxation
from hybrid.ports.incumbent import Incumbent


def _number(variable: Any) -> int:
    return getattr(variable, "index", variable)  # type: ignore[no-any-return]


class NodeDomains:
    """Implements `branching.Domains`, but for what only the LP's brancher knows.

    Attributes:
        node_lp: The relaxation, while its solution is that of the current node.
        own_variables: The user's variables by their numbers, if the search has their `Model`.
    """

    def __init__(self, model: FlatModel, incumbent: Incumbent) -> None:
        self.model, self.incumbent = model, incumbent
        self.store = Store(model)
        self.node_lp: Relaxation | None = None
        self.own_variables: Sequence[Any] | None = None
        self.sizes = np.asarray(self.store.size)
        self.size_by_number: Callable[[int], int] = self.sizes.data.__getitem__
        objective = model.objective.total if model.objective else LinearSum()
        self._unit_costs = dict(zip(objective.variables, objective.coefficients, strict=True))
        self._cost_tables = {lookup.variable: lookup for lookup in objective.lookups}

    def forget_lp(self) -> None:
        self.node_lp = None

    def unfixed(self) -> Sequence[int]:
        """The user's variables; once those are fixed, any others that propagation has left open."""
        variables: list[int] = (self.sizes[: self.model.user_variables] > 1).nonzero()[0].tolist()
        return variables or (self.sizes > 1).nonzero()[0].tolist()

    def is_added(self, variable: int) -> bool:
        return variable >= self.model.user_variables

    def variable(self, number: int) -> Any:
        if self.own_variables is None:
            raise ModelError(
                "a plug-in that asks for the model's variables needs hybrid.resume(path, model=...)"
            )
        return None if self.is_added(_number(number)) else self.own_variables[_number(number)]

    def size(self, variable: int) -> int:
        return self.size_by_number(_number(variable))

    def minimum(self, variable: int) -> int:
        return int(self.store.lower[self._checked(variable)])

    def maximum(self, variable: int) -> int:
        return int(self.store.upper[self._checked(variable)])

    def values(self, variable: int) -> Sequence[int]:
        variable = self._checked(variable)
        if self.size_by_number(variable) <= SMALL_DOMAIN:
            return self.store.values(variable)
        lp_value = self.lp_value(variable)
        return samples_of(ranges_of(self.store, variable, lp_value), lp_value)

    def is_small(self, variable: int) -> bool:
        return self.size(variable) <= SMALL_DOMAIN

    def degree(self, variable: int) -> int:
        return int(self.store.degree[self._checked(variable)])

    def weighted_degree(self, variable: int) -> float:
        return float(self.store.weight[self._checked(variable)])

    def most_contested(self, candidates: Sequence[int]) -> int:
        scores = self.sizes[candidates] / (np.asarray(self.store.weight)[candidates] + 1)
        return candidates[int(scores.argmin())]

    def best_value(self, variable: int) -> int | None:
        best = self.incumbent.values
        return None if best is None else int(best[_number(variable)])

    def lp_value(self, variable: int) -> float | None:
        return None if self.node_lp is None else self.node_lp.value(_number(variable))

    def reduced_costs(self, variable: int) -> Sequence[float]:
        variable, node_lp = _number(variable), self.node_lp
        if node_lp is None:
            return self.costs(variable)
        values = self.values(variable)
        if node_lp.has_indicators(variable):
            return node_lp.reduced_costs(variable, values).tolist()  # type: ignore[no-any-return]
        column = node_lp.columns.find((VALUE, variable, 0))
        unit = node_lp.lp.reduced_costs[column] if column >= 0 else 0.0
        cheapest = values[0] if unit > 0 else values[-1]
        return [unit * (value - cheapest) for value in values] if unit else [0.0] * len(values)

    def lp_values(self, variable: int) -> Sequence[float]:
        variable, node_lp = _number(variable), self.node_lp
        values = self.values(variable)
        if node_lp is not None and node_lp.has_indicators(variable):
            levels, columns = node_lp.lp.values, [self.column_of(variable, value) for value in values]
            return [levels[column] if column >= 0 else 0.0 for column in columns]
        level = self.lp_value(variable)
        if level is None:
            return [0.0] * len(values)
        return [1 - abs(value - level) if -1 < value - level < 1 else 0.0 for value in values]

    def column_of(self, variable: int, value: int) -> int:
        """The node LP's column that is on if the variable has this value; -1 if there is none."""
        assert self.node_lp is not None
        find, owner = self.node_lp.columns.find, self.node_lp.owner_of.get(variable)
        mirror = None if owner is None else owner.mirror(variable, value)
        if mirror is None:
            return find((INDICATOR, variable, value))
        return max(find((COMPOUND, variable, value)), find((COMPOUND, *mirror)))

    def costs(self, variable: int) -> Sequence[float]:
        variable = _number(variable)
        unit, table = self._unit_costs.get(variable, 0), self._cost_tables.get(variable)
        return [float(unit * value + (table.at(value) if table else 0)) for value in self.values(variable)]

    def _checked(self, variable: int) -> int:
        """The compiled store checks no index."""
        if not 0 <= _number(variable) < self.store.count:
            raise IndexError(f"there is no variable {variable!r}")
        return _number(variable)

    def occurrences(self, variable: int) -> Sequence[int]:
        users = self.model.user_variables
        fixed = (self.sizes[:users] == 1) & (np.asarray(self.store.integer)[:users] == 1)
        taken = np.sort(np.asarray(self.store.lower)[:users][fixed])
        values = self.values(variable)
        counts: list[int] = (
            np.searchsorted(taken, values, "right") - np.searchsorted(taken, values)
        ).tolist()
        return counts
