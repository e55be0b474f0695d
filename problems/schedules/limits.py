"""What a schedule's data may hold, from a file or from Python."""

from __future__ import annotations

from numbers import Real
from typing import Any

MAX_OPERATIONS = 10_000
MAX_OPTIONS = 50_000
"""Pairs of an operation and a machine that can do it."""
MAX_PROJECT_JOBS = 5_000
MAX_RESOURCES = 100
MAX_PRECEDENCES = 100_000
MAX_HORIZON = 10**10
"""The sum of all durations, in the unit of their last decimal. It also limits demands and capacities."""


def is_whole(value: Any) -> bool:
    return isinstance(value, Real) and abs(float(value)) < 2**62 and value % 1 == 0


def amount(value: Any, what: str) -> int:
    if not is_whole(value) or not 0 <= value <= MAX_HORIZON:
        raise ValueError(f"{what} must be a whole number from 0 to {MAX_HORIZON:,}, not {value!r}")
    return int(value)


def check_count(count: int, what: str, limit: int) -> None:
    if not 1 <= count <= limit:
        raise ValueError(f"the number of {what} must be from 1 to {limit:,}, not {count:,}")


def check_horizon(horizon: int) -> None:
    if horizon > MAX_HORIZON:
        raise ValueError(f"the durations add up to over {MAX_HORIZON:,} units: use a coarser unit of time")
