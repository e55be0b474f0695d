"""A shop from a spreadsheet with a row for each operation: job, machine, duration, and perhaps a step number."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from problems.errors import InputError, quote
from problems.formats import ReadOptions
from problems.schedules import limits
from problems.schedules.lines import check_file
from problems.schedules.shop import FlexibleShop, JobShop, Machine, Shop, ShopPresentation
from problems.sheets.cells import Record, is_number, read_numbers, records
from problems.sheets.sheet import TITLE_ROWS, heading
from problems.text import Text

PRESENTATION = ShopPresentation

_NUMBERED = "(?: ?(?:id|no|nr|num|number|name|code))?"
# For each role, the titles that people give its column. The earlier pattern wins.
_TITLES = {
    "job": (f"job{_NUMBERED}", f"(?:work |production )?order{_NUMBERED}|auftrag", f"(?:part|product|lot){_NUMBERED}"),
    "machine": (f"machines?{_NUMBERED}|maschine", f"(?:resource|(?:work ?)?station|work ?cent(?:er|re)){_NUMBERED}"),
    "duration": (
        "durations?(?: .*)?|dur|dauer|durée",
        "(?:proc|process|processing|run|operation|machining) ?time(?: .*)?",
        "time(?: (?:in )?(?:min|minutes|h|hours|s|sec))?|minutes|mins?|hours|seconds|days",
    ),
    "step": (f"(?:step|seq|sequence|position){_NUMBERED}", f"(?:operation|op|task|stage|order){_NUMBERED}"),
}  # fmt: skip
_UNUSED = re.compile(
    r"\b(?:due|deadline|release|earliest|set ?up|changeover|quantity|qty|predecessors?|priority)\b"
)
_TOTAL = re.compile("(?:grand |sub ?)?totals?|sum|summe|gesamt")
_CLOCK = re.compile("([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9]))?")


class _Header(NamedTuple):
    record: Record
    separator: str
    columns: dict[str, int]


class _Row(NamedTuple):
    line: int
    job: str
    machine: str
    duration: str
    step: str


def _find_header(text: Text, least_roles: int = 3) -> _Header | None:
    top = replace(text, lines=[line[:2000] for line in text.lines[: 2 * TITLE_ROWS]])
    for separator in ",;\t| ":
        try:
            for record in islice(records(top, separator), TITLE_ROWS):
                columns = _roles([heading(cell) for cell in record.cells])
                if len(columns.keys() - {"step"}) >= least_roles:
                    return _Header(record, separator, columns)
        except InputError:  # a quotation mark that this separator leaves open
            continue
    return None


def _roles(titles: list[str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for role, patterns in _TITLES.items():
        for pattern in patterns:
            for column, title in enumerate(titles):
                if column not in columns.values() and re.fullmatch(pattern, title):
                    columns.setdefault(role, column)
    return columns


def recognises(text: Text) -> bool:
    """Also if only the durations are missing, so that the message says so."""
    header = _find_header(text) or _find_header(text, 2)
    return header is not None and {"job", "machine"} <= header.columns.keys()


def parse(text: Text, options: ReadOptions) -> Shop:
    check_file(text, options)
    header = _find_header(text)
    if header is None:
        partial = _find_header(text, 2)
        lacking = [
            role for role in ("job", "machine", "duration") if not partial or role not in partial.columns
        ]
        cause = f"a shop needs columns named job, machine and duration, and {lacking[0]} is missing"
        raise text.error(cause, partial.record.line if partial else 1)
    for title in header.record.cells:
        if _UNUSED.search(heading(title)):
            text.warn(
                f"the column {quote(title)} is not used: add it to the model in Python", header.record.line
            )
    rows = _rows(text, header)
    durations = _durations(text, rows, header.separator, options.decimal)
    job_of, machine_of = _labels(row.job for row in rows), _labels(row.machine for row in rows)
    by_job: dict[Machine, list[_Row]] = {}
    for row in rows:
        by_job.setdefault(job_of[row.job], []).append(row)
    jobs = [
        [_options(text, step, machine_of, durations) for step in _steps(text, job)] for job in by_job.values()
    ]
    if any(len(operation) > 1 for job in jobs for operation in job):
        return FlexibleShop(jobs, job_names=by_job, name=text.stem)
    routes = [[option for operation in job for option in operation.items()] for job in jobs]
    return JobShop(routes, job_names=by_job, name=text.stem)


def _rows(text: Text, header: _Header) -> list[_Row]:
    rows: list[_Row] = []
    for record in records(text, header.separator):
        if record.line <= header.record.line or not record.filled or record.cells == header.record.cells:
            continue
        line = record.line
        job, machine, duration, step = (
            record.cell(header.columns[role]) if role in header.columns else "" for role in _TITLES
        )
        is_total = any(_TOTAL.fullmatch(heading(cell)) for cell in (job, machine, step))
        if is_total and not (job and machine):
            continue
        if record.used > len(header.record.cells):
            raise text.error(
                f"the row has {record.used} cells, but the header {len(header.record.cells)}", line
            )
        if record.filled == 1 and job and " " in job and job not in {row.job for row in rows[-1:]}:
            text.warn(f"{quote(job)} is taken as a remark", line)
            continue
        # Merged cells, and lists that name each job once, leave the cells below empty.
        if not job and rows:
            job = rows[-1].job
        for role, cell in (("job", job), ("machine", machine), ("duration", duration)):
            if not cell:
                raise text.error(f"the {role} is missing", line)
        rows.append(_Row(line, job, machine, duration, step))
        if len(rows) > limits.MAX_OPTIONS:
            raise text.error(f"a shop has at most {limits.MAX_OPTIONS:,} rows", line)
    if not rows:
        raise text.error("there are no operations below the header", header.record.line)
    return rows


def _durations(text: Text, rows: list[_Row], separator: str, decimal: str | None) -> dict[str, float]:
    """By cell. Times such as 1:30 become minutes, or seconds if any has them."""
    clocks = {row.duration: _CLOCK.fullmatch(row.duration) for row in rows}
    if not any(clocks.values()):
        values = read_numbers(text, [(row.duration, row.line) for row in rows], decimal, separator=separator)
    else:
        values = {}
        for row in rows:
            if not (clock := clocks[row.duration]):
                raise text.error(
                    f"other durations are like 1:30, but this is {quote(row.duration)}", row.line
                )
            values[row.duration] = 3600 * int(clock[1]) + 60 * int(clock[2]) + int(clock[3] or 0)
        in_seconds = any(value % 60 for value in values.values())
        text.warn(
            f"durations are read as hours:minutes, and times given in {'seconds' if in_seconds else 'minutes'}"
        )
        values = {cell: value if in_seconds else value // 60 for cell, value in values.items()}
    for row in rows:
        value = values[row.duration]
        if not 0 <= value <= limits.MAX_HORIZON or round(value, 6) != value:
            allowed = f"from 0 to {limits.MAX_HORIZON:,}, with at most six decimals"
            raise text.error(f"a duration must be {allowed}, not {quote(row.duration)}", row.line)
    return values


def _labels(cells: Iterable[str]) -> dict[str, Machine]:
    """Whole numbers stay numbers. Names that differ only in case or spacing are one, as first spelled."""
    distinct = list(dict.fromkeys(cells))
    if all(re.fullmatch(r"(?:0|[1-9][0-9]{0,14})(?:[.,]0)?", cell) for cell in distinct):
        return {cell: int(re.split("[.,]", cell)[0]) for cell in distinct}
    spellings: dict[str, str] = {}
    return {cell: spellings.setdefault(" ".join(cell.casefold().split()), str(cell)) for cell in distinct}


def _steps(text: Text, job: list[_Row]) -> list[list[_Row]]:
    """A job's operations in order, each as the rows of its options. Steps that are words only describe a row."""
    numbers = [
        re.fullmatch(r"(?:op|o|step|s)?[ _-]?([0-9]{1,9}(?:[.,][0-9]+)?)", row.step.lower()) for row in job
    ]
    if not any(is_number(row.step) for row in job) and not all(numbers):
        return [[row] for row in job]
    steps: dict[float, list[_Row]] = {}
    for row, number in zip(job, numbers, strict=True):
        if not number:
            raise text.error(
                f"other steps of job {quote(row.job)} are numbered, but this one is not", row.line
            )
        steps.setdefault(float(number[1].replace(",", ".")), []).append(row)
    return [steps[number] for number in sorted(steps)]


def _options(
    text: Text, step: list[_Row], machine_of: dict[str, Machine], durations: dict[str, float]
) -> dict[Machine, float]:
    options: dict[Machine, float] = {}
    for row in step:
        if machine_of[row.machine] in options:
            cause = (
                f"step {quote(row.step)} of job {quote(row.job)} already has the machine {quote(row.machine)}"
            )
            raise text.error(cause, row.line)
        options[machine_of[row.machine]] = durations[row.duration]
    return options
