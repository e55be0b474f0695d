"""The cells of a workbook, or of a CSV file as spreadsheets save it: any separator, and either decimal mark."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from problems.errors import quote
from problems.text import Figure, Text

# In order of trust: with decimal commas, a file separated by semicolons also has commas on every line.
_SEPARATORS = "\t;|,"
_SAMPLE_LINES = 40
_SAMPLE_WIDTH = 2000
_FIGURE = re.compile(r"""[\s"]*[+-]?[0-9.,'’\s]*[0-9](?:[eE][+-]?[0-9]+)?[\s"°NSEW]*""")
_QUOTED = re.compile(r'"[^"]*"')
_SPACING = re.compile(r"(?<=[0-9])[ \xa0\u202f'’](?=[0-9]{3}(?![0-9]))")


def _notation(mark: str, grouping: str) -> re.Pattern[str]:
    whole = rf"[1-9][0-9]{{0,2}}(?:[{grouping}][0-9]{{3}})+|[0-9]+"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?")


_NOTATIONS = {"point": _notation(".", ","), "comma": _notation(",", ".")}


class Record(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")

    @property
    def used(self) -> int:
        """The number of cells up to the last that is not empty."""
        return next((k + 1 for k in reversed(range(len(self.cells))) if self.cells[k]), 0)


def find_separator(text: Text) -> str:
    """The separator that a `sep=` line names, or that most lines hold between numbers; or else a space."""
    if text.cells is not None:
        return ","
    if stated := re.fullmatch(r'"?sep=([^"])"?[,;\t ]*', text.lines[0], re.IGNORECASE):
        return stated[1]
    sample = [line[:_SAMPLE_WIDTH] for line in text.lines[:_SAMPLE_LINES] if line.strip()]
    share = {mark: sum(mark in _QUOTED.sub("", line) for line in sample) for mark in _SEPARATORS}
    least = max(0.5 * max(share.values()), len(sample) / 3, 1)
    marks = [*(mark for mark in _SEPARATORS if share[mark] >= least), " "]
    parted = {mark: sum(_has_two_numbers(line, mark) for line in sample) for mark in marks}
    return next(mark for mark in marks if parted[mark] >= 0.6 * max(parted.values()))


def _has_two_numbers(line: str, separator: str) -> bool:
    cells = line.split() if separator == " " else next(csv.reader([line], delimiter=separator))
    return sum(len(cell) < 40 and _FIGURE.fullmatch(cell) is not None for cell in cells) > 1


def records(text: Text, separator: str) -> Iterator[Record]:
    """The rows with trimmed cells, without blank lines and comments."""
    if text.cells is not None:
        rows = (Record(line, cells) for line, cells in enumerate(text.cells, 1) if cells)
        yield from (row for row in rows if row.filled > 1 or not row.cell(0).startswith("#"))
        return
    lines = (
        line.strip().replace("\t", " ") + "\n" if separator == " " else line + "\n" for line in text.lines
    )
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for row in reader:
            record = Record(start, [cell.strip() for cell in row])
            if reader.line_num == len(text.lines) and row and row[-1].endswith("\n"):
                raise text.error("a quotation mark is never closed", start)
            if reader.line_num > start and any(_holds_row(cell, separator, len(row)) for cell in row):
                text.warn(f"a quotation mark joins the lines up to {reader.line_num} into one cell", start)
            start = reader.line_num + 1
            remark = record.filled <= 1 and record.cell(0).lower().startswith(("#", "sep="))
            if not remark and (len(row) > 1 or record.filled):
                yield record
    except csv.Error as error:
        raise text.error(f"cannot split the row into cells: {error}", start) from None


def _holds_row(cell: str, separator: str, width: int) -> bool:
    return "\n" in cell and cell.count(separator) >= width - 1


def is_number(cell: str) -> bool:
    compact = _SPACING.sub("", cell)
    return any(notation.fullmatch(compact) for notation in _NOTATIONS.values())


def read_numbers(
    text: Text, cells: Iterable[tuple[str, int]], decimal: str | None, *, separator: str, small: bool = False
) -> dict[str, float]:
    """The value of each cell, given with its line. One decimal mark holds for the whole file.

    `small` says that no value reaches 1,000, so that a mark cannot be there to group thousands.
    """
    first_lines: dict[str, int] = {}
    values: dict[str, float] = {}
    for cell, line in cells:
        if isinstance(cell, Figure):
            values[cell] = float(cell)
        else:
            first_lines.setdefault(cell, line)
    possible = {decimal} if decimal else set(_NOTATIONS)
    doubtful = None
    for cell, line in first_lines.items():
        compact = _SPACING.sub("", cell)
        fitting = {name for name, notation in _NOTATIONS.items() if notation.fullmatch(compact)}
        if not fitting:
            raise text.error(f"expected a number, found {quote(cell)}", line)
        marked = "point" if "." in cell else "comma" if "," in cell else None
        if len(fitting) == 2 and marked:
            if small:
                fitting = {marked}
            doubtful = doubtful or (cell, line)
        if not fitting & possible:
            source = "--decimal says" if decimal else "earlier numbers have"
            raise text.error(f"{source} a decimal {possible.pop()}, but found {quote(cell)}", line)
        possible &= fitting
    if len(possible) == 2 and doubtful and (separator == ";" or any("," in cell for cell in first_lines)):
        cause = "may have decimals or thousands: say --decimal point or --decimal comma"
        raise text.error(f"{quote(doubtful[0])} {cause}", doubtful[1])
    mark, grouping = (".", ",") if "point" in possible else (",", ".")
    for cell, line in first_lines.items():
        value = float(_SPACING.sub("", cell).replace(grouping, "").replace(mark, "."))
        if values.setdefault(cell, value) != value:
            raise text.error(f"{quote(cell)} is a number in one cell and text in this one", line)
        if not math.isfinite(values[cell]):
            raise text.error(f"the number {quote(cell)} is too large", line)
    return values
