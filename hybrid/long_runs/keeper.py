"""The files of a long run: its checkpoints, and its certificate with the steps that lead to it."""

from __future__ import annotations

import math
import os
import time
import warnings
from dataclasses import replace

from branching import DBS
from hybrid.base.errors import CheckpointError, ModelError
from hybrid.base.files import FilePath
from hybrid.long_runs.checkpoint import Annotated, Checkpoint, progress_lines, setup_line
from hybrid.long_runs.checkpoint_file import Writer, check_writable
from hybrid.long_runs.journal import Journal
from hybrid.long_runs.state import State
from hybrid.ports.settings import Settings
from hybrid.proof import Spool, assemble, check_certifiable
from hybrid.running.monitor import Monitor

_DEFAULT_INTERVAL = 60.0
_PAUSE_A_WRITING_SECOND = 4
"""However short the interval, writing checkpoints takes at most a fifth of the time."""


class Keeper:
    """Making one refuses what could not be written, and writes nothing.

    Attributes:
        settings: Those given, except that a run which has lost its earlier steps stops certifying.
        next_due: When the next checkpoint should be written.
    """

    def __init__(
        self,
        monitor: Monitor,
        strategy: DBS,
        settings: Settings,
        *,
        path: FilePath | None,
        interval: float | None,
        proof: FilePath | None,
        stored: Checkpoint | None = None,
    ) -> None:
        self.monitor, self.strategy, self.settings = monitor, strategy, settings
        self.path, self.proof, self.stored = path, proof, stored
        self._interval = _DEFAULT_INTERVAL if stored is None else stored.interval
        if interval is not None:
            self._interval = float(interval)
        self._is_on_file = stored is not None and path is not None and _is_same(stored, path)
        self._writes = path is not None and not (self._is_on_file and stored and stored.is_finished)
        self._writer: Writer | None = None
        self._steps: Journal | Spool | None = None
        self.next_due = math.inf
        self._earlier_steps = None if stored is None else self._find_steps(stored)
        if path is not None and self._writes:
            check_writable(path)
            if self.settings.certifying:
                check_writable(Journal(path).path)
        if proof is not None:
            check_certifiable(monitor.flat, strategy, proof)
            for taken in filter(None, (path, stored)):
                if _is_same(proof, taken) or _is_same(proof, Journal(taken).path):
                    raise ModelError(f"{os.fspath(proof)}: the proof would overwrite the checkpoint")

    def _find_steps(self, stored: Checkpoint) -> Journal | None:
        journal = Journal(stored, stored.steps)
        if stored.steps is not None and journal.is_intact():
            return journal
        cause = f"the earlier steps in {journal.path} are missing or damaged"
        if stored.steps is None:
            cause = "the search was begun without one"
        if self.proof is not None:
            raise CheckpointError(stored, f"no proof can be written: {cause}")
        if stored.steps is not None and not stored.is_finished:
            _warn(f"{stored.path}: the search goes on without a proof: {cause}")
        self.settings = replace(self.settings, certifying=False)
        return None

    def open(self, state: State) -> None:
        """Have a checkpoint on file from the start."""
        path = self.path
        if self._is_on_file:
            self._steps = self._earlier_steps
        elif self.settings.certifying:
            self._steps = Spool(self.proof or "") if path is None else Journal(path)
            for chunk in self._earlier_steps or ():
                self._steps.add(chunk)
        if path is not None and self._writes:
            source = path if isinstance(path, Annotated) else self.stored
            note = None if source is None else source.note
            self._writer = Writer(
                path, setup_line(self.monitor.flat, self.strategy, self.settings, self._interval, note)
            )
            self.next_due = time.monotonic() + self._interval
            if not self._is_on_file:
                self.save(state)

    def add_segment(self, segment: bytes) -> None:
        if self._steps is not None and segment:
            self._steps.add(segment)

    def save(self, state: State) -> None:
        """A failure to write costs neither the search nor the last good file."""
        if self._writer is None:
            return
        began = time.monotonic()
        try:
            mark = self._steps.mark() if isinstance(self._steps, Journal) else None
            self._writer.write(progress_lines(self.monitor, state, mark))
        except OSError as error:
            _warn(
                f"{self._writer.path}: no checkpoint was written, and any earlier one is kept: {error.strerror}"
            )
        now = time.monotonic()
        self.next_due = now + max(self._interval, _PAUSE_A_WRITING_SECOND * (now - began))

    def certify(self) -> None:
        monitor = self.monitor
        if self.proof is not None and self._steps is not None:
            assemble(
                self.proof,
                monitor.flat,
                monitor.incumbent,
                self._steps,
                bound=monitor.bound,
                unbounded=monitor.unbounded,
            )

    def close(self) -> None:
        if isinstance(self._steps, Spool):
            self._steps.close()


def _is_same(first: FilePath, second: FilePath) -> bool:
    return os.path.realpath(first) == os.path.realpath(second)


def _warn(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=2)
