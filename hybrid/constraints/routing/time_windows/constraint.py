"""The time-window constraint: a circuit that reaches each city in time."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from hybrid.base.errors import ModelError
from hybrid.constraints.base import Global
from hybrid.constraints.routing.circuit.constraint import Circuit
from hybrid.constraints.routing.time_windows.propagator import WindowPropagator
from hybrid.constraints.routing.time_windows.times import scaled_times
from hybrid.flat import records
from hybrid.flat.model import Values
from hybrid.modelling.expressions.arguments import (
    check_aligned,
    check_labels,
    expression_list,
    permutation_list,
)
from hybrid.ports.constraint import FlatConstraint
from hybrid.ports.dual import BoundingStep, Dual
from relaxations.arrays import Ints

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from hybrid.cp.store import Store
    from hybrid.modelling.flatten import Flattener
    from hybrid.ports.translation import Translation


class TimeWindows(Global):
    """The successors form a `Circuit` that serves each city j between `earliest[j]` and `latest[j]`.

    The tour leaves the depot, city 0, at time 0. Going from i to j takes `travel[i][j]`, which includes any service
    at i, and an early arrival waits. The depot's window is for the return. Decimals are exact, `latest` may be
    infinite, and the diagonal of `travel` is ignored. It takes at most 2,048 cities.

    `starts`, if given, are integer expressions that equal the times at which service starts, the depot's being
    that of the return. All times must then be whole numbers.
    """

    def __init__(
        self,
        successors: Any,
        travel: ArrayLike,
        earliest: ArrayLike,
        latest: ArrayLike,
        *,
        starts: Any = None,
    ) -> None:
        cities = permutation_list(successors, "TimeWindows' successors")
        times = [] if starts is None else expression_list(starts, ordered="TimeWindows' starts")
        check_aligned("TimeWindows", successors, earliest, latest, starts)
        for axis in getattr(travel, "axes", ()):
            for other in (travel, successors, earliest, latest, starts):
                check_labels("TimeWindows", axis, getattr(other, "axes", [axis])[0])
        super().__init__([*cities, *times])
        self.count = len(cities)
        self.travel, self.earliest, self.latest, scale = scaled_times(self.count, travel, earliest, latest)
        if starts is not None and len(times) != self.count:
            raise ModelError(f"{self.count} cities need {self.count} starts, not {len(times)}")
        if times and scale > 1:
            raise ModelError(f"starts are integers, so the times must be too: multiply them by {scale}")

    def call_arguments(self) -> tuple[Sequence[Any], dict[str, Any]]:
        cities, starts = self.expressions[: self.count], self.expressions[self.count :]
        return [cities, self.travel, self.earliest, self.latest], {"starts": starts} if starts else {}

    def test(self, values: list[int]) -> bool:
        return self._over(range(len(values))).holds(values)

    def flatten(self, flattener: Flattener) -> None:
        if self.count:
            Circuit(self.expressions[: self.count]).flatten(flattener)
            flat = self._over([flattener.variable(expression) for expression in self.expressions])
            for city, variable in enumerate(flat.starts):
                flattener.restrict(variable, max(int(self.earliest[city]), 0), int(self.latest[city]))
            flattener.post(flat)

    def _over(self, variables: Sequence[int]) -> FlatTimeWindows:
        successors, starts = variables[: self.count], variables[self.count :]
        return FlatTimeWindows(successors, self.travel, self.earliest, self.latest, starts)


@dataclass(eq=False)
class FlatTimeWindows(FlatConstraint):
    """`TimeWindows` in whole numbers. It holds only on a circuit. `starts` is empty, or has a variable a city."""

    kind = "time_windows"
    certifiable = rescales_for_scip = True
    successors: Sequence[int]
    travel: Ints
    earliest: Ints
    latest: Ints
    starts: Sequence[int] = ()

    def scope(self) -> Sequence[int]:
        return [*self.successors, *self.starts]

    def holds(self, values: Values) -> bool:
        count = len(self.successors)
        city = time = 0
        for step in range(1, count + 1):
            following = int(values[self.successors[city]])
            if not 0 <= following < count or following == city or (following == 0) != (step == count):
                return False
            time = max(time + int(self.travel[city, following]), int(self.earliest[following]))
            if time > self.latest[following] or (self.starts and values[self.starts[following]] != time):
                return False
            city = following
        return True

    def post(self, store: Store) -> None:
        WindowPropagator(store, self.successors, self.travel, self.earliest, self.latest, self.starts)

    def attach(self, dual: Dual, number: int) -> Iterable[BoundingStep]:
        from hybrid.constraints.routing.time_windows.bounding import LabellingStep

        settings = dual.primal.settings
        proves = settings.relaxation == "auto" and not settings.certifying
        are_bitsets = all(dual.store.first_word[variable] >= 0 for variable in self.successors)
        if (proves or settings.heuristics) and are_bitsets and not settings.enumerating:
            yield LabellingStep(dual, self, proves=proves)
        if settings.certifying and settings.relaxation == "auto" and are_bitsets:
            from hybrid.constraints.routing.time_windows.certified import CertifiedPaths

            yield CertifiedPaths(dual, self, number)

    def to_scip(self, translation: Translation) -> None:
        from hybrid.constraints.routing.time_windows.scip import add_time_windows

        add_time_windows(translation, self)

    def to_data(self) -> dict[str, Any]:
        return {
            "successors": list(self.successors),
            "travel": self.travel.tolist(),
            "earliest": self.earliest.tolist(),
            "latest": self.latest.tolist(),
            "starts": list(self.starts),
        }

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        successors, starts = records.integers(data["successors"]), records.integers(data["starts"])
        if not successors or len(starts) not in (0, len(successors)):
            raise ValueError("time windows need cities, and a start for each or for none")
        travel = np.array([records.integers(row) for row in records.items(data["travel"])], np.int64)
        earliest, latest = (np.array(records.integers(data[key]), np.int64) for key in ("earliest", "latest"))
        return cls(successors, *scaled_times(len(successors), travel, earliest, latest)[:3], starts)
