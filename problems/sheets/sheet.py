"""The used part of a CSV file: its header, its rows and its names."""

from __future__ import annotations

import re
from collections.abc import Iterable

from problems.errors import quote
from problems.formats import ReadOptions
from problems.sheets.cells import Record, find_separator, is_number, read_numbers, records
from problems.text import Text
from problems.tours.tour import MAX_CITIES

TITLE_ROWS = 20
ROAD_LAYOUTS = ("two-way", "one-way")
_MOST_ROADS = 1_100_000
_LENGTH = re.compile(r"([+-]?[0-9][0-9., ]*?) ?(km|m|mi|miles?)", re.IGNORECASE)
_TAIL = re.compile(r"(?:from|origin|source|start|von)(?: \w+)?")
_HEAD = re.compile(r"(?:to|destination|dest|target|end|nach)(?: \w+)?")
NO_ROAD = ("", "inf", "infinity", "∞")

_DIAGONAL_MARKS = ("-", "–", "—", "x")
_ZERO = re.compile(r"[0.,-]*(?:(?<=[0.])[eE][+-]?[0-9]+)?")
_TOTAL = re.compile("(?:grand |sub ?)?totals?|sum|summe|gesamt|average|mean")


def heading(cell: str) -> str:
    """A column's title as lower-case words, without its punctuation and a unit in brackets."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", cell)
    return " ".join(re.findall(r"[^\W_]+", re.split(r"[(\[]", spaced.lower())[0]))


def find_ends(row: Record) -> tuple[int, int] | None:
    """The columns that the header of a list of roads gives to their two ends."""
    titles = [heading(cell) for cell in row.cells]
    tails, heads = ([k for k, title in enumerate(titles) if end.fullmatch(title)] for end in (_TAIL, _HEAD))
    return (tails[0], heads[0]) if len(tails) == len(heads) == 1 and 2 < row.filled < 12 else None


def is_word(cell: str) -> bool:
    """Whether a cell is none of the things that a table of distances holds."""
    return cell.lower() not in NO_ROAD + _DIAGONAL_MARKS and not is_number(cell)


def is_zero(cell: str) -> bool:
    """A blank or a dash counts as zero."""
    return _ZERO.fullmatch(cell) is not None


def has_zero_diagonal(rows: list[Record], shift: int = 0) -> bool:
    return all(is_zero(row.cell(k + shift)) for k, row in enumerate(rows))


def _numeric(row: Record) -> bool:
    """Whether a row has a number past its first cell, which may be a name."""
    return any(map(is_number, row.cells[1:]))


def _opens_triangle(row: Record, below: Record) -> bool:
    """The first row of a lower triangle has no distance, only a zero or a name, and yet is no title."""
    if is_word(below.cell(0)):
        return not is_zero(below.cell(1)) and all(map(is_zero, below.cells[2:])) and len(row.cells) > 3
    return row.cell(0) != "" and is_zero(row.cell(0))


class Sheet:
    """Attributes:
    rows: those that are not empty, cut to the `columns` in use.
    untrimmed: also the rows that have only separators, and all with the file's full width.
    """

    def __init__(self, text: Text, options: ReadOptions) -> None:
        self.text = text
        self.options = options
        self.separator = find_separator(text)
        self.untrimmed: list[Record] = []
        filled: list[Record] = []
        for row in records(text, self.separator):
            self.untrimmed.append(row)
            filled += [row] * (row.filled > 0)
            if len(filled) > MAX_CITIES + TITLE_ROWS and (
                len(filled) > _MOST_ROADS or not self._lists_roads(filled)
            ):
                raise text.error(
                    f"a tour has at most {MAX_CITIES:,} cities, or {_MOST_ROADS:,} roads", row.line
                )
        if not filled:
            raise text.error("the file has no cells", 1)
        # Spreadsheets save the empty columns on either side of a table too.
        left = min(next(k for k, cell in enumerate(row.cells) if cell) for row in filled)
        self.columns = slice(left, max(row.used for row in filled))
        self.rows = [Record(row.line, row.cells[self.columns]) for row in filled]
        self._strip_lengths()

    def _lists_roads(self, rows: list[Record]) -> bool:
        """Asked of each row past the limit on cities. The first answer stands."""
        is_first = len(rows) == MAX_CITIES + TITLE_ROWS + 1
        return not is_first or self.options.layout in ROAD_LAYOUTS or any(map(find_ends, rows[:TITLE_ROWS]))

    def _strip_lengths(self) -> None:
        """`12 km` becomes `12`, if many cells are like that. They must then all have one unit."""
        sample = [cell for row in self.rows[:50] for cell in row.cells[:50] if _LENGTH.fullmatch(cell)]
        if len(sample) < max(2, min(len(self.rows), 50) // 2):
            return
        units = {_LENGTH.sub(r"\2", cell).lower() for cell in sample}
        # Minutes may be written `m` too, and a list of places has its own reading of those.
        if (
            units == {"m"}
            and len(sample) < 1.5 * min(len(self.rows) - 1, 49)
            and not any(map(find_ends, self.rows[:TITLE_ROWS]))
        ):
            return
        unit = None
        for row in (*self.rows, *self.untrimmed):
            for column, cell in enumerate(row.cells):
                if match := _LENGTH.fullmatch(cell):
                    unit, row.cells[column] = unit or match[2].lower()[:2], match[1]
                    if match[2].lower()[:2] != unit:
                        raise self.text.error(
                            f"{quote(cell)} has another unit than the cells before it", row.line
                        )

    @property
    def is_hollow_square(self) -> bool:
        """Whether the whole file is a square with an empty diagonal, whose empty rows are cities too."""
        whole = self.untrimmed
        return all(len(row.cells) == len(whole) and not row.cell(k) for k, row in enumerate(whole))

    def split_header(self) -> tuple[Record | None, list[Record]]:
        """The row of column titles if there is one, and the rows of data. What is above them is a title."""
        rows = self.rows
        start = next((k for k, row in enumerate(rows) if _numeric(row) or row.cells == ["0"]), None)
        if start is None:
            raise self.text.error("found no coordinates or distances", rows[-1].line)
        width = max(len(row.cells) for row in rows[start:])
        # A title such as `Week,12` has a number too, but a full header comes below it.
        stop = next((k for k, row in enumerate(rows) if _numeric(row) and row.filled > 2), start)
        for position in reversed(range(min(stop, TITLE_ROWS))):
            row = rows[position]
            least = max(2 if position < start else 3, width - 1)
            if row.filled >= least and any(map(is_word, row.cells[1:])):
                return row, rows[position + 1 :]
        if start and _opens_triangle(rows[start - 1], rows[start]):
            start -= 1
        return None, rows[start:]

    def numbers(self, cells: Iterable[tuple[str, int]], *, small: bool = False) -> dict[str, float]:
        return read_numbers(self.text, cells, self.options.decimal, separator=self.separator, small=small)

    def names(self, rows: list[Record], column: int) -> list[str]:
        return self.distinct([(row.cell(column), row.line) for row in rows])

    def distinct(self, names: list[tuple[str, int]]) -> list[str]:
        lines: dict[str, int] = {}
        for name, line in names:
            if not name:
                raise self.text.error("a name is missing", line)
            if name in lines:
                raise self.text.error(f"the name {quote(name)} is already used on line {lines[name]}", line)
            lines[name] = line
        return list(lines)

    def refuse_total(self, name: str, line: int) -> None:
        if _TOTAL.fullmatch(heading(name)):
            raise self.text.error(f"{quote(name)} is a total, not a place: delete it", line)
