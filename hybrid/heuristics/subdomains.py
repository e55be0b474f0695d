"""Good subdomains: the values that an LP solution uses, and those that it would cost least to use."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from hybrid.flat.model import Values
from hybrid.lp.columns import COMPOUND, INDICATOR, VALUE
from hybrid.lp.relaxation import Relaxation
from hybrid.ports.primal import Sandbox
from relaxations.arrays import Floats, Ints


class LPSolution:
    """The integer columns of the last LP solution, copied so that they outlast changes to the LP.

    A variable with indicators is seen through those alone. Compound columns belong to no one variable, and
    are left out.
    """

    def __init__(self, relaxation: Relaxation) -> None:
        lp, store = relaxation.lp, relaxation.store
        kinds, variables, values = relaxation.columns.table.T[:3]
        indicated = np.zeros(store.count, bool)
        indicated[variables[kinds != VALUE]] = True
        seen = (np.asarray(store.integer)[variables] == 1) & (kinds != COMPOUND)
        seen &= (kinds == INDICATOR) | ~indicated[variables]
        self.variables: Ints = variables[seen]
        self.values: Ints = values[seen]
        self.is_indicator: NDArray[np.bool_] = kinds[seen] == INDICATOR
        self.levels: Floats = np.asarray(lp.values)[seen]
        self.reduced_costs: Floats = np.abs(np.asarray(lp.reduced_costs)[seen])

    def levels_of(self, solution: Values) -> Floats:
        """What the columns are in a solution of the model."""
        taken = np.array(solution, float)[self.variables]
        return np.where(self.is_indicator, taken == self.values, taken)

    def open_columns(self, sandbox: Sandbox) -> NDArray[np.bool_]:
        """The columns that the store's domains leave a choice."""
        is_open: NDArray[np.bool_] = sandbox.sizes[self.variables] > 1
        for column in np.flatnonzero(is_open & self.is_indicator).tolist():
            is_open[column] = sandbox.store.contains(self.variables[column], self.values[column])
        return is_open


def keep_good_subdomains(
    sandbox: Sandbox,
    random: np.random.Generator,
    solution: LPSolution,
    width: int,
    *,
    around: Values | None = None,
    noise: float = 0.0,
) -> bool:
    """Narrow each variable to the values that the LP solution, or the solution `around`, gives it.

    The `width` columns with the least reduced costs stay free as well; `noise` blurs that ranking. A variable
    that has lost all its good values keeps its domain. Returns whether anything was left out.
    """
    store = sandbox.store
    low, high = np.floor(solution.levels + 1e-6), np.ceil(solution.levels - 1e-6)
    if around is not None:
        levels = solution.levels_of(around)
        low, high = np.minimum(low, levels), np.maximum(high, levels)
    used = solution.is_indicator & (high > 0)
    bad = np.flatnonzero(solution.open_columns(sandbox) & (low == high) & ~used)
    costs = solution.reduced_costs[bad]
    costs = (costs + 1e-9 + noise * 0.1 * costs.mean() if len(bad) else costs) * np.exp(
        (noise + 1e-6) * random.standard_normal(len(bad))
    )
    free = np.zeros(len(low), bool)
    free[bad[np.argsort(costs, kind="stable")[:width]]] = True
    changes = store.changes
    good: dict[int, list[int]] = {}
    kept = solution.is_indicator & (used | free)
    for variable, value in zip(
        solution.variables[kept].tolist(), solution.values[kept].tolist(), strict=True
    ):
        good.setdefault(variable, []).append(value)
    for variable, values in good.items():
        if any(store.contains(variable, value) for value in values):
            store.keep(variable, sorted(values))
    # General integers get more room as the width grows.
    room = np.where(low < high, width // 16, 0)
    ranged = ~solution.is_indicator & ~free & (np.abs(low) < 2**53) & (np.abs(high) < 2**53)
    ranges = np.stack([solution.variables, low - room, high + room], axis=1)[ranged].astype(np.int64)
    for variable, least, most in ranges.tolist():
        store.set_range(variable, least, most)
    return bool(store.changes > changes)
