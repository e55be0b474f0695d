"""Tours from CSV files: whether one lists places or is a table of distances, and the list of places."""

from __future__ import annotations

import re
from itertools import islice

import numpy as np

from problems.formats import ReadOptions
from problems.sheets.cells import Record, find_separator, is_number, records
from problems.sheets.sheet import TITLE_ROWS, Sheet, has_zero_diagonal, heading
from problems.sheets.table import read_table
from problems.text import Text
from problems.tours.presentation import TourPresentation
from problems.tours.sources import from_coordinates
from problems.tours.tour import Tour

PRESENTATION = TourPresentation

_UNIT = r"(?: ?(?:coord|coordinate|pos|position|deg|degrees|dd|m|km|mm))?"
_AXES = {
    "xy": ("x|easting", "y|northing"),
    "latlon": ("lat|latitude|breite|breitengrad|latitud", "lon|long|lng|longitude|länge|längengrad|longitud"),
}
_NAME = re.compile(r"(?:\w+ )?name|city|town|place|location|label|capital|site|customer")
_IDENTIFIER = re.compile(r"(?:\w+ )?id|node|stop|point|no|nr|number|index")
_DEGREES = re.compile(r"([^°]*?) ?°? ?([NSEW]?)")

_Axes = tuple[str, int, int]
"""The kind of coordinates, and their two columns."""


def recognises(text: Text) -> bool:
    rows = list(islice(records(text, find_separator(text)), TITLE_ROWS))
    return any(row.filled > 1 and any(map(is_number, row.cells[:50])) for row in rows)


def parse(text: Text, options: ReadOptions) -> Tour:
    sheet, layout = Sheet(text, options), options.layout
    if layout not in (None, *_AXES):
        return read_table(sheet)
    for position, row in enumerate(sheet.rows[:TITLE_ROWS]):
        if _axes(sheet, row):
            header, *body = _aligned(sheet, sheet.rows[position:])
            if axes := _axes(sheet, header):
                return _places(sheet, header, body, *axes)
    titles, body = sheet.split_header()
    width = max(len(row.cells) for row in body)
    if layout is None and (width not in (2, 3) or sheet.is_hollow_square or _is_small_table(body, width)):
        return read_table(sheet)
    if layout is None or width not in (2, 3):
        raise text.error(
            "cannot tell what the columns are: head them x and y, or latitude and longitude; "
            "or, if they are an optional name and two coordinates, say --layout xy or --layout latlon",
            (titles or body[0]).line,
        )
    return _places(sheet, Record(0, ["name", "x", "y"][-width:]), body, layout, width - 2, width - 1)


def _axes(sheet: Sheet, row: Record) -> _Axes | None:
    """The coordinates that this row is the header of. Failing `lat`, say, `stop_lat` will do."""
    found = _headed(sheet, row, "") or _headed(sheet, row, r"\w+ ")
    layout = sheet.options.layout
    if layout is not None:
        asked = [axes for axes in found if axes[0] == layout]
        if found and not asked:  # x is the longitude and y the latitude
            return layout, found[0][2], found[0][1]
        found = asked
    elif len(found) > 1:
        cause = "there are both x and y and latitude and longitude: say --layout xy or --layout latlon"
        raise sheet.text.error(cause, row.line)
    return found[0] if found else None


def _headed(sheet: Sheet, row: Record, prefix: str) -> list[_Axes]:
    headings = [heading(cell) for cell in row.cells]
    found = []
    for kind, patterns in _AXES.items():
        first, second = (
            [k for k, title in enumerate(headings) if re.fullmatch(f"{prefix}(?:{words}){_UNIT}", title)]
            for words in patterns
        )
        if first and second and (sheet.options.layout or not _heads_table(sheet, row)):
            if len(first) + len(second) > 2:
                raise sheet.text.error("two columns are headed as the same coordinate", row.line)
            found.append((kind, first[0], second[0]))
    return found


def _heads_table(sheet: Sheet, header: Record) -> bool:
    """Cities may be called X and Y; then the rows are called so too."""
    body = [row for row in sheet.rows if row.line > header.line]
    if len(body) == header.filled > 2 and has_zero_diagonal(body):
        cause = "the columns may be coordinates or distances: say --layout xy or --layout matrix"
        raise sheet.text.error(cause, header.line)
    return {row.cell(0) for row in body} == set(header.cells[1:])


