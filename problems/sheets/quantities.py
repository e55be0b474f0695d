"""Cells that hold an amount with its unit, a duration or a time of day."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from typing import NamedTuple

from problems.errors import quote
from problems.sheets.cells import is_number
from problems.sheets.sheet import Sheet

Cells = Sequence[tuple[str, int]]
"""Each with its line."""

SECONDS = {"s": 1, "min": 60, "h": 3600}
_TIME_UNITS = {"s": "s|secs?|seconds?", "min": "m|mins?|minutes?|minuten", "h": "h|hrs?|hours?|std"}
_WITH_UNIT = re.compile(r"(.*?[0-9]) ?([^\W\d_][\w³]*)\.?")
_CLOCK = re.compile(
    r"(?:([0-9]{4}-[0-9]{2}-[0-9]{2})[ T])?"
    r"([0-9]{1,3})(?:[:h]([0-5][0-9])(?::([0-5][0-9]))?)? ?(?:([ap])\.?m\.?|h|uhr)?",
    re.IGNORECASE,
)


class Time(NamedTuple):
    """An amount of a unit in seconds, if the cell tells that. A time of day may have a `date`."""

    amount: float
    unit: int | None
    is_clock: bool = False
    date: datetime.date | None = None


def _split(cell: str) -> tuple[str, str]:
    match = _WITH_UNIT.fullmatch(cell)
    return (
        (match[1], match[2].lower()) if match and not is_number(cell) and is_number(match[1]) else (cell, "")
    )


def read_amounts(sheet: Sheet, cells: Cells) -> list[float]:
    """An empty cell is zero. All that have a unit must have the same."""
    parts = [(*_split(cell or "0"), line) for cell, line in cells]
    units = {unit.removesuffix("s"): line for _, unit, line in reversed(parts) if unit}
    if len(units) > 1:
        first, second = sorted(units, key=units.__getitem__)[:2]
        raise sheet.text.error(
            f"the column mixes the units {quote(first)} and {quote(second)}", units[second]
        )
    value = sheet.numbers((number, line) for number, _, line in parts)
    for number, _, line in parts:
        if value[number] < 0:
            raise sheet.text.error(f"the amount {quote(number)} is negative", line)
    return [value[number] for number, _, _ in parts]


def unit_of_time(words: str) -> int | None:
    """The seconds in the unit that a title or a cell names."""
    for word in re.findall(r"[^\W\d_]+", words.lower()):
        for name, spellings in _TIME_UNITS.items():
            if re.fullmatch(spellings, word):
                return SECONDS[name]
    return None


def read_times(sheet: Sheet, cells: Cells, unit: int | None) -> list[Time | None]:
    """`unit` is that of bare numbers. An empty cell gives None."""
    clocks = {cell: _clock(sheet, cell, line) for cell, line in cells}
    parts = {cell: _split(cell) for cell, _ in cells}
    value = sheet.numbers((parts[cell][0], line) for cell, line in cells if cell and not clocks[cell])
    times: list[Time | None] = []
    for cell, line in cells:
        number, word = parts[cell]
        if not cell or clocks[cell]:
            times.append(clocks[cell])
        elif value[number] < 0 or (word and not unit_of_time(word)):
            raise sheet.text.error(f"expected a time, found {quote(cell)}", line)
        else:
            times.append(Time(value[number], unit_of_time(word) or unit))
    return times


def _clock(sheet: Sheet, cell: str, line: int) -> Time | None:
    match = _CLOCK.fullmatch(cell)
    if not match or not (match[3] or match[5]):
        return None
    hours, minutes, seconds = (int(part or 0) for part in match.groups()[1:4])
    try:
        date = datetime.date.fromisoformat(match[1]) if match[1] else None
    except ValueError:
        raise sheet.text.error(f"expected a time, found {quote(cell)}", line) from None
    if match[5] and hours <= 12:
        hours = hours % 12 + 12 * (match[5].lower() == "p")
    return Time(3600 * hours + 60 * minutes + seconds, 1, True, date)
