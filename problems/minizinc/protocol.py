"""What MiniZinc expects of a solver: its output, and that it stops when told and still has its say."""

from __future__ import annotations

import signal
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from problems.minizinc.flatzinc import Output, Term

SOLUTION = "----------\n"
COMPLETE = "==========\n"
UNSATISFIABLE = "=====UNSATISFIABLE=====\n"
UNBOUNDED = "=====UNBOUNDED=====\n"
UNKNOWN = "=====UNKNOWN=====\n"

_LONGEST_ALARM = 1e8


def solution_text(outputs: Sequence[Output], value_of: Callable[[Term], float]) -> str:
    lines = []
    for output in outputs:
        text = ", ".join(_literal(output.kind, value_of(term)) for term in output.terms)
        if output.index_sets is not None:
            ranges = "".join("{}..{}, ".format(*index_set.bounds) for index_set in output.index_sets)
            text = f"array{len(output.index_sets)}d({ranges}[{text}])"
        lines.append(f"{output.name} = {text};\n")
    return "".join(lines) + SOLUTION


def _literal(kind: str, value: float) -> str:
    if kind == "bool":
        return "true" if value else "false"
    return repr(float(value) + 0.0 if kind == "float" else int(value))


def statistics_text(statistics: Mapping[str, float | None]) -> str:
    lines = [f"%%%mzn-stat: {name}={value}\n" for name, value in statistics.items() if value is not None]
    return "".join(lines) + "%%%mzn-stat-end\n"


class Channel:
    """Standard output, on which an interruption never cuts a solution short."""

    def __init__(self) -> None:
        self._is_open_to_interrupts = self._is_interrupted = False

    def write(self, text: str) -> None:
        was_open, self._is_open_to_interrupts = self._is_open_to_interrupts, False
        sys.stdout.write(text)
        sys.stdout.flush()
        self._is_open_to_interrupts = was_open

    def check(self) -> None:
        """Act on an interruption that came during a `write`."""
        if self._is_interrupted:
            raise KeyboardInterrupt

    def _interrupt(self, *_: object) -> None:
        self._is_interrupted = True
        if self._is_open_to_interrupts:
            self._is_open_to_interrupts = False
            raise KeyboardInterrupt

    @contextmanager
    def listening(self) -> Iterator[None]:
        """Take over the signals. They end an `interruptible` stage, and do nothing outside one."""

        def relay(*_: object) -> None:
            signal.raise_signal(signal.SIGINT)  # which `hybrid.solve` handles itself while it searches

        handlers = {signal.SIGINT: self._interrupt, signal.SIGTERM: relay, signal.SIGALRM: relay}
        before = {number: signal.signal(number, handler) for number, handler in handlers.items()}
        try:
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
            for number, previous in before.items():
                signal.signal(number, previous)

    @contextmanager
    def interruptible(self, seconds: float | None) -> Iterator[None]:
        """A stage that a signal or the time limit breaks off with KeyboardInterrupt."""
        self._is_open_to_interrupts = True
        try:
            self.check()
            if seconds is not None:
                signal.setitimer(signal.ITIMER_REAL, min(max(seconds, 1e-6), _LONGEST_ALARM))
            yield
        finally:
            self._is_open_to_interrupts = False
