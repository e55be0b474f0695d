"""The decisions on a path of the tree, as atoms that a search can assume."""

from __future__ import annotations

from collections.abc import Iterable

from branching import Decision, InRange, InSet, NotInSet
from hybrid.cp import atoms
from hybrid.cp.store import Store

_MOST_HOLES = 1000
"""Each takes a level of the search."""


def assumptions_for(decisions: Iterable[Decision], root: Store) -> list[int]:
    """They follow from the decisions within the root's domains. What atoms cannot say is left out."""
    found: list[int] = []
    for decision in decisions:
        if isinstance(decision, InRange):
            found += _within(root, decision.variable, decision.lower, decision.upper)
        elif isinstance(decision, NotInSet):
            found += _without(root, decision.variable, decision.values)
        elif isinstance(decision, InSet):
            found += among(root, decision.variable, decision.values)
    return found


def among(root: Store, variable: int, values: Iterable[int]) -> list[int]:
    kept = set(values)
    low, high = min(kept), max(kept)
    if low == high and root.contains(variable, low):
        return [atoms.equal(variable, low)]
    inner = range(low, high) if high - low <= _MOST_HOLES else ()
    return _within(root, variable, low, high) + _without(root, variable, set(inner) - kept)


def _within(root: Store, variable: int, low: int | None, high: int | None) -> list[int]:
    found = []
    if low is not None and low > root.lower[variable]:
        found.append(atoms.at_least(variable, min(low, root.upper[variable] + 1)))
    if high is not None and high < root.upper[variable]:
        found.append(atoms.at_most(variable, max(high, root.lower[variable] - 1)))
    return found


def _without(root: Store, variable: int, values: Iterable[int]) -> list[int]:
    return [atoms.unequal(variable, value) for value in sorted(values) if root.contains(variable, value)]
