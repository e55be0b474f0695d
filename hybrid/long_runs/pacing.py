"""How large and how long a task is."""

from __future__ import annotations

TASKS_A_WORKER = 2
"""One in hand, and one waiting."""

_SLICE_SECONDS = 0.15
_SECONDS_A_WORKER = 0.008
"""Slices grow with the cluster, so that the coordinator and Dask's scheduler see about 125 tasks a second."""

_HUNGRY_SHARE = 0.2
_MOST_NODES = 4000
_CERTIFYING_SHARE, _MOST_CERTIFYING_SECONDS = 0.05, 5.0


class Pace:
    """A task gets somewhat more nodes than it will reach, by the rate at which recent tasks reached theirs.

    Each task's part of a certificate derives the root's cuts again, which can take the checker a second. So
    when `certifying`, slices grow with the time that each worker has searched.
    """

    def __init__(self, *, certifying: bool = False) -> None:
        self._certifying = certifying
        self._started, self._seconds, self._total_seconds = 1.0, _SLICE_SECONDS, 0.0

    def observe(self, started: int, seconds: float) -> None:
        if seconds > 0:
            self._started = 0.8 * self._started + started
            self._seconds = 0.8 * self._seconds + seconds
            self._total_seconds += seconds

    def nodes(self, waiting: int, takers: int, workers: int) -> float:
        """At most a fair share of the nodes that wait, with one share kept for the next worker to report."""
        reachable = self._started / self._seconds * self.seconds(waiting, workers)
        return min(1.5 * reachable + 1, waiting / (takers + 1), _MOST_NODES)

    def seconds(self, waiting: int, workers: int) -> float:
        """While too few nodes wait to feed every worker, tasks come back early with more."""
        if waiting < workers:
            return _HUNGRY_SHARE * _full_slice(workers)
        stretched = min(_CERTIFYING_SHARE * self._total_seconds / workers, _MOST_CERTIFYING_SECONDS)
        return max(_full_slice(workers), stretched if self._certifying else 0.0)


def _full_slice(workers: int) -> float:
    return max(_SLICE_SECONDS, _SECONDS_A_WORKER * workers)
