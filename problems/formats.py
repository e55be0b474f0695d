"""The file formats, and `read`.

A format is a module and a line in `FORMATS`. The module has `recognises(text) -> bool`,
`parse(text, options) -> Problem`, and `PRESENTATION`, the class that shows its solutions.
"""

from __future__ import annotations

import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

from problems.errors import InputError
from problems.output import extension
from problems.problem import PRESENTATION_VERSION, Presentation, Problem
from problems.text import Text, read_text


class Format(NamedTuple):
    module: str
    extensions: tuple[str, ...]
    several_instances: bool = False
    bare: bool = False
    """Whether a file may hold nothing but numbers, so that its content can only suggest the format."""
    routing: tuple[str, ...] = ()
    """Those of the `ROUTING_OPTIONS` that apply."""

    def load(self) -> ModuleType:
        return import_module(self.module)


ROUTING_OPTIONS = ("vehicles", "capacity", "speed", "time_unit", "depot")
# Content is tried in this order, so formats with keywords come before those that are bare numbers.
FORMATS = {
    "mps": Format("problems.mip.mps", (".mps",)),
    "lp": Format("problems.mip.lp", (".lp",)),
    "vrplib": Format("problems.routes.vrplib", (".vrp",), routing=("vehicles", "capacity")),
    "solomon": Format("problems.routes.solomon", (), routing=("vehicles", "capacity")),
    "tsplib": Format("problems.tours.tsplib", (".tsp", ".atsp")),
    "psplib": Format("problems.schedules.psplib", (".sm",)),
    "shop": Format("problems.schedules.sheet", ()),
    "sop": Format("problems.tours.ordering", (".sop",)),
    "latin": Format("problems.latin.reader", (".pls",), bare=True),
    "tsptw": Format("problems.tsptw", (".tw", ".tsptw"), bare=True),
    "flexshop": Format("problems.schedules.flexshop", (".fjs",), bare=True),
    "jobshop": Format("problems.schedules.jobshop", (".jsp", ".jss"), several_instances=True, bare=True),
    "gap": Format("problems.gap", (".gap",), several_instances=True, bare=True),
    "csv": Format(
        "problems.sheets.reader", (".csv", ".tsv", ".xlsx", ".xlsm"), bare=True, routing=ROUTING_OPTIONS
    ),
}
SENSES = ("min", "max")
LAYOUTS = ("xy", "latlon", "matrix", "named-matrix", "triangle", "two-way", "one-way")
DECIMALS = ("point", "comma")
TIME_UNITS = ("h", "min", "s")


@dataclass(frozen=True, slots=True)
class ReadOptions:
    """What a file may leave open. See `read`."""

    sense: str | None = None
    instance: int | None = None
    layout: str | None = None
    decimal: str | None = None
    first_symbol: int | None = None
    vehicles: int | None = None
    capacity: float | None = None
    speed: float | None = None
    time_unit: str | None = None
    depot: str | None = None


