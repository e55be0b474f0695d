"""A sheet with a row for each place."""

from __future__ import annotations

import re
from collections import Counter
from typing import NamedTuple

from problems.errors import quote
from problems.sheets.cells import Record, is_number
from problems.sheets.coordinates import Axes, height_columns, read_points
from problems.sheets.sheet import Sheet, heading
from problems.tours.sources import from_coordinates
from problems.tours.tour import Tour

_NAME = re.compile(r"(?:\w+ )?name|city|town|place|location|label|capital|site|customer")
_IDENTIFIER = re.compile(r"(?:\w+ )?(?:id|no|nr|num|number)|node|stop|point|index")


class Places(NamedTuple):
    """A tour, and the rows of its cities. `used` are the columns that it took."""

    tour: Tour
    header: Record
    rows: list[Record]
    used: list[int]


def read_places(sheet: Sheet, header: Record, body: list[Record], axes: Axes) -> Places:
    text, (kind, *used) = sheet.text, axes
    if not body:
        raise text.error("there are no places below the header", header.line)
    used += height_columns(header, kind)
    named = _name_column(header, body, used)
    for column in {0, named or 0}:
        sheet.refuse_total(body[-1].cell(column), body[-1].line)
    for row in body:
        if row.used > header.used:
            cause = "the row has more cells than the header: put quotation marks round a cell with a comma"
            raise text.error(cause, row.line)
    points = read_points(sheet, header, body, axes)
    if len(body) > 2 and (points[0] == points[-1]).all() and _is_return(header, body[0], body[-1], named):
        text.warn(
            "the last row repeats the first, and is left out: every route ends where it began", body[-1].line
        )
        body, points = body[:-1], points[:-1]
    tour = from_coordinates(
        points,
        metric="great-circle" if kind == "latlon" else "euclidean",
        names=range(1, len(body) + 1) if named is None else _names(sheet, body, named),
        name=text.stem,
        sense=sheet.options.sense or "min",
    )
    return Places(tour, header, body, used + ([] if named is None else [named]))


def _is_return(header: Record, first: Record, last: Record, named: int | None) -> bool:
    columns = [k for k, cell in enumerate(header.cells) if k == named or _NAME.fullmatch(heading(cell))]
    return any(first.cell(k) and first.cell(k).casefold() == last.cell(k).casefold() for k in columns)


def _names(sheet: Sheet, body: list[Record], column: int) -> list[str]:
    """A repeated name gets a number, as a chain of shops needs."""
    names: list[str] = []
    counts: Counter[str] = Counter()
    taken = {row.cell(column) for row in body}
    for row in body:
        name = label = row.cell(column)
        if not name:
            raise sheet.text.error("a name is missing", row.line)
        counts[name] += 1
        if counts[name] > 1:
            while (label := f"{name} ({counts[name]})") in taken:
                counts[name] += 1
            if len(counts) == len(names):  # the first repeat speaks for all
                sheet.text.warn(
                    f"the name {quote(name)} is used again, so this place is {quote(label)}", row.line
                )
            taken.add(label)
        names.append(label)
    return names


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
    # Many repeats show a column of categories.
    varied = [k for k in worded if 2 * len({row.cell(k) for row in body}) > len(body)]
    return next(iter(named_and_distinct + named + distinct + varied), None)
