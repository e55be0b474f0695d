"""A table of distances in a CSV file, with names across the top, down the side, both or neither."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np
from numpy.typing import NDArray

from problems.errors import quote
from problems.numeric import MAX_EXACT, NO_ROAD_FROM
from problems.sheets.cells import Record, is_number
from problems.sheets.sheet import NO_ROAD, Sheet, has_zero_diagonal, is_word, is_zero
from problems.tours.sources import from_matrix
from problems.tours.tour import Tour

_FOR_PLACES = "for places, head two columns x and y, or latitude and longitude"
_NAMES_OR_DISTANCES = "the first row may be names or distances: say --layout named-matrix or --layout matrix"


def read_table(sheet: Sheet) -> Tour:
    header, body = sheet.split_header()
    # In a square, one word in the first column is a faulty distance.
    is_square = len(body) == max(len(row.cells) for row in body)
    named_rows = sum(is_word(row.cell(0)) for row in body[1:]) > is_square * (len(body) > 2)
    if header is None:
        header, body, named_rows = _numbered_header(sheet, body, named_rows)
    if not body or (header is not None and not any(header.cells[1:])):
        raise sheet.text.error("expected a header with a table of distances below it", sheet.rows[-1].line)
    across = None
    if header is not None:
        titles = header.cells[: header.used]
        below = [Record(r.line, r.cells[sheet.columns]) for r in sheet.untrimmed if r.line > header.line]
        if all(titles) and len(below) == len(titles) and has_zero_diagonal(below):
            body = below  # an empty row is a city that no road leaves
        named_rows |= len(titles) == len(body) + 1
        corner = named_rows and (len(titles) > len(body) or titles[0] not in {row.cell(0) for row in body})
        across = sheet.distinct([(title, header.line) for title in titles[corner:]])
        sheet.refuse_total(across[-1], header.line)
    names = across
    if named_rows:
        names, body = _by_name(sheet, body, across)
    if not (named_rows and names is across):  # names that agree show well enough that this is a table
        _check_diagonal(sheet, body)
    labels: list[Hashable] = list(names or range(1, len(body) + 1))
    matrix = _mirrored(sheet, body, _distances(sheet, body, len(labels)))
    return from_matrix(matrix, names=labels, name=sheet.text.stem, sense=sheet.options.sense or "min")


def _numbered_header(
    sheet: Sheet, body: list[Record], named_rows: bool
) -> tuple[Record | None, list[Record], bool]:
    """Where the first row has numbers, it is either distances or the cities' numbers."""
    first, rest = body[0], body[1:]
    width = max(len(row.cells) for row in body)
    repeats_column = bool(rest) and sorted(first.cells[1:]) == sorted(row.cell(0) for row in rest)
    diagonal = {row.cell(k) for k, row in enumerate(body)}
    layout = sheet.options.layout
    has_word = any(map(is_word, first.cells))  # as in Depot, 1, 2, 3
    has_corner = not is_number(first.cell(0)) and len(diagonal) > 1
    if layout == "named-matrix" or (repeats_column and (has_word or has_corner)):
        return first, rest, True
    if repeats_column and layout is None and len(rest) > 2:
        if diagonal == {""} and _counts(first.cells[1:]):
            raise sheet.text.error(_NAMES_OR_DISTANCES, first.line)
        if _look_like_identifiers(first.cells[1:], rest):
            sheet.text.warn(f"{_NAMES_OR_DISTANCES}; it is read as distances", first.line)
    if not named_rows:
        if len(rest) == width and (has_word or _counts(first.cells)):
            return first, rest, False
        if sheet.is_hollow_square:
            return None, sheet.untrimmed, False
        if width == len(body) + 1 and (is_word(first.cell(0)) or _counts([row.cell(0) for row in body])):
            return None, body, True
    return None, body, named_rows


def _counts(cells: list[str]) -> bool:
    return any(cells == [str(start + k) for k in range(len(cells))] for start in (0, 1))


def _look_like_identifiers(cells: list[str], rest: list[Record]) -> bool:
    """1, 2, 3, 4, or numbers such as postcodes, which are far longer than the distances."""
    if len(set(cells)) < len(cells) or not all(map(str.isdigit, cells)):
        return False
    longest = max(
        len(cell.replace(",", ".").partition(".")[0]) for row in rest for cell in row.cells[1:] or [""]
    )
    return (len(cells) > 3 and _counts(cells)) or min(map(len, cells)) > longest + 1