def read(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    sense: str | None = None,
    encoding: str | None = None,
    layout: str | None = None,
    decimal: str | None = None,
    first_symbol: int | None = None,
    sheet: str | None = None,
    vehicles: int | None = None,
    capacity: float | None = None,
    speed: float | None = None,
    time_unit: str | None = None,
    depot: str | None = None,
) -> Problem[Any]:
    """Read an instance, or raise `InputError`. `FILE#k` is the k-th instance of a file, from 1.

    Args:
        format: a key of `FORMATS`. By default it comes from the extension, or else the content.
        sense: "min" or "max", for a file that states none. The default is "min".
        encoding: for text that is not UTF-8, UTF-16 or Windows-1252.
        layout: what a CSV file holds: "xy", "latlon", "matrix", "named-matrix" or "triangle"; or, for
            a list of roads, "two-way" or "one-way".
        decimal: a CSV file's decimal mark, "point" or "comma".
        first_symbol: the least symbol of a Latin square, 0 or 1.
        sheet: the name of a workbook's sheet. By default it is the first that holds a table.
        vehicles: the most routes. By default it is the file's limit, if it has a field for one.
        capacity: of each vehicle, in place of the file's.
        speed: turns a sheet's distances into times; in km/h between latitudes and longitudes.
            With any of these three, a sheet is read as routes from a depot, and not as one tour.
        time_unit: "h", "min" or "s", for the times of a sheet that are bare numbers.
        depot: the name of the place in a sheet where routes start.
    """
    for name, value, choices in (
        ("format", format, tuple(FORMATS)),
        ("sense", sense, SENSES),
        ("layout", layout, LAYOUTS),
        ("decimal", decimal, DECIMALS),
        ("first_symbol", first_symbol, (0, 1)),
        ("time_unit", time_unit, TIME_UNITS),
    ):
        if value is not None and value not in choices:
            raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
    for name, amount in (("vehicles", vehicles), ("capacity", capacity), ("speed", speed)):
        if amount is not None and not 0 < amount < math.inf:
            raise ValueError(f"{name} must be a number above 0, not {amount!r}")
    file, instance = split_instance(os.fspath(path))
    text = read_text(file, encoding, sheet)
    options = ReadOptions(
        sense, instance, layout, decimal, first_symbol, vehicles, capacity, speed, time_unit, depot
    )
    named = format or _by_extension(text, options)
    name = named or _by_content(text, options)
    if name in ("csv", "jobshop", "flexshop") and FORMATS["shop"].load().recognises(text):
        name = "shop"
    chosen = FORMATS[name]
    if instance not in (None, 1) and not chosen.several_instances:
        raise text.error(f"there is no instance #{instance}: the file holds one")
    for option in ROUTING_OPTIONS:
        if getattr(options, option) is not None and option not in chosen.routing:
            raise text.error(f"--{option.replace('_', '-')} does not apply to a file of the format {name}")
    try:
        problem: Problem[Any] = chosen.load().parse(text, options)
    except InputError as error:
        if named or not chosen.bare or error.line is None:
            raise
        raise text.error(
            f"{error.cause} (read as {name}, unless --format says otherwise)", error.line
        ) from None
    except ValueError as error:  # the family's own limits, which hold for data from any source
        raise text.error(str(error)) from error
    return problem


def split_instance(path: str) -> tuple[str, int | None]:
    """The file and the k of `FILE#k`. A file that really has such a name is taken whole."""
    match = re.fullmatch(r"(.+)#(-?[0-9]{1,18})", path, re.DOTALL)
    return (match[1], int(match[2])) if match and not os.path.exists(path) else (path, None)


def format_of_extension(file: str) -> str | None:
    ending = extension(file)
    return next((name for name, candidate in FORMATS.items() if ending in candidate.extensions), None)


def _by_extension(text: Text, options: ReadOptions) -> str | None:
    name = "csv" if text.cells is not None else format_of_extension(text.file)
    if name == "csv" and FORMATS["latin"].load().is_sheet(text, options):
        return "latin"
    return name


def _by_content(text: Text, options: ReadOptions) -> str:
    for name, candidate in FORMATS.items():
        if candidate.bare and options.layout:
            return "csv"
        if candidate.load().recognises(text):
            return name
    raise text.error(f"cannot tell the format: name it with --format {'|'.join(FORMATS)}", 1)


def presentation_from_data(data: Mapping[str, Any]) -> Presentation[Any]:
    """The inverse of `Presentation.to_data`. Raises ValueError for anything else."""
    try:
        if data["version"] != PRESENTATION_VERSION:
            raise ValueError(f"the solution's description has the unknown version {data['version']!r}")
        presentation: Presentation[Any] = FORMATS[data["format"]].load().PRESENTATION(**data["fields"])
    except (KeyError, TypeError) as error:
        raise ValueError(f"the solution's description is damaged: {error}") from None
    return presentation
