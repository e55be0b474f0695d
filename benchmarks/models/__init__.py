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
        Kind(scheduling.flexible_shop, 0, (9, 5, 6), (11, 6, 8)),
        Kind(scheduling.open_shop, 0, (7,), (8,)),
        Kind(scheduling.project, 0, (45, 16), (40, 15)),
        Kind(scheduling.tardiness, 2, (14,), (17,)),
        Kind(timetabling.roster, 2, (24, 14), (24, 28)),
        Kind(timetabling.car_sequencing, 0, (30,), (42,)),
        Kind(timetabling.sports, 2, (10,), (8,)),
        Kind(packing.bin_packing, 2, (70,), (80,)),
        Kind(packing.strip_packing, 0, (15, 20), (17, 16)),
        Kind(packing.knapsack, 2, (80, 5), (40, 10)),
        Kind(packing.set_cover, 2, (180, 100), (200, 110)),
        Kind(logistics.facility_location, 1, (12, 40), (15, 50)),
        Kind(logistics.quadratic_assignment, 0, (8,), (9,)),
        Kind(logistics.tour_with_loads, 1, (20, 12), (26, 14)),
        Kind(logistics.tour_with_precedences, 1, (22, 8), (20, 7)),
        Kind(logistics.delivery, 2, (18, 3), (22, 4)),
        Kind(puzzles.random_clauses, 0, (210,), (220,)),
        Kind(puzzles.van_der_waerden, 0, (77, 3, 9), (73, 4, 6)),
        Kind(puzzles.colouring, 0, (50, 50), (60, 40)),
        Kind(puzzles.golomb, 1, (9,), (10,)),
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
