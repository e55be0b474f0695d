"""What the vehicles can do, in whole numbers."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hybrid.base.errors import ModelError
from hybrid.base.exact import LARGEST
from hybrid.constraints.routing.arcs.numbers import shaped, whole
from hybrid.constraints.routing.time_windows.times import scaled_times
from hybrid.flat import records
from relaxations.arrays import Ints

MOST_STOPS = 2048


@dataclass(eq=False)
class Fleet:
    """Stop 0 is the depot. Without loads or without times, those arrays are all zero.

    `travel` includes the service at the tail. Vehicles leave at `earliest[0]`, and are back by `latest[0]`.
    """

    vehicles: int
    demands: Ints
    capacity: int
    travel: Ints
    earliest: Ints
    latest: Ints

    @property
    def count(self) -> int:
        return len(self.demands)

    @cached_property
    def is_timed(self) -> bool:
        return bool(self.travel.any() or self.earliest.any() or self.latest.any())

    @cached_property
    def first(self) -> Ints:
        """No service starts sooner, whichever way the vehicle comes. For the depot, the departure."""
        return quickest(self.travel, self.earliest) if self.is_timed else self.earliest

    @cached_property
    def last(self) -> Ints:
        """After a later start no way leads back in time."""
        return -quickest(self.travel.T, -self.latest) if self.is_timed else self.latest

    @cached_property
    def arcs(self) -> NDArray[np.bool_]:
        """Which stop can follow which, as far as the two alone can tell."""
        allowed: NDArray[np.bool_] = self.demands[:, None] + self.demands <= self.capacity
        allowed &= np.maximum(self.first[:, None] + self.travel, self.first) <= self.last
        np.fill_diagonal(allowed, False)
        return allowed

    def needed(self, stops: Any) -> int:
        """The vehicles that it takes to carry the demand of these customers, of whom there must be some."""
        return max(-(-int(self.demands[stops].sum()) // self.capacity), 1)

    def to_data(self) -> dict[str, Any]:
        times = {key: getattr(self, key).tolist() * self.is_timed for key in ("travel", "earliest", "latest")}
        return {
            "vehicles": self.vehicles,
            "demands": self.demands.tolist(),
            "capacity": self.capacity,
        } | times

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        demands, capacity = records.integers(data["demands"]), records.integer(data["capacity"])
        count, vehicles = len(demands), records.integer(data["vehicles"])
        records.expect(0 <= vehicles < count <= MOST_STOPS and capacity > 0, "the fleet is out of range")
        travel = [records.integers(row) for row in records.items(data["travel"])]
        earliest, latest = (records.integers(data[key]) for key in ("earliest", "latest"))
        times = whole_times(count, travel, earliest, latest) if travel else whole_times(count)
        return cls(vehicles, *whole_loads(count, demands, capacity)[:2], *times[:3])


def quickest(travel: NDArray[Any], opens: NDArray[Any]) -> NDArray[Any]:
    """Dijkstra's algorithm from the depot, with waiting."""
    times = np.maximum(opens[0] + travel[0], opens)
    waiting = np.arange(1, len(opens))
    while len(waiting):
        place = times[waiting].argmin()
        stop, waiting = waiting[place], np.delete(waiting, place)
        times[waiting] = np.minimum(times, np.maximum(times[stop] + travel[stop], opens))[waiting]
    found: NDArray[Any] = times
    return found


def whole_loads(count: int, demands: ArrayLike | None, capacity: Any) -> tuple[Ints, int, int]:
    """The demands, a positive capacity, and the factor that made them whole."""
    if (demands is None) != (capacity is None):
        raise ModelError("Routes takes demands and a capacity together, or neither")
    if demands is None:
        return np.zeros(count, np.int64), 1, 1
    if np.ndim(capacity):
        raise ModelError("the capacity must be one number, since all vehicles are alike")
    amounts = shaped(demands, (count,), "demands")
    amounts[0] = 0
    amounts, own = whole(amounts, "demands")
    is_unlimited = isinstance(capacity, float) and capacity == math.inf
    limit, other = whole(shaped([0 if is_unlimited else capacity], (1,), "capacity"), "capacity")
    scale = math.lcm(own, other)
    loads, room = [int(amount) * (scale // own) for amount in amounts], int(limit[0]) * (scale // other)
    if min(*loads, room) < 0:
        raise ModelError("demands and the capacity cannot be negative")
    if sum(loads) > LARGEST // 2:
        raise ModelError("the demands have too many digits to be added exactly: round them")
    if room == 0 and not is_unlimited:
        return 2 * np.array(loads, np.int64), 1, scale
    return np.array(loads, np.int64), max(sum(loads) if is_unlimited else min(room, sum(loads)), 1), scale


def whole_times(
    count: int,
    travel: ArrayLike | None = None,
    earliest: ArrayLike | None = None,
    latest: ArrayLike | None = None,
    service: Any = None,
) -> tuple[Ints, Ints, Ints, int]:
    """Travel times with service, the windows, and the factor that made them whole."""
    if travel is None:
        if not (earliest is None and latest is None and service is None):
            raise ModelError("windows and service times need travel times too")
        return np.zeros((count, count), np.int64), np.zeros(count, np.int64), np.zeros(count, np.int64), 1
    earliest = np.zeros(count) if earliest is None else earliest
    latest = np.full(count, math.inf) if latest is None else latest
    service = 0 if service is None else service
    service = service if np.ndim(service) else [0, *[service] * (count - 1)]
    return scaled_times(count, travel, earliest, latest, service)
