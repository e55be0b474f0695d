"""Decisions on arcs as the LP over routes sees them, and strong branching to choose one."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from hybrid.constraints.routing.vehicles.partitioning.master import Cut, Master

# More of either chooses better splits, and spends more of each node on probing.
_MOST_PROBED, _PROBE_ITERATIONS = 8, 60


def arc_row(master: Master, tail: int, head: int, lower: float) -> Cut:
    """The row that counts this arc, or edge."""
    left, right = np.arange(master.count) == [[tail], [head]]
    return (
        Cut(left | right, left | right, lower, np.inf)
        if master.symmetric
        else Cut(left, right, lower, np.inf)
    )


def is_arc_row(cut: Cut) -> bool:
    """A capacity cut counts arcs from the depot."""
    return not cut.is_subset and not cut.left[0]


def require(master: Master, edges: Iterable[tuple[int, int]]) -> None:
    """Have just these edges forced into the solution. No domain can say that while their direction is open."""
    wanted = {(min(edge), max(edge)) for edge in edges}
    present = [tuple(np.flatnonzero(cut.left).tolist()) if is_arc_row(cut) else None for cut in master.cuts]
    master.drop_cuts(np.array([edge is not None and edge not in wanted for edge in present], bool))
    if missing := sorted(wanted.difference(present)):
        master.add_cuts([arc_row(master, *edge, 1) for edge in missing])


def best_arc(master: Master, gap: float) -> tuple[int, int, bool] | None:
    """The fractional arc whose two sides raise the LP most without pricing, and whether to try it on first."""
    flows = master.flows()
    tails, heads = np.nonzero(np.abs(flows[1:, 1:] - 0.5) < 0.499)
    tails, heads = tails + 1, heads + 1
    if not len(tails):
        return None
    # A long arc decides more.
    values, costs = flows[tails, heads], master.costs
    merits = values * (1 - values) * (costs[tails, heads] + 0.1 * master.largest)
    chosen = np.argsort(-merits, kind="stable")[:_MOST_PROBED]
    arcs = list(zip(tails[chosen].tolist(), heads[chosen].tolist(), strict=True))
    lp, objective, first = master.lp, master.lp.objective, master.lp.row_count
    master.add_cuts([arc_row(master, *arc, -np.inf) for arc in arcs])
    sides = [
        (row, low, high)
        for row in range(first, lp.row_count)
        for low, high in ((-np.inf, 0.0), (1.0, np.inf))
    ]
    before = lp.effort
    try:
        estimates = lp.probe(sides, objective + gap, _PROBE_ITERATIONS, True)
    finally:
        master.drop_cuts(np.arange(master.count, lp.row_count) >= first)
        master.budget.spend(lp.effort - before)
    gains = (np.reshape(estimates, (-1, 2)) - objective).clip(
        0, min(gap, master.largest)
    ) + 1e-6 * master.largest
    place = int(gains.prod(axis=1).argmax())
    return *arcs[place], bool(gains[place, 1] <= gains[place, 0])
