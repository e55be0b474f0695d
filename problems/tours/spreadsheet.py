"""Tours from CSV files: a list of places, or a table of distances."""

from __future__ import annotations

import re
from collections.abc import Hashable
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from problems.errors import quote
from problems.formats import ReadOptions
from problems.text import Text
from problems.tours.cells import Record, find_separator, is_number, read_numbers, records
from problems.tours.presentation import TourPresentation
from problems.tours.sources import from_coordinates, from_matrix
from problems.tours.tour import MAX_CITIES, Tour

PRESENTATION = TourPresentation

_TITLE_ROWS = 20
_UNIT = r"(?: ?(?:coord|coordinate|pos|position|deg|degrees|dd|m|km|mm))?"
_AXES = {
    "xy": ("x|easting", "y|northing"),
    "latlon": ("lat|latitude|breite|breitengrad|latitud", "lon|long|lng|longitude|länge|längengrad|longitud"),
}
_NAME = re.compile(r"(?:\w+ )?name|city|town|place|location|label|capital|site|customer")
_IDENTIFIER = re.compile(r"(?:\w+ )?id|node|stop|point|no|nr|number|index")
_TOTAL = re.compile("(?:grand |sub ?)?totals?|sum|summe|gesamt|average|mean")
_DEGREES = re.compile(r"([^°]*?) ?°? ?([NSEW]?)")
_NO_ROAD = ("", "inf", "infinity", "∞")
_CORNER_MARKS = ("", "-", "–", "—", "x", "X")


def recognises(text: Text) -> bool:
    rows = list(islice(records(text, find_separator(text)), _TITLE_ROWS))
    return any(row.filled > 1 and any(map(is_number, row.cells[:50])) for row in rows)


def parse(text: Text, options: ReadOptions) -> Tour:
    separator = find_separator(text)
    rows = []
    cities = 0
    for row in records(text, separator):
        rows.append(row)
        cities += row.filled > 0
        if cities > MAX_CITIES + _TITLE_ROWS:
            raise text.error(f"a tour has at most {MAX_CITIES:,} cities", row.line)
    return _Sheet(text, options, separator, rows).tour()


def _heading(cell: str) -> str:
    """A column's title without its case, its punctuation and a unit in brackets."""
    return " ".join(re.findall(r"[^\W_]+", re.split(r"[(\[]", cell.lower())[0]))


def _used(cells: list[str]) -> int:
    """The number of cells up to the last that is not empty."""
    return next((k + 1 for k in reversed(range(len(cells))) if cells[k]), 0)


def _numeric(row: Record) -> bool:
    """Whether a row has a number past its first cell, which may be a name."""
    return any(map(is_number, row.cells[1:]))


