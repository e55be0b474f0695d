"""Neighbourhoods of a schedule that keep the order of most tasks, and leave all starts free to move."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from hybrid.flat.model import FlatModel
from hybrid.ports.constraint import Kept, Neighbourhood
from relaxations.arrays import Floats, Ints

_Distances = Callable[[Ints, np.random.Generator], Floats]


class TaskOrders:
    """Each frees the operations that are nearest by some distance. An *operation* is the tasks with one start."""

    def __init__(self, model: FlatModel, resources: Sequence[Sequence[tuple[int, int, int]]]) -> None:
        tasks = [(*task, resource) for resource, listed in enumerate(resources) for task in listed]
        self.starts, self.durations, self.demands, self.resource = np.array(tasks, np.int64).reshape(-1, 4).T
        self.operations, self.operation = np.unique(self.starts, return_inverse=True)
        self.is_free = np.array(model.lower) < np.array(model.upper)

    def listed(self) -> list[Neighbourhood]:
        distances = self._at_random, self._by_time, self._by_resource, self._by_position
        return [partial(self._keep, each) for each in distances] if len(self.operations) > 2 else []

    def _keep(self, distances: _Distances, values: Ints, share: float, random: np.random.Generator) -> Kept:
        count = len(self.operations)
        farthest = np.lexsort((random.random(count), -distances(values, random)))
        is_kept = np.isin(self.operation, farthest[: int(share * count)])
        kept = np.flatnonzero(is_kept & self._running(values))
        amounts = np.concatenate([self.durations[kept], self.demands[kept]])
        return Kept.of_values(amounts[self.is_free[amounts]], values)._replace(lags=self._lags(kept, values))

    def _lags(self, tasks: Ints, values: Ints) -> Ints:
        """From each task to those that follow it on its resource with no other wholly in between."""
        if not len(tasks):
            return np.zeros((0, 3), np.int64)
        lengths = values[self.durations[tasks]]
        begins = values[self.starts[tasks]] - values[self.starts[tasks]].min()
        # One resource after another, on one line of time.
        begins += self.resource[tasks] * ((begins + lengths).max() + 1)
        order = np.argsort(begins, kind="stable")
        tasks, begins, lengths = tasks[order], begins[order], lengths[order]
        ends = begins + lengths
        first = np.searchsorted(begins, ends)
        next_end = np.append(np.minimum.accumulate(ends[::-1])[::-1], ends.max())[first]
        counts = np.searchsorted(begins, next_end) - first
        tails = np.repeat(np.arange(len(tasks)), counts)
        heads = first[tails] + np.arange(len(tails)) - np.repeat(counts.cumsum() - counts, counts)
        lags = np.column_stack([self.starts[tasks[tails]], self.starts[tasks[heads]], lengths[tails]])
        lags = lags[self.resource[tasks[tails]] == self.resource[tasks[heads]]]
        found: Ints = lags[np.argsort(values[lags[:, 0]], kind="stable")]
        return found

    def _running(self, values: Ints) -> np.typing.NDArray[np.bool_]:
        return (values[self.durations] > 0) & (values[self.demands] > 0)

    def _at_random(self, values: Ints, random: np.random.Generator) -> Floats:
        return np.zeros(len(self.operations))

    def _by_time(self, values: Ints, random: np.random.Generator) -> Floats:
        starts = values[self.operations]
        return np.asarray(np.abs(starts - random.choice(starts)), float)

    def _by_resource(self, values: Ints, random: np.random.Generator) -> Floats:
        """Whole resources, and of the last one a window of time."""
        running, distances = self._running(values), np.full(len(self.operations), np.inf)
        np.minimum.at(
            distances,
            self.operation[running],
            random.permutation(self.resource.max() + 1)[self.resource[running]],
        )
        times = self._by_time(values, random)
        return np.asarray(distances + times / (times.max() + 1))

    def _by_position(self, values: Ints, random: np.random.Generator) -> Floats:
        """Starts are written job by job, so this frees a few jobs."""
        centres = random.integers(len(self.operations), size=random.integers(1, 5))
        return np.asarray(np.abs(np.arange(len(self.operations))[:, None] - centres).min(axis=1), float)
