"""Checks of settings, so that a mistake is reported at the line that made it and not in mid-search."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from numbers import Integral


def check_count(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return int(value)


def check_tolerance(name: str, value: float) -> None:
    if not value >= 0:
        raise ValueError(f"{name} must be zero or more, not {value!r}")


def check_cutoffs(cutoffs: Iterable[int]) -> tuple[int, ...]:
    checked = tuple(check_count("a cut-off", cutoff, 1) for cutoff in cutoffs)
    if any(earlier >= later for earlier, later in itertools.pairwise(checked)):
        raise ValueError(f"cut-offs must increase, and {checked} do not")
    return checked


def check_plugin(name: str, plugin: object, method: str) -> None:
    if isinstance(plugin, type):
        raise TypeError(f"{name} must be an instance: write {plugin.__name__}(), with the brackets")
    if not callable(getattr(plugin, method, None)):
        hint = ": wrap a function in RankBy" if method == "rank" and callable(plugin) else ""
        raise TypeError(f"{name} must be an object with a method `{method}`, not {plugin!r}{hint}")
