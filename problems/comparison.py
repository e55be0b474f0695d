"""Runs of several solvers on one instance, and whether their claims can all be true."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from itertools import permutations
from typing import TYPE_CHECKING, Any

from problems.output import show_number

if TYPE_CHECKING:
    import hybrid

HEADINGS = {
    "instance": "instance",
    "solver": "solver",
    "status": "status",
    "objective": "objective",
    "bound": "bound",
    "seconds_to_best": "s to best",
    "nodes_to_best": "nodes to best",
    "fails_to_best": "fails to best",
    "discrepancy": "discr.",
    "seconds": "seconds",
    "nodes": "nodes",
    "fails": "fails",
}
"""The keys of a run's record, and their headings in a table."""


def finite(number: float | None) -> float | None:
    return number if number is not None and math.isfinite(number) else None


def same_value(a: float, b: float) -> bool:
    """Integers are compared exactly, other objectives to the tolerance of a proof."""
    exact = isinstance(a, int) and isinstance(b, int)
    return a == b if exact else math.isclose(a, b, rel_tol=1e-6, abs_tol=1e-6)


def record(instance: str, solver: str, result: hybrid.Result) -> dict[str, Any]:
    stats = result.stats
    to_best = ("seconds_to_best", "nodes_to_best", "fails_to_best", "discrepancy")
    return {
        "instance": instance,
        "solver": solver,
        "status": str(result.status),
        "objective": finite(result.objective),
        "bound": finite(result.bound),
        **{key: None if result.values is None else getattr(stats, key) for key in to_best},
        **{key: getattr(stats, key) for key in ("seconds", "nodes", "fails")},
    }


def cells(run: Mapping[str, Any]) -> list[str]:
    """A record as the cells of a table."""

    def show(key: str, value: Any) -> str:
        if isinstance(value, str):
            return value
        return f"{value:.2f}" if key.startswith("seconds") and value is not None else show_number(value)

    return [show(key, run[key]) for key in HEADINGS]


def disagreements(runs: list[dict[str, Any]], sense: str) -> Iterator[str]:
    """The contradictions between records of one instance."""
    sign = -1 if sense == "max" else 1
    for a, b in permutations(runs, 2):
        claim = f"{a['instance']}: {a['solver']} says {a['status']}"
        if a["status"] == "infeasible" and b["status"] in ("optimal", "feasible", "unbounded"):
            yield f"{claim}, but {b['solver']} says {b['status']}"
        proved = a["objective"] if a["status"] == "optimal" else a["bound"]
        if proved is None:
            continue
        if b["status"] == "unbounded":
            yield f"{claim} with the bound {proved}, but {b['solver']} says unbounded"
        found = b["objective"]
        if found is not None and sign * found < sign * proved and not same_value(found, proved):
            yield f"{claim} with the bound {proved}, but {b['solver']} found {found}"