class _Sheet:
    def __init__(self, text: Text, options: ReadOptions, separator: str, rows: list[Record]) -> None:
        self.text = text
        self.options = options
        self.separator = separator
        self.untrimmed = rows
        filled = [row for row in rows if row.filled]
        if not filled:
            raise text.error("the file has no cells", 1)
        # Spreadsheets save the empty columns on either side of a table too.
        left = min(next(k for k, cell in enumerate(row.cells) if cell) for row in filled)
        right = max(_used(row.cells) for row in filled)
        self.rows = [Record(row.line, row.cells[left:right]) for row in filled]

    def tour(self) -> Tour:
        layout = self.options.layout
        if layout not in (None, *_AXES):
            return self.table()
        for position, row in enumerate(self.rows[:_TITLE_ROWS]):
            if axes := self.axes(row):
                return self.places(row, self.rows[position + 1 :], *axes)
        header, body = self.split_header()
        width = max(len(row.cells) for row in body)
        if layout is None and (width not in (2, 3) or self.is_small_table(body)):
            return self.table()
        if layout is None or width not in (2, 3):
            raise self.text.error(
                "cannot tell what the columns are: head them x and y, or latitude and longitude; "
                "or, if they are an optional name and two coordinates, say --layout xy or --layout latlon",
                (header or body[0]).line,
            )
        heading = Record(0, ["name", "", ""][-width:])
        return self.places(heading, body, layout, width - 2, width - 1)

    def axes(self, row: Record) -> tuple[str, int, int] | None:
        """The kind of coordinates that this row is the header of, and their columns."""
        headings = [_heading(cell) for cell in row.cells]
        found = []
        for kind, patterns in _AXES.items():
            first, second = (
                [k for k, heading in enumerate(headings) if re.fullmatch(f"(?:{words}){_UNIT}", heading)]
                for words in patterns
            )
            if first and second:
                if len(first) + len(second) > 2:
                    raise self.text.error("two columns are headed as the same coordinate", row.line)
                found.append((kind, first[0], second[0]))
        if self.options.layout is not None:
            asked = [axes for axes in found if axes[0] == self.options.layout]
            if found and not asked:  # x is the longitude and y the latitude
                return self.options.layout, found[0][2], found[0][1]
            found = asked
        elif len(found) > 1:
            cause = "there are both x and y and latitude and longitude: say --layout xy or --layout latlon"
            raise self.text.error(cause, row.line)
        elif found and self.heads_table(row):
            return None
        return found[0] if found else None

    def heads_table(self, header: Record) -> bool:
        """Cities may be called X and Y; then the rows are called so too."""
        body = [row for row in self.rows if row.line > header.line]
        if len(body) == header.filled > 2 and _empty_diagonal(body, 0):
            cause = "the columns may be coordinates or distances: say --layout xy or --layout matrix"
            raise self.text.error(cause, header.line)
        return {row.cell(0) for row in body} == set(header.cells[1:])

    def split_header(self) -> tuple[Record | None, list[Record]]:
        """The row of column titles if there is one, and the rows of data. What is above them is a title."""
        start = next((k for k, row in enumerate(self.rows) if _numeric(row)), None)
        if start is None:
            raise self.text.error("found no coordinates or distances", self.rows[-1].line)
        width = max(len(row.cells) for row in self.rows[start:])
        for position in reversed(range(start)):
            row = self.rows[position]
            if row.filled >= max(2, width - 1) and set(row.cells[1:]) - set(_CORNER_MARKS):
                return row, self.rows[position + 1 :]
        return None, self.rows[start:]

    def is_small_table(self, body: list[Record]) -> bool:
        """Two or three columns are distances only if the diagonal is empty or zero."""
        width = max(len(row.cells) for row in body)
        for shift in (0, 1):
            rows = body[-(width - shift) :]
            if len(body) in (width, width - shift) and _empty_diagonal(rows, shift):
                return len(rows) > 1
        return False

    def places(self, header: Record, body: list[Record], kind: str, first: int, second: int) -> Tour:
        if not body:
            raise self.text.error("there are no places below the header", header.line)
        width = max(first + 1, second + 1, _used(header.cells))
        if any(_TOTAL.fullmatch(_heading(cell)) for cell in body[-1].cells[:1]):
            raise self.text.error("this row is a total, not a place: delete it", body[-1].line)
        heights = [k for k, cell in enumerate(header.cells) if kind == "xy" and _heading(cell) == "z"]
        axes = [first, second, *heights[:1]]
        cells = []
        for row in body:
            if any(row.cells[width:]):
                raise self.text.error(
                    "the row has more cells than the header: put quotation marks round a cell with a comma",
                    row.line,
                )
            for column, hemispheres in zip(axes, ("NS", "EW", ""), strict=False):
                if not row.cell(column):
                    raise self.text.error(f"a coordinate is missing in column {column + 1}", row.line)
                cell = row.cell(column)
                cells.append((_signed(cell, hemispheres) if kind == "latlon" else cell, row.line))
        value = read_numbers(
            self.text, cells, self.options.decimal, separator=self.separator, small=kind == "latlon"
        )
        points = np.array([value[cell] for cell, _ in cells]).reshape(-1, len(axes))
        for row, (latitude, longitude) in zip(body, points, strict=True) if kind == "latlon" else ():
            if abs(latitude) > 90 or not -180 <= longitude <= 360:
                cause = (
                    f"latitude {latitude:g}, longitude {longitude:g} is not on the globe: are they swapped?"
                )
                raise self.text.error(cause, row.line)
        named = _name_column(header, body, axes)
        return from_coordinates(
            points,
            metric="great-circle" if kind == "latlon" else "euclidean",
            names=range(1, len(body) + 1) if named is None else self.names(body, named),
            name=self.text.stem,
            sense=self.options.sense or "min",
        )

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

    def table(self) -> Tour:
        header, body = self.split_header()
        named_rows = any(not is_number(row.cell(0)) and row.cell(0) not in _CORNER_MARKS for row in body[1:])
        if header is None:
            header, body, named_rows = self.numbered_header(body, named_rows)
        names: list[str] | None = None
        if header is not None:
            titles = header.cells[: _used(header.cells)]
            named_rows |= len(titles) == len(body) + 1
            corner = named_rows and (len(titles) > len(body) or titles[0] not in {r.cell(0) for r in body})
            names = self.distinct([(title, header.line) for title in titles[corner:]])
        if named_rows:
            row_names = self.names(body, 0)
            for row, name in zip(body, row_names, strict=True):
                if names is not None and name not in names:
                    raise self.text.error(f"no column is headed {quote(name)}", row.line)
            row_of = dict(zip(row_names, body, strict=True))
            names = names or row_names
            body = [Record(row_of[name].line, row_of[name].cells[1:]) for name in names if name in row_of]
        diagonal = {row.cell(k).strip("0.,-") for k, row in enumerate(body)}
        if names is None and self.options.layout is None and len(diagonal) > 1:
            raise self.text.error(
                "the diagonal is not zero: say --layout matrix if these are distances, "
                "or --format latin for a Latin square; places need a header such as name,x,y",
                body[0].line,
            )
        labels: list[Hashable] = list(names or range(1, len(body) + 1))
        return from_matrix(
            self.distances(body, len(labels)),
            names=labels,
            name=self.text.stem,
            sense=self.options.sense or "min",
        )

    def numbered_header(
        self, body: list[Record], named_rows: bool
    ) -> tuple[Record | None, list[Record], bool]:
        """Where the first row has numbers, it is either distances or the cities' numbers."""
        first, rest = body[0], body[1:]
        width = max(len(row.cells) for row in body)
        repeats_column = bool(rest) and sorted(first.cells[1:]) == sorted(row.cell(0) for row in rest)
        diagonal = {row.cell(k) for k, row in enumerate(body)}
        layout = self.options.layout
        if layout == "named-matrix" or (
            repeats_column and not is_number(first.cell(0)) and len(diagonal) > 1
        ):
            return first, rest, True
        if (
            repeats_column
            and _counts(first.cells[1:])
            and layout is None
            and len(rest) > 2
            and diagonal == {""}
        ):
            cause = "the first row may be names or distances: say --layout named-matrix or --layout matrix"
            raise self.text.error(cause, first.line)
        if not named_rows and len(rest) == width and _counts(first.cells):
            return first, rest, False
        if not named_rows and width == len(body) + 1 and _counts([row.cell(0) for row in body]):
            return None, body, True
        if not named_rows and diagonal == {""}:
            # A city without roads is an empty row and column, which must not be trimmed away.
            whole = self.untrimmed
            if all(len(row.cells) == len(whole) and not row.cell(k) for k, row in enumerate(whole)):
                return None, whole, False
        return None, body, named_rows

    def distances(self, body: list[Record], cities: int) -> NDArray[np.float64]:
        if len(body) != cities:
            fault = "cut short" if len(body) < cities else "too many rows"
            raise self.text.error(
                f"{fault}: {cities} columns need {cities} rows, not {len(body)}", body[-1].line
            )
        for row in body:
            if any(row.cells[cities:]):
                cause = f"a table of {cities} rows has {cities} distances a row, but this row has more"
                raise self.text.error(f"{cause} (for places, head two columns x and y)", row.line)
        rows = [
            ["" if i == j or cell.lower() in _NO_ROAD else cell for j, cell in enumerate(row.cells[:cities])]
            for i, row in enumerate(body)
        ]
        cells = ((cell, row.line) for row, cells in zip(body, rows, strict=True) for cell in cells if cell)
        value = read_numbers(self.text, cells, self.options.decimal, separator=self.separator) | {"": np.nan}
        matrix = np.full((cities, cities), np.nan)
        for i, row_cells in enumerate(rows):
            matrix[i, : len(row_cells)] = [value[cell] for cell in row_cells]
        given = ~np.isnan(matrix)
        halves = np.triu(given).any(), np.tril(given).any()
        if self.options.layout == "triangle":
            if all(halves):
                raise self.text.error("--layout triangle needs one half of the table empty", body[-1].line)
            return np.where(given, matrix, matrix.T)
        if (
            self.options.layout is None
            and cities > 2
            and given.sum() * 2 == cities * (cities - 1)
            and not all(halves)
        ):
            cause = "half of the table is empty: say --layout triangle to mirror it, or else --layout matrix"
            raise self.text.error(cause, body[0].line)
        for i, row in enumerate(body):
            if len(row.cells) < cities - (i == cities - 1):
                cause = (
                    f"the row has {len(row.cells)} cells, not {cities}: keep the separators of empty cells"
                )
                raise self.text.error(cause, row.line)
        return matrix


