"""The limits on a check's time and memory. Every long loop polls them."""

from __future__ import annotations

import math
import mmap
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import TypeVar

FREE_MEGABYTES = 512
MEMORY_A_BYTE = 200
"""Beyond `FREE_MEGABYTES`, each compressed byte read so far allows this many bytes of memory."""
_WEIGHING_SECONDS = 0.02

Item = TypeVar("Item")


class Exhausted(Exception):
    """A limit was reached. The arguments are its name and a complaint."""


class Budget:
    """Memory is the growth of the process since the budget was made. `bytes_read` raises its default limit."""

    def __init__(self, seconds: float | None = None, megabytes: float | None = None) -> None:
        self.seconds, self.megabytes, self.bytes_read = seconds, megabytes, 0
        self._deadline = math.inf if seconds is None else time.monotonic() + seconds
        self._next_weighing = -math.inf
        self._memory_before = _memory()

    def poll(self) -> None:
        now = time.monotonic()
        if now > self._deadline:
            raise Exhausted("time limit", f"out of time after {self.seconds:g} s")
        if now > self._next_weighing:
            self._next_weighing = now + _WEIGHING_SECONDS
            self.reserve(0)

    def reserve(self, size: int) -> None:
        """Refuse work that will take this many more bytes and cannot poll."""
        most = self.megabytes
        if most is None:
            most = FREE_MEGABYTES + MEMORY_A_BYTE * self.bytes_read // 2**20
        if _memory() - self._memory_before + size > most * 2**20:
            raise Exhausted("memory limit", f"it needs more than {most:g} MB; --memory-limit allows more")


def polled(items: Iterable[Item], poll: Callable[[], None]) -> Iterator[Item]:
    """The items, with a poll for every few thousand."""
    remaining = iter(items)
    while batch := list(islice(remaining, 4096)):
        poll()
        yield from batch


def _memory() -> int:
    """The process's resident bytes: now on Linux, at their peak on other Unixes, and unknown on Windows."""
    if sys.platform == "win32":
        return 0
    try:
        with open("/proc/self/statm", "rb") as file:
            return int(file.read().split()[1]) * mmap.PAGESIZE
    except OSError:
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
