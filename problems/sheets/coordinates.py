"""The columns of a sheet that say where its places are, and their cells as numbers."""

from __future__ import annotations

import re

import numpy as np

from problems.errors import quote
from problems.sheets.cells import Record, is_number
from problems.sheets.sheet import Sheet, has_zero_diagonal, heading
from relaxations.arrays import Floats

_UNIT = r"(?: ?(?:coord|coordinate|pos|position|deg|degrees|dd|m|km|mm))?"
AXES = {
    "xy": ("x|easting", "y|northing"),
    "latlon": ("lat|latitude|breite|breitengrad|latitud", "lon|long|lng|longitude|länge|längengrad|longitud"),
}
_BOTH = re.compile(
    r"(?:\w+ )?(?:coord\w*|koordinaten|gps|geo\w*|position|location|point|lat ?l(?:on|ng|ong)\w*|lon\w* ?lat\w*|x ?y)"
)
_FIGURE = r"[0-9]+(?:[.,][0-9]+)?"
_SECONDS = rf"(?:({_FIGURE}) ?(?:[\"″”s]|''|′′|’’)?)?"
_MINUTES = rf"(?:({_FIGURE}) ?(?:['′’m: ] ?{_SECONDS})?)?"
_ANGLE = re.compile(rf"([NSEW]?) ?([+-]?)({_FIGURE}) ?(?:[°º˚d: ] ?{_MINUTES})? ?([NSEW]?)")

Axes = tuple[str, int, int]
"""The kind of coordinates, and their two columns, which are one where a cell holds both."""


def find_axes(sheet: Sheet, row: Record) -> Axes | None:
    """The coordinates that this row is the header of. Failing `lat`, say, `stop_lat` will do."""
    found = _headed(sheet, row, "") or _headed(sheet, row, r"\w+ ")
    layout = sheet.options.layout
    if not found:
        return _in_one_cell(sheet, row)
    if layout is not None:
        asked = [axes for axes in found if axes[0] == layout]
        if not asked:  # x is the longitude and y the latitude
            return layout, found[0][2], found[0][1]
        found = asked
    elif len(found) > 1:
        cause = "there are both x and y and latitude and longitude: say --layout xy or --layout latlon"
        raise sheet.text.error(cause, row.line)
    return found[0]


def _headed(sheet: Sheet, row: Record, prefix: str) -> list[Axes]:
    headings = [heading(cell) for cell in row.cells]
    found = []
    for kind, patterns in AXES.items():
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


def _in_one_cell(sheet: Sheet, header: Record) -> Axes | None:
    below = next((row for row in sheet.rows if row.line > header.line and row.filled), None)
    for column, title in enumerate(map(heading, header.cells)):
        if below is not None and _BOTH.fullmatch(title) and _halves(below.cell(column)):
            return (
                sheet.options.layout or ("xy" if title.endswith(("xy", "x y")) else "latlon"),
                column,
                column,
            )
    return None


def _halves(cell: str) -> list[str] | None:
    """As in `52.37, 4.89`, `(52,37; 4,89)` and `52°22′N 4°53′E`."""
    inner = cell.strip("()[] ")
    for separator in (r" ?[;/] ?", r", ", ",", r"(?<=[NS]) ", r" (?=[EW])", " "):
        halves = re.split(separator, inner)
        if len(halves) == 2 and all(is_number(half) or _ANGLE.fullmatch(half) for half in halves):
            return halves
    return None


def read_points(sheet: Sheet, header: Record, body: list[Record], axes: Axes) -> Floats:
    """A row for each place: x, y and perhaps z, or latitude and longitude."""
    text, (kind, first, second) = sheet.text, axes
    columns = [first, second, *height_columns(header, kind)]
    cells = []
    for row in body:
        parts = [row.cell(column) for column in columns]
        if not all(parts):
            raise text.error(f"a coordinate is missing in column {columns[parts.index('')] + 1}", row.line)
        if first == second:
            if (halves := _halves(parts[0])) is None:
                raise text.error(f"expected two coordinates, found {quote(parts[0])}", row.line)
            parts[:2] = halves[:: -1 if heading(header.cell(first)).startswith("lon") else 1]
        cells += [(part, row.line) for part in parts]
    angles = {}
    for place, (cell, line) in enumerate(cells if kind == "latlon" else ()):
        if not is_number(cell) and (match := _ANGLE.fullmatch(cell)):
            angles[place] = _degrees(sheet, match, ("NS", "EW")[place % 2], line)
    value = sheet.numbers(
        (cell for place, cell in enumerate(cells) if place not in angles), small=kind == "latlon"
    )
    points = np.array(
        [angles[place] if place in angles else value[cell] for place, (cell, _) in enumerate(cells)]
    )
    points = points.reshape(-1, len(columns))
    for row, (latitude, longitude) in zip(body, points, strict=True) if kind == "latlon" else ():
        if abs(latitude) > 90 or not -180 <= longitude <= 360:
            cause = f"latitude {latitude:g}, longitude {longitude:g} is not on the globe: are they swapped?"
            raise text.error(cause + " For a plane, say --layout xy" * (first == second), row.line)
    if kind == "xy" and sheet.options.layout is None and _look_like_degrees(points):
        text.warn(
            "x and y are taken as a plane: if they are longitude and latitude, say --layout latlon",
            header.line,
        )
    return points


def height_columns(header: Record, kind: str) -> list[int]:
    return [column for column, cell in enumerate(header.cells) if kind == "xy" and heading(cell) == "z"][:1]


def _degrees(sheet: Sheet, match: re.Match[str], hemispheres: str, line: int) -> float:
    before, sign, *parts, after = match.groups("")
    degrees, minutes, seconds = (float(part.replace(",", ".") or 0) for part in parts)
    letter = before + after
    if letter not in ("", *hemispheres) or (letter and sign == "-") or max(minutes, seconds) >= 60:
        wanted = "latitude" if hemispheres == "NS" else "longitude"
        raise sheet.text.error(f"expected a number or a {wanted}, found {quote(match[0])}", line)
    angle = degrees + minutes / 60 + seconds / 3600
    return -angle if sign == "-" or letter == hemispheres[1] else angle


def _look_like_degrees(points: Floats) -> bool:
    """On the globe, with many decimals, and far from the origin for their spread."""
    if points.shape[1] != 2 or len(points) < 3 or (np.abs(points) > (180, 90)).any():
        return False
    has_decimals = (np.abs(points - points.round(2)) > 1e-9).mean() > 0.5
    return bool(has_decimals and np.abs(points.mean(axis=0)).max() > 1.2 * np.ptp(points, axis=0).max())