def _by_name(sheet: Sheet, body: list[Record], across: list[str] | None) -> tuple[list[str], list[Record]]:
    """The names, and in their order the rows without them."""
    down = sheet.names(body, 0)
    sheet.refuse_total(down[-1], body[-1].line)
    names = across or down
    # Abbreviations across the top: the zeros show that the columns are in the order of the rows.
    if len(names) == len(down) and set(names).isdisjoint(down) and has_zero_diagonal(body, 1):
        names = down
    known = set(names)
    for row in body:
        if row.cell(0) not in known:
            raise sheet.text.error(f"no column is headed {quote(row.cell(0))} ({_FOR_PLACES})", row.line)
    row_of = {row.cell(0): Record(row.line, row.cells[1:]) for row in body}
    return names, [row_of[name] for name in names if name in row_of]


def _check_diagonal(sheet: Sheet, body: list[Record]) -> None:
    """Any square of numbers could pass for distances, but only those have the same all along the diagonal."""
    diagonal = ["" if is_zero(row.cell(k)) else row.cell(k).lower() for k, row in enumerate(body)]
    odd = next((row for row, cell in zip(body, diagonal, strict=True) if cell), None)
    if odd is None or len(set(diagonal)) == 1 < len(body):
        return
    if is_word(word := odd.cell(body.index(odd))):
        raise sheet.text.error(f"expected a number, found {quote(word)}", odd.line)
    if sheet.options.layout == "triangle":
        raise sheet.text.error("a triangle needs its diagonal, as zeros or empty cells", odd.line)
    if sheet.options.layout is None:
        cause = "the diagonal is not zero: say --layout matrix if these are distances"
        raise sheet.text.error(f"{cause}, or --format latin for a Latin square; {_FOR_PLACES}", odd.line)


def _distances(sheet: Sheet, body: list[Record], cities: int) -> NDArray[np.float64]:
    """NaN stands for a blank cell, and infinity for one that says that there is no road."""
    text = sheet.text
    if len(body) != cities:
        fault = "cut short" if len(body) < cities else "too many rows"
        cause = f"{fault}: {cities} columns of distances need {cities} rows, not {len(body)} ({_FOR_PLACES})"
        raise text.error(cause, body[-1].line)
    for row in body:
        if any(row.cells[cities:]):
            cause = f"a table of {cities} rows has {cities} distances a row, but this row has more"
            raise text.error(f"{cause} ({_FOR_PLACES})", row.line)
    rows = [
        ["" if i == j or cell.lower() in NO_ROAD else cell for j, cell in enumerate(row.cells[:cities])]
        for i, row in enumerate(body)
    ]
    cells = ((cell, row.line) for row, cells in zip(body, rows, strict=True) for cell in cells if cell)
    value = sheet.numbers(cells) | {"": np.nan}
    matrix = np.full((cities, cities), np.nan)
    for i, row_cells in enumerate(rows):
        matrix[i, : len(row_cells)] = [value[cell] for cell in row_cells]
    matrix[matrix >= NO_ROAD_FROM] = np.inf
    for i, j in np.argwhere(np.isfinite(matrix) & (np.abs(matrix) >= MAX_EXACT / cities))[:1]:
        raise text.error(f"{quote(rows[i][j])} is too large: for no road, leave the cell blank", body[i].line)
    for i in np.flatnonzero((matrix < 0).any(axis=1))[:1]:
        text.warn("a negative distance is taken as it is: for no road, leave the cell blank", body[i].line)
    return matrix


def _mirrored(sheet: Sheet, body: list[Record], matrix: NDArray[np.float64]) -> NDArray[np.float64]:
    """A table of which only one half was filled in, the other being blank or zeros, made whole on request."""
    cities = len(matrix)
    given = np.abs(matrix) > 0
    upper, lower = np.triu(given).any(), np.tril(given).any()
    if sheet.options.layout == "triangle":
        if upper and lower:
            raise sheet.text.error("--layout triangle needs one half of the table empty", body[-1].line)
        below = np.tri(cities, dtype=bool)
        return np.where(below if lower else ~below, matrix, matrix.T)
    if sheet.options.layout is None and cities > 2 and upper != lower:
        cause = "half of the table is empty: say --layout triangle to mirror it, or else --layout matrix"
        raise sheet.text.error(cause, body[0].line)
    for i, row in enumerate(body):
        if len(row.cells) < cities - (i == cities - 1):
            cause = f"the row has {len(row.cells)} cells, not {cities}: keep the separators of empty cells"
            raise sheet.text.error(cause, row.line)
    return matrix
