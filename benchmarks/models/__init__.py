"""Models as users write them, each once for all solvers, on generated data.

`build("job_shop")` gives our model of a kind's instance in the tuning half.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from random import Random
from typing import NamedTuple, TypeVar

import hybrid
from benchmarks.models import logistics, packing, puzzles, scheduling, timetabling
from benchmarks.models.checker import Checker
from benchmarks.models.for_hybrid import HybridModeller
from benchmarks.models.modeller import Modeller

SUFFIX = ".model"
_SEEDS = {"tuning": 1, "reporting": 2}
_Backend = TypeVar("_Backend", bound=Modeller)


class Kind(NamedTuple):
    """`level` is CP-SAT's best `linearization_level`. The sizes of each half were chosen by CP-SAT's time alone."""

    write: Callable[..., None]
    level: int
    tuning: tuple[int, ...]
    reporting: tuple[int, ...]


KINDS = {
    kind.write.__name__: kind
    for kind in (
        Kind(scheduling.job_shop, 0, (12, 12), (14, 12)),
        Kind(scheduling.flexible_shop, 0, (10, 6, 6), (12, 6, 8)),
        Kind(scheduling.open_shop, 0, (6,), (7,)),
        Kind(scheduling.project, 0, (32, 18), (40, 20)),
        Kind(scheduling.tardiness, 0, (14,), (16,)),
        Kind(timetabling.roster, 2, (16, 14), (24, 14)),
        Kind(timetabling.car_sequencing, 0, (50,), (60,)),
        Kind(timetabling.sports, 2, (8,), (10,)),
        Kind(packing.bin_packing, 1, (40,), (50,)),
        Kind(packing.strip_packing, 0, (12, 20), (14, 16)),
        Kind(packing.knapsack, 1, (40, 5), (50, 4)),
        Kind(packing.set_cover, 2, (250, 150), (300, 160)),
        Kind(logistics.facility_location, 2, (12, 40), (15, 50)),
        Kind(logistics.quadratic_assignment, 0, (9,), (10,)),
        Kind(logistics.tour_with_loads, 2, (22, 12), (26, 12)),
        Kind(logistics.tour_with_precedences, 2, (18, 6), (22, 6)),
        Kind(logistics.delivery, 2, (18, 3), (22, 4)),
        Kind(puzzles.random_clauses, 0, (210,), (230,)),
        Kind(puzzles.van_der_waerden, 0, (77, 3, 9), (73, 4, 6)),
        Kind(puzzles.colouring, 0, (50, 50), (70, 30)),
        Kind(puzzles.golomb, 0, (9,), (10,)),
    )
}


@dataclass(frozen=True)
class OwnModel:
    """An instance. Its name, such as job_shop-12x12-seed1.model, says all there is to it, and no file is needed."""

    kind: str
    sizes: tuple[int, ...]
    seed: int

    @classmethod
    def of(cls, kind: str, half: str) -> OwnModel:
        return cls(kind, getattr(KINDS[kind], half), _SEEDS[half])

    @classmethod
    def named(cls, name: str) -> OwnModel:
        kind, sizes, seed = name.removesuffix(SUFFIX).split("-")
        return cls(kind, tuple(map(int, sizes.split("x"))), int(seed.removeprefix("seed")))

    @property
    def name(self) -> str:
        return f"{self.kind}-{'x'.join(map(str, self.sizes))}-seed{self.seed}{SUFFIX}"

    def write(self, modeller: _Backend) -> _Backend:
        KINDS[self.kind].write(modeller, Random(self.seed), *self.sizes)
        return modeller

    @cached_property
    def _ours(self) -> HybridModeller:
        return self.write(HybridModeller())

    @property
    def model(self) -> hybrid.Model:
        return self._ours.model

    def solution(self, result: hybrid.Result) -> list[int] | None:
        return None if result.values is None else [int(result[term]) for term in self._ours.decisions]

    def verify(self, solution: Sequence[int]) -> int | None:
        """The objective, if there is one. Raises `InvalidSolution`."""
        return self.write(Checker(solution)).finish()


def build(kind: str, half: str = "tuning") -> hybrid.Model:
    return OwnModel.of(kind, half).model
