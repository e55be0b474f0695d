"""Carries domains from one store to another, in time linear in the variables and their bitsets' words."""

from __future__ import annotations

from hybrid.cp.store import Store


def mirror(source: Store, target: Store, count: int) -> bool:
    """Narrow the target's first variables to their domains in the source. False if one would be empty.

    Gaps in large domains are left out.
    """
    for variable in range(count):
        if not target.set_range(variable, source.lower[variable], source.upper[variable]):
            return False
        has_holes = source.size[variable] <= source.upper[variable] - source.lower[variable]
        if has_holes and not mirror_values(source, target, variable):
            return False
    return True


def mirror_values(source: Store, target: Store, variable: int) -> bool:
    """Remove the values that the source lacks one by one, if both have a bitset."""
    if source.first_word[variable] < 0 or target.first_word[variable] < 0:
        return True
    for first in range(target.lower[variable], target.upper[variable] + 1, 64):
        if not target.remove_window(variable, first, ~source.window(variable, first)):
            return False
    return True