def _empty_diagonal(rows: list[Record], shift: int) -> bool:
    return all(re.fullmatch(r"[0.,-]*", row.cell(k + shift)) for k, row in enumerate(rows))


def _counts(cells: list[str]) -> bool:
    return any(cells == [str(start + k) for k in range(len(cells))] for start in (0, 1))


def _signed(cell: str, hemispheres: str) -> str:
    """`33.9° S` as `-33.9`."""
    match = _DEGREES.fullmatch(cell)
    if not match or match[2] not in hemispheres or not is_number(match[1]):
        return cell
    return "-" + match[1] if match[2] == hemispheres[1] else match[1]


def _name_column(header: Record, body: list[Record], axes: list[int]) -> int | None:
    """A column headed as names; else the first that holds words; else one headed as identifiers."""
    others = [column for column in range(len(header.cells)) if column not in axes]
    named = [k for k in others if _NAME.fullmatch(_heading(header.cells[k]))]
    worded = [k for k in others if all(row.cell(k) for row in body) and not is_number(body[0].cell(k))]
    numbered = [k for k in others if _IDENTIFIER.fullmatch(_heading(header.cells[k]))]
    distinct = [
        k for k in named + worded + numbered if len({row.cell(k) for row in body} - {""}) == len(body)
    ]
    named_and_distinct = [k for k in named if k in distinct]
    return next(iter(named_and_distinct + named + distinct + worded), None)
