"""Routes from a sheet: the depot, the demands, and the times."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np

from problems.errors import quote
from problems.routes.obstacles import warn_of_obstacles
from problems.routes.presentation import Columns
from problems.routes.problem import VehicleRouting
from problems.sheets.places import Places
from problems.sheets.quantities import SECONDS, Time, read_amounts, read_times, unit_of_time
from problems.sheets.sheet import Sheet, heading
from problems.tours.tour import Tour

_FILLERS = r"(?: (?:time|at|by|from|in|arrival|start|date|duration|h|hours|mins?|minutes|s|sec|seconds))*"
_WINDOW = "(?:(?:time )?window |tw |delivery |time )?"
_ROLES = {
    "service": rf"(?:service|servicetime|duration|dwell|unload\w*|handling|(?:stop|visit) (?:time|min\w*)){_FILLERS}",
    "earliest": rf"{_WINDOW}(?:earliest|ready|readytime|opens?|opening|from|start|begin|not before|von){_FILLERS}",
    "latest": rf"{_WINDOW}(?:latest|due|duedate|closes?|closing|to|until|end|deadline|not after|bis){_FILLERS}",
    "window": r"(?:time |delivery )?window|tw|opening hours|time slot|zeitfenster",
    "demand": r"(?:\w+ )?(?:demands?|load|weight|quantity|qty|volume|amount|pallets|parcels|units|kg|menge)(?: \w+)?",
}
_MEANINGFUL = re.compile(
    r"(?:\w+ )?(?:priority|prize|profit|penalty|pickups?|skills?|vehicle|capacity|day|date|time|optional)(?: \w+)?"
)
_DEPOT = re.compile(r"\b(?:depot|warehouse|lager)\b", re.IGNORECASE)


def _roles(places: Places) -> dict[int, str]:
    """What each column that looks meaningful would be; "other" where nothing reads it."""
    found = {}
    for column, title in enumerate(map(heading, places.header.cells)):
        role = next((role for role, words in _ROLES.items() if re.fullmatch(words, title)), None)
        is_filled = any(row.cell(column) for row in places.rows)
        if column not in places.used and is_filled and (role or _MEANINGFUL.fullmatch(title)):
            found[column] = role or "other"
    return found


def warn_of_unused(sheet: Sheet, places: Places) -> None:
    """For a sheet that is read as one plain tour."""
    roles = _roles(places)
    if titles := ", ".join(quote(places.header.cell(column)) for column in roles):
        advice = ": for routes with demands and times, give --vehicles or --capacity" * (
            set(roles.values()) != {"other"}
        )
        sheet.text.warn(f"one tour does not use {titles}{advice}", places.header.line)


def depot_of(sheet: Sheet, tour: Tour) -> int:
    names, wanted = [str(label) for label in tour.labels], sheet.options.depot
    if wanted is None:
        called = [city for city, name in enumerate(names) if _DEPOT.search(name)]
        return called[0] if len(called) == 1 else 0
    fitting = [city for city, name in enumerate(names) if name.casefold() == wanted.casefold()]
    if not fitting:
        raise sheet.text.error(f"no place is called {quote(wanted)}")
    return names.index(wanted) if wanted in names else fitting[0]


def read_routes(sheet: Sheet, source: Places | Tour) -> VehicleRouting:
    text, options = sheet.text, sheet.options
    tour = source if isinstance(source, Tour) else source.tour
    depot = depot_of(sheet, tour)
    stops = None if isinstance(source, Tour) else _Stops(sheet, source, depot)
    demands = stops.demands() if stops else None
    if options.capacity is not None and demands is None:
        raise text.error("--capacity needs a list of places with a column headed `demand`")
    tour = tour.starting_at(depot)
    times, columns = (
        stops.times(tour) if stops else ({}, Columns(["name"], [[label] for label in tour.labels]))
    )
    if options.speed is not None and not times:
        times = {"travel": np.round(tour.distances / options.speed, 6)}
    problem = VehicleRouting(
        tour, demands=demands, capacity=options.capacity, vehicles=options.vehicles, **times
    )
    problem.columns = columns._replace(from_sheet=True)
    warn_of_obstacles(text, problem, [row.line for row in stops.rows] if stops else ())
    return problem


class _Stops:
    """The rows, with the depot's first, and the column of each role."""

    def __init__(self, sheet: Sheet, places: Places, depot: int) -> None:
        self.sheet, self.text, self.header = sheet, sheet.text, places.header
        self.rows = [places.rows[depot], *places.rows[:depot], *places.rows[depot + 1 :]]
        self.column: dict[str, int] = {}
        roles = _roles(places)
        for column in sorted(roles, key=lambda column: "demand" not in heading(self.header.cell(column))):
            role = roles[column]
            is_spare = role == "window" and {"earliest", "latest"} & set(roles.values())
            if role == "other" or is_spare or self.column.setdefault(role, column) != column:
                self.text.warn(f"the column {quote(self.header.cell(column))} is not used", self.header.line)

    def _cells(self, role: str) -> list[tuple[str, int]]:
        return [(row.cell(self.column[role]) if role in self.column else "", row.line) for row in self.rows]

    def _title(self, role: str) -> str:
        return self.header.cell(self.column[role]) if role in self.column else ""

    def demands(self) -> list[float] | None:
        if "demand" not in self.column:
            return None
        demands = read_amounts(self.sheet, self._cells("demand"))
        if self.sheet.options.capacity is None:
            self.text.warn(
                f"{quote(self._title('demand'))} limits nothing without --capacity", self.header.line
            )
        if demands[0]:
            self.text.warn(
                "this place is the depot, so its demand is not used: see --depot", self.rows[0].line
            )
        return demands

    def times(self, tour: Tour) -> tuple[dict[str, Any], Columns]:
        """The arguments of `VehicleRouting`, in seconds if any unit is known, and how the plan writes them."""
        speed, read = self.sheet.options.speed, self._read_times()
        given = [time for times in read.values() for time in times if time]
        windows = [time for role in ("earliest", "latest") for time in read[role] if time]
        titles = self.header.cells[: self.header.used]
        columns = Columns(titles, [[_typed(row.cell(k)) for k in range(len(titles))] for row in self.rows])
        if not given:
            return {}, columns
        has_units = any(time.unit for time in given)
        if speed is None and (has_units or tour.geographic):
            if not windows:
                self.text.warn(
                    f"{quote(self._title('service'))} is not used without --speed", self.header.line
                )
                return {}, columns
            raise self.text.error("time windows need --speed, to turn distances into times", self.header.line)
        is_clock = any(time.is_clock for time in windows)
        bare = self._bare_unit(read, is_clock) if has_units else 1
        day = min((time.date for time in windows if time.date), default=None)

        def amounts(role: str, missing: float) -> list[float]:
            return [
                missing
                if time is None
                else round(time.amount * (time.unit or bare), 6)
                + (86400 * (time.date - day).days if time.date and day else 0)
                for time in read[role]
            ]

        travel = (
            tour.distances
            if speed is None
            else np.round(tour.distances / speed * (3600 if has_units else 1), 2 if has_units else 6)
        )
        shown = next((time.unit for time in windows + given if time.unit), 1)
        clock = (day.isoformat() if day else "") if is_clock else None
        times = {
            "earliest": amounts("earliest", 0),
            "latest": amounts("latest", math.inf),
            "service": amounts("service", 0),
        }
        return times | {"travel": travel}, columns._replace(time_unit=shown, clock=clock)

    def _read_times(self) -> dict[str, list[Time | None]]:
        cells = {role: self._cells(role) for role in ("earliest", "latest", "service")}
        titles = {role: self._title(role) for role in cells}
        for place, (cell, line) in enumerate(self._cells("window") if "window" in self.column else ()):
            ends = re.split(r" ?[-–—] ?| to | bis ", cell) if cell else ["", ""]
            if len(ends) != 2:
                raise self.text.error(f"expected a window such as 8:00-12:00, found {quote(cell)}", line)
            for role, end in zip(("earliest", "latest"), ends, strict=True):
                cells[role][place], titles[role] = (end, line), self._title("window")
        stated = SECONDS.get(self.sheet.options.time_unit or "")
        return {
            role: read_times(self.sheet, cells[role], unit_of_time(titles[role]) or stated) for role in cells
        }

    def _bare_unit(self, read: dict[str, list[Time | None]], is_clock: bool) -> int:
        """For numbers without a unit, where other times have one. Beside a clock, service takes minutes."""
        bare = [
            (role, row)
            for role, times in read.items()
            for row, time in zip(self.rows, times, strict=True)
            if time and time.amount and not time.unit
        ]
        for role, row in bare:
            if role != "service" or not is_clock:
                raise self.text.error(
                    "some times have a unit, and this one has none: say --time-unit", row.line
                )
        if bare:
            self.text.warn(
                f"{quote(self._title('service'))} is taken as minutes: see --time-unit", self.header.line
            )
        return SECONDS["min"]


def _typed(cell: str) -> str | float:
    """A number, if it would be written the same way again. So a postcode keeps its zeros."""
    if re.fullmatch(r"-?(?:0|[1-9][0-9]{0,14})", cell):
        return int(cell)
    return float(cell) if re.fullmatch(r"-?(?:0|[1-9][0-9]{0,8})\.[0-9]{1,12}", cell) else str(cell)
