"""Exit statuses, messages, live progress and signals."""

from __future__ import annotations

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import TYPE_CHECKING

from problems.output import printable, show_gap, show_number

if TYPE_CHECKING:
    from branching import Progress

REJECTED = 1
BAD_INPUT = 2
FAILED = 3
INTERRUPTED = 130
BROKEN_PIPE = 141

_REFRESH_SECONDS = 0.1
_ERASE_LINE = "\r\x1b[K"
_LEAST_WIDTHS = {"time": 8, "nodes": 9, "best": 11, "bound": 11, "gap": 8}


def say(message: str) -> None:
    print(f"dbs: {printable(message)}", file=sys.stderr, flush=True)


def _room() -> int:
    """The characters that fit on a line of standard error. In the last column, some terminals wrap at once."""
    try:
        return (os.get_terminal_size(sys.stderr.fileno()).columns or 80) - 1
    except (OSError, ValueError):
        return 79


class ProgressLine:
    """An `on_progress` callback. Each better solution gets a line that stays; the last line is rewritten.

    A line that wrapped could not be erased, so columns are left out until it fits.
    """

    def __init__(self, started: float) -> None:
        self._started = started
        self._shown_at = -_REFRESH_SECONDS
        self._objective: float | None = None
        self._widths = dict(_LEAST_WIDTHS)
        self._titles: list[str] = []

    def __call__(self, progress: Progress) -> None:
        seconds = time.monotonic() - self._started
        improved = progress.objective != self._objective
        if seconds < self._shown_at + _REFRESH_SECONDS and not improved:
            return
        self._shown_at, self._objective = seconds, progress.objective
        cells = {
            "time": f"{seconds:.1f} s",
            "nodes": f"{progress.nodes:,}",
            "best": show_number(progress.objective),
            "bound": show_number(progress.bound),
            "gap": show_gap(progress.gap),
        }
        room = _room()
        widths = self._fitted(cells, room)
        if list(widths) != self._titles:
            header = "".join(title.rjust(width) for title, width in widths.items())
            sys.stderr.write(_ERASE_LINE * bool(self._titles) + header[:room] + "\n")
            self._titles = list(widths)
        row = "".join(cells[title].rjust(width) for title, width in widths.items())
        sys.stderr.write(_ERASE_LINE + row[:room] + "\n" * improved)
        sys.stderr.flush()

    def _fitted(self, cells: dict[str, str], room: int) -> dict[str, int]:
        """The width of each column that there is room for. Columns never shrink, so that the line keeps still."""
        self._widths = {title: max(width, len(cells[title]) + 1) for title, width in self._widths.items()}
        spare = room - sum(self._widths.values())
        if spare >= 0:
            padded = {title: width + min(spare // 5, 4) for title, width in _LEAST_WIDTHS.items()}
            return {title: max(width, padded[title]) for title, width in self._widths.items()}
        widths = dict(self._widths)
        for title in ("nodes", "bound", "time", "gap"):
            if sum(widths.values()) > room:
                del widths[title]
        return widths


@contextmanager
def live_progress(started: float, *, logging: bool = False) -> Iterator[ProgressLine | None]:
    """A callback if standard error is a terminal and has no log on it, else None."""
    if logging or not sys.stderr.isatty():
        yield None
        return
    try:
        yield ProgressLine(started)
    finally:
        sys.stderr.write(_ERASE_LINE + "\n")
        sys.stderr.flush()


@contextmanager
def passing_note(note: str) -> Iterator[None]:
    """Show on a terminal what is being done, and erase it afterwards."""
    shown = sys.stderr.isatty()
    print(printable(note)[: _room()] * shown, end="", file=sys.stderr, flush=True)
    try:
        yield
    finally:
        print(_ERASE_LINE * shown, end="", file=sys.stderr, flush=True)


@contextmanager
def results_only() -> Iterator[None]:
    """Send what C libraries print to standard error, so that standard output holds the result alone."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        if "pyscipopt" in sys.modules and os.name == "posix":
            import ctypes

            ctypes.CDLL(None).fflush(None)  # SCIP answers Ctrl-C through C's buffered stdout
        os.dup2(saved, 1)
        os.close(saved)


def load_solver() -> None:
    """Import `hybrid` with Ctrl-C held back: inside NumPy's import it would surface as an ImportError."""
    if not hasattr(signal, "pthread_sigmask"):
        import_module("hybrid")
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        import_module("hybrid")
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class OutOfTime(BaseException):
    """Raised by `alarm`. Like KeyboardInterrupt, it passes through `except Exception`."""


@contextmanager
def alarm(seconds: float | None) -> Iterator[None]:
    """Break off a stage that does not watch the clock, such as reading a large file."""
    usable = hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    if seconds is None or seconds > 1e6 or not usable:
        yield
        return

    def ring(*_: object) -> None:
        raise OutOfTime

    before = signal.signal(signal.SIGALRM, ring)
    try:
        signal.setitimer(signal.ITIMER_REAL, seconds)
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
