"""Steps as lines of JSON, with the rows that they use, compressed."""

from __future__ import annotations

import json
import zlib
from typing import Any, NamedTuple

from branching import Decision, Edge, InRange, InSet
from hybrid.lp.columns import VALUE
from hybrid.lp.rows import ColumnOwner, Row
from hybrid.ports.dual import Reason

_BLOCK = 2**20
_LARGEST_EXPANSION = 80
"""Checkers refuse files that expand 100-fold."""

_encode = json.JSONEncoder(
    separators=(",", ":"), allow_nan=False, default=lambda value: value.tolist()
).encode


class Duals(NamedTuple):
    """Each row's dual is its multiplier over the scale. A ray has the scale 0.

    With a `reason`, the duals serve that step of the checker.
    """

    scale: int
    rows: list[Row]
    multipliers: list[int]
    reason: Reason | None = None


def line(record: Any) -> str:
    """NumPy's arrays and numbers are written like lists and numbers."""
    return _encode(record) + "\n"


def compressed(text: str) -> bytes:
    """Gzip members, which together with any others that follow make a gzip file."""
    return b"".join(
        _member(text[start : start + _BLOCK].encode("ascii")) for start in range(0, len(text), _BLOCK)
    )


def _member(data: bytes) -> bytes:
    packed = zlib.compress(data, 3, wbits=31)
    if len(data) <= _LARGEST_EXPANSION * len(packed):
        return packed
    compressor = zlib.compressobj(wbits=31, strategy=zlib.Z_HUFFMAN_ONLY)
    return compressor.compress(data) + compressor.flush()


def decision_data(decision: Decision | None) -> list[Any]:
    assert decision is not None
    if isinstance(decision, Edge):
        return ["edge", decision.constraint, decision.first, decision.second, bool(decision.used)]
    if isinstance(decision, InRange):
        return ["range", decision.variable, decision.lower, decision.upper]
    return ["in" if isinstance(decision, InSet) else "out", decision.variable, decision.values]


class Segment:
    """A row is declared just before the first step that needs it. `size` counts the characters so far."""

    def __init__(self, owners_of_compounds: list[int]) -> None:
        self._lines = [line(["segment", owners_of_compounds])]
        self._numbers: dict[Row, int] = {}
        # A cut that leaves the LP and comes back is another `Row` with the same witness.
        self._declared: dict[str, int] = {}
        self.size = 0

    def write(self, step: str | Duals) -> None:
        if isinstance(step, Duals):
            duals = step.scale, [self._number(row) for row in step.rows], step.multipliers
            step = line(
                ["duals", *duals]
                if step.reason is None
                else [step.reason.step, *duals, step.reason.constraint]
            )
        self._lines.append(step)
        self.size += len(step)

    def finish(self) -> bytes:
        return compressed("".join(self._lines))

    def _number(self, row: Row) -> int:
        number = self._numbers.get(row)
        if number is None:
            text = line(["row", *self._witness(row)])
            if text not in self._declared:
                self._declared[text] = len(self._declared)
                self.write(text)
            number = self._numbers[row] = self._declared[text]
        return number

    def _witness(self, row: Row) -> tuple[Any, ...]:
        rule = row.witness[0]
        if isinstance(row.source, ColumnOwner):
            return row.source.stated(row.witness)
        if rule not in ("cover", "rounding"):
            return row.witness
        _, source, detail, entries = row.witness
        cut = [(_column(key), int(entry) if entry.is_integer() else entry) for key, entry in entries]
        if rule == "cover":
            return rule, cut, row.upper, self._number(source), detail
        sources = [(self._number(earlier), *rest) for earlier, *rest in source]
        return rule, cut, row.upper, sources, [(_column(key), *rest) for key, *rest in detail]


def _column(key: tuple[int, int, int]) -> tuple[int, ...]:
    return key[1:2] if key[0] == VALUE else key[1:]
