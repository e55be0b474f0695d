"""A sheet with a row for each road: from, to and distance."""

from __future__ import annotations

import re

import numpy as np

from problems.errors import quote
from problems.sheets.cells import Record
from problems.sheets.sheet import ROAD_LAYOUTS, TITLE_ROWS, Sheet, find_ends, heading
from problems.tours.sources import from_matrix
from problems.tours.tour import Tour, check_size

_LENGTH = re.compile(r"(?:\w+ )?(?:distance|dist|length|km|miles|cost|weight|entfernung)(?: \w+)?")


def read_roads(sheet: Sheet) -> Tour | None:
    """None if the sheet is no such list."""
    text, is_asked = sheet.text, sheet.options.layout in ROAD_LAYOUTS
    position = next((k for k, row in enumerate(sheet.rows[:TITLE_ROWS]) if find_ends(row)), None)
    if position is None and not is_asked:
        return None
    header, body = (
        sheet.split_header() if position is None else (sheet.rows[position], sheet.rows[position + 1 :])
    )
    tail, head = (header and find_ends(header)) or (0, 1)
    if header is None or position is None:
        length = 2
    elif not is_asked and _names_columns(header, body):
        return None
    else:
        length = _length_column(sheet, header, (tail, head))
    for row in body:
        if not all(row.cell(column) for column in (tail, head, length)):
            raise text.error("a road needs its two ends and its distance", row.line)
    if not body:
        raise text.error("there are no roads below the header", sheet.rows[-1].line)
    spelling: dict[str, str] = {}
    ends = [[spelling.setdefault(row.cell(k).casefold(), row.cell(k)) for k in (tail, head)] for row in body]
    city = {name: number for number, name in enumerate(spelling.values())}
    check_size(len(city))
    value = sheet.numbers((row.cell(length), row.line) for row in body)
    matrix = np.full((len(city), len(city)), np.nan)
    for row, (first, second) in zip(body, ends, strict=True):
        distance, earlier = value[row.cell(length)], matrix[city[first], city[second]]
        if earlier != distance and not np.isnan(earlier):
            raise text.error(
                f"the road from {quote(first)} to {quote(second)} has a second distance", row.line
            )
        matrix[city[first], city[second]] = distance
    np.fill_diagonal(matrix, np.nan)
    given = ~np.isnan(matrix)
    if not is_asked and (given & given.T).any() and (given != given.T).any():
        cause = (
            "some roads are listed both ways, and some only one way: say --layout two-way or --layout one-way"
        )
        raise text.error(cause, body[0].line)
    matrix = matrix if sheet.options.layout == "one-way" else np.where(given, matrix, matrix.T)
    return from_matrix(matrix, names=city, name=text.stem, sense=sheet.options.sense or "min")


def _names_columns(header: Record, body: list[Record]) -> bool:
    """A table of distances may have cities that are called Start and End."""
    return len(body) in (header.filled, header.filled - 1) and {row.cell(0) for row in body} <= set(
        header.cells
    )


def _length_column(sheet: Sheet, header: Record, ends: tuple[int, int]) -> int:
    others = [k for k, cell in enumerate(header.cells) if cell and k not in ends]
    fitting = [k for k in others if _LENGTH.fullmatch(heading(header.cell(k)))]
    if len(others) > 1 and len(fitting) != 1:
        raise sheet.text.error(
            "cannot tell which column has the distances: head just one `distance`", header.line
        )
    length = (fitting or others)[0]
    for column in set(others) - {length}:
        sheet.text.warn(f"the column {quote(header.cell(column))} is not used", header.line)
    return length
