"""SCIP on a subproblem: the flat model with the node's domains."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, replace

from branching import Node
from branching.checks import check_count, check_tolerance
from branching.storage import storable
from hybrid.cp.store import UNBOUNDED, Store
from hybrid.flat.model import SMALL_DOMAIN, FlatModel
from hybrid.ports.primal import Primal
from hybrid.subproblems.base import ModelSubproblem

_GRACE_SECONDS = 0.1


@storable
@dataclass(frozen=True, kw_only=True)
class ScipSubproblem(ModelSubproblem):
    """Hands each subproblem to SCIP. Its solutions are checked, but its word that none is better is trusted.

    On numbers that SCIP's tolerances cannot bear, that word is not taken, and the search is left incomplete.

    Attributes:
        time_limit: Seconds for one subproblem. One that is cut short leaves the search incomplete.
        node_limit: SCIP's nodes for one subproblem, likewise.
    """

    time_limit: float | None = None
    node_limit: int | None = None

    def __post_init__(self) -> None:
        if self.time_limit is not None:
            check_tolerance("time_limit", self.time_limit)
        if self.node_limit is not None:
            object.__setattr__(self, "node_limit", check_count("node_limit", self.node_limit, 0))

    def search(self, primal: Primal, node: Node) -> bool:
        from hybrid.scip import solve_with_scip

        objective = primal.model.objective
        # SCIP looks strictly below its cutoff, and ours is the last value of interest.
        cutoff = primal.cutoff + 0.5 if objective is not None and objective.integral else primal.cutoff
        # SCIP hears no interrupt within an LP. Its own limit comes after ours, so that the node stays open.
        seconds = primal.budget.poll() + _GRACE_SECONDS
        with primal.aside() as sandbox:
            model = restricted_model(primal.model, sandbox.store)
        outcome = solve_with_scip(
            model,
            time_limit=seconds if self.time_limit is None else min(self.time_limit, seconds),
            node_limit=self.node_limit,
            seed=primal.settings.seed,
            cutoff=cutoff if math.isfinite(cutoff) else None,
            on_solution=lambda found: primal.offer(found.values),
            stop=lambda _: primal.budget.poll() <= 0,
            accepts=primal.is_solution,
        )
        if outcome.values is not None:
            primal.offer(outcome.values)
        if outcome.interrupted:
            raise KeyboardInterrupt
        if outcome.status in ("optimal", "infeasible"):
            return True
        if outcome.doubt:
            warnings.warn(
                f"SCIP's tolerances cannot bear {outcome.doubt}, so its subproblems prove nothing. "
                "Rescale the model, or use the default subproblem solver",
                stacklevel=1,
            )
        primal.budget.poll()
        node.bound = max(node.bound, outcome.bound)
        return False


def restricted_model(model: FlatModel, store: Store) -> FlatModel:
    """The model with the current integer domains. Holes in a large domain are left out, which loses nothing."""
    lower, upper, values = list(model.lower), list(model.upper), dict(model.values)
    for variable in range(store.count):
        if not model.integer[variable]:
            continue
        low, high = int(store.lower[variable]), int(store.upper[variable])
        lower[variable] = low if low > -UNBOUNDED else -math.inf
        upper[variable] = high if high < UNBOUNDED else math.inf
        if store.size[variable] == high - low + 1:
            values.pop(variable, None)
        elif store.size[variable] <= SMALL_DOMAIN or variable in values:
            values[variable] = store.values(variable)
    return replace(model, lower=lower, upper=upper, values=values)
