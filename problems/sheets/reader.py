"""Tours and routes from spreadsheets: whether one lists places or roads, or is a table of distances."""

from __future__ import annotations

from itertools import islice
from typing import Any

from problems.formats import ReadOptions
from problems.problem import Problem
from problems.sheets.cells import Record, find_separator, is_number, records
from problems.sheets.coordinates import AXES, find_axes
from problems.sheets.places import Places, read_places
from problems.sheets.roads import read_roads
from problems.sheets.sheet import ROAD_LAYOUTS, TITLE_ROWS, Sheet, has_zero_diagonal
from problems.sheets.stops import depot_of, read_routes, warn_of_unused
from problems.sheets.table import read_table
from problems.text import Text
from problems.tours.presentation import TourPresentation
from problems.tours.tour import Tour

PRESENTATION = TourPresentation


def recognises(text: Text) -> bool:
    rows = list(islice(records(text, find_separator(text)), TITLE_ROWS))
    return any(row.filled > 1 and any(map(is_number, row.cells[:50])) for row in rows)


def parse(text: Text, options: ReadOptions) -> Problem[Any]:
    sheet = Sheet(text, options)
    source = _read(sheet)
    if any(option is not None for option in (options.vehicles, options.capacity, options.speed)):
        return read_routes(sheet, source)
    if isinstance(source, Places):
        warn_of_unused(sheet, source)
        source = source.tour
    return source if options.depot is None else source.starting_at(depot_of(sheet, source))


def _read(sheet: Sheet) -> Places | Tour:
    text, layout = sheet.text, sheet.options.layout
    for position, row in enumerate(sheet.rows[:TITLE_ROWS] if layout in (None, *AXES) else ()):
        if find_axes(sheet, row):
            header, *body = _aligned(sheet, sheet.rows[position:])
            if axes := find_axes(sheet, header):
                return read_places(sheet, header, body, axes)
    if layout in (None, *ROAD_LAYOUTS) and (tour := read_roads(sheet)):
        return tour
    if layout not in (None, *AXES):
        return read_table(sheet)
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
    return read_places(sheet, Record(0, ["name", "x", "y"][-width:]), body, (layout, width - 2, width - 1))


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