def _is_small_table(body: list[Record], width: int) -> bool:
    """Two or three columns are distances only if the diagonal is empty or zero."""
    for shift in (0, 1):
        rows = body[-(width - shift) :]
        if len(body) in (width, width - shift) and has_zero_diagonal(rows, shift):
            return len(rows) > 1
    return False


def _aligned(sheet: Sheet, rows: list[Record]) -> list[Record]:
    """The header and the rows below it. Where these were lined up by eye, a cell's place says little."""
    header = rows[0]
    if sheet.separator == " ":
        if header.cell(0) == "#" and len(header.cells) == len(rows[-1].cells) + 1:  # as NumPy writes it
            header = Record(header.line, header.cells[1:])
        for row in rows[1:]:
            if len(row.cells) != len(header.cells):
                cause = f"the row has {len(row.cells)} cells, but the header {len(header.cells)}"
                raise sheet.text.error(f"{cause}: put quotation marks round a cell with a space", row.line)
    elif sheet.separator == "\t" and len({row.filled for row in rows}) == 1 < len({row.used for row in rows}):
        return [Record(row.line, [cell for cell in row.cells if cell]) for row in rows]
    return [header, *rows[1:]]


def _places(sheet: Sheet, header: Record, body: list[Record], kind: str, first: int, second: int) -> Tour:
    text = sheet.text
    if not body:
        raise text.error("there are no places below the header", header.line)
    heights = [k for k, cell in enumerate(header.cells) if kind == "xy" and heading(cell) == "z"]
    axes = [first, second, *heights[:1]]
    named = _name_column(header, body, axes)
    for column in {0, named or 0}:
        sheet.refuse_total(body[-1].cell(column), body[-1].line)
    cells = []
    for row in body:
        if row.used > header.used:
            cause = "the row has more cells than the header: put quotation marks round a cell with a comma"
            raise text.error(cause, row.line)
        for column, hemispheres in zip(axes, ("NS", "EW", ""), strict=False):
            if not (cell := row.cell(column)):
                raise text.error(f"a coordinate is missing in column {column + 1}", row.line)
            cells.append((_signed(cell, hemispheres) if kind == "latlon" else cell, row.line))
    value = sheet.numbers(cells, small=kind == "latlon")
    points = np.array([value[cell] for cell, _ in cells]).reshape(-1, len(axes))
    for row, (latitude, longitude) in zip(body, points, strict=True) if kind == "latlon" else ():
        if abs(latitude) > 90 or not -180 <= longitude <= 360:
            cause = f"latitude {latitude:g}, longitude {longitude:g} is not on the globe: are they swapped?"
            raise text.error(cause, row.line)
    return from_coordinates(
        points,
        metric="great-circle" if kind == "latlon" else "euclidean",
        names=range(1, len(body) + 1) if named is None else sheet.names(body, named),
        name=text.stem,
        sense=sheet.options.sense or "min",
    )


def _signed(cell: str, hemispheres: str) -> str:
    """`33.9° S` as `-33.9`."""
    match = _DEGREES.fullmatch(cell)
    if is_number(cell) or not match or match[2] not in hemispheres or not is_number(match[1]):
        return cell
    return "-" + match[1] if match[2] == hemispheres[1] else match[1]


def _name_column(header: Record, body: list[Record], axes: list[int]) -> int | None:
    """A column headed as names; else the first that holds words; else one headed as identifiers."""
    others = [column for column in range(len(header.cells)) if column not in axes]
    named = [k for k in others if _NAME.fullmatch(heading(header.cells[k]))]
    worded = [k for k in others if all(row.cell(k) for row in body) and not is_number(body[0].cell(k))]
    numbered = [k for k in others if _IDENTIFIER.fullmatch(heading(header.cells[k]))]
    distinct = [
        k for k in named + worded + numbered if len({row.cell(k) for row in body} - {""}) == len(body)
    ]
    named_and_distinct = [k for k in named if k in distinct]
    # A few repeats are mistakes to be reported; many show a column of categories.
    varied = [k for k in worded if 2 * len({row.cell(k) for row in body}) > len(body)]
    return next(iter(named_and_distinct + named + distinct + varied), None)
