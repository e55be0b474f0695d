"""Stop criteria: `stop` in Algorithm 3.1. Any function from a `Progress` to a bool is one."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from branching.checks import check_count, check_tolerance


class Progress(Protocol):
    """A running search, in the sense of the user's objective. What is not known yet is None."""

    @property
    def seconds(self) -> float: ...

    @property
    def nodes(self) -> int: ...

    @property
    def fails(self) -> int: ...

    @property
    def discrepancy(self) -> int | None:
        """That of the node about to be visited."""

    @property
    def objective(self) -> float | None: ...

    @property
    def bound(self) -> float | None: ...

    @property
    def gap(self) -> float | None:
        """The relative distance between objective and bound."""

    @property
    def maximize(self) -> bool: ...


Stop = Callable[[Progress], bool]


@dataclass(frozen=True)
class TimeLimit:
    """Stop at the first node after this many seconds."""

    seconds: float

    def __post_init__(self) -> None:
        check_tolerance("seconds", self.seconds)

    def __call__(self, progress: Progress) -> bool:
        return progress.seconds >= self.seconds


@dataclass(frozen=True)
class NodeLimit:
    """Stop after this many nodes."""

    nodes: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "nodes", check_count("nodes", self.nodes, 0))

    def __call__(self, progress: Progress) -> bool:
        return progress.nodes >= self.nodes


@dataclass(frozen=True)
class FailLimit:
    """Stop after this many fails."""

    fails: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "fails", check_count("fails", self.fails, 0))

    def __call__(self, progress: Progress) -> bool:
        return progress.fails >= self.fails


@dataclass(frozen=True)
class DiscrepancyLimit:
    """Stop before the first node with a greater discrepancy: 0 searches the first subproblem alone."""

    discrepancy: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "discrepancy", check_count("discrepancy", self.discrepancy, 0))

    def __call__(self, progress: Progress) -> bool:
        return progress.discrepancy is not None and progress.discrepancy > self.discrepancy


@dataclass(frozen=True)
class Target:
    """Stop at a solution at least this good."""

    objective: float

    def __post_init__(self) -> None:
        if math.isnan(self.objective):
            raise ValueError("a target cannot be NaN")

    def __call__(self, progress: Progress) -> bool:
        if progress.objective is None:
            return False
        if progress.maximize:
            return progress.objective >= self.objective
        return progress.objective <= self.objective


@dataclass(frozen=True)
class GapLimit:
    """Stop once the relative gap is at most this: 0.01 is one per cent."""

    gap: float

    def __post_init__(self) -> None:
        check_tolerance("gap", self.gap)

    def __call__(self, progress: Progress) -> bool:
        return progress.gap is not None and progress.gap <= self.gap


@dataclass(frozen=True)
class AnyOf:
    """Stop as soon as one of the criteria says so."""

    criteria: Sequence[Stop]

    def __post_init__(self) -> None:
        object.__setattr__(self, "criteria", tuple(self.criteria))
        for criterion in self.criteria:
            if not callable(criterion):
                raise TypeError(f"a stop criterion must be callable, not {criterion!r}")

    def __call__(self, progress: Progress) -> bool:
        return any(criterion(progress) for criterion in self.criteria)
