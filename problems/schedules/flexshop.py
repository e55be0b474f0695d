"""Flexible shops in Brandimarte's .fjs format: a header, and then a line a job."""

from __future__ import annotations

from itertools import islice

from problems.errors import InputError, quote
from problems.formats import ReadOptions
from problems.numeric import NUMBER
from problems.schedules import limits
from problems.schedules.lines import Line, all_lines, filled_lines, within
from problems.schedules.shop import FlexibleShop, Machine, ShopPresentation
from problems.text import Text

PRESENTATION = ShopPresentation

_MOST_TITLE_LINES = 20

Job = list[dict[Machine, float]]


def _is_header(line: Line) -> bool:
    """Jobs, machines, and perhaps a mean, which a decimal comma splits in two."""
    return 2 <= len(line.words) <= 4 and all(map(NUMBER.fullmatch, line.words))


def recognises(text: Text) -> bool:
    """By its first two jobs, whose counts must account for their lines."""
    head = list(islice(filled_lines(text), _MOST_TITLE_LINES))
    first = next((k for k, line in enumerate(head) if _is_header(line) or line.is_numeric), len(head))
    if first + 1 >= len(head) or not _is_header(head[first]):
        return False
    try:
        machines = _sizes(text, head[first])[1]
        return all(_job(text, line, machines) for line in head[first + 1 : first + 3])
    except InputError:
        return False


def parse(text: Text, options: ReadOptions) -> FlexibleShop:
    lines = all_lines(text, options)
    first = next((k for k, line in enumerate(lines) if _is_header(line) or line.is_numeric), None)
    if first is None or not _is_header(lines[first]):
        line = 1 if first is None else lines[first].number
        raise text.error("expected the numbers of jobs and machines, and perhaps a mean", line)
    header, *body = lines[first:]
    count, machines = _sizes(text, header)
    jobs, operations, choices = [], 0, 0
    for job_line in body[:count]:
        jobs.append(_job(text, job_line, machines))
        operations, choices = operations + len(jobs[-1]), choices + sum(map(len, jobs[-1]))
        within(text, job_line.number, operations, "the number of operations", 1, limits.MAX_OPERATIONS)
        within(text, job_line.number, choices, "the number of options", 1, limits.MAX_OPTIONS)
    if len(jobs) < count:
        raise text.error(f"cut short: there are {len(jobs)} of {count} jobs", lines[-1].number)
    for extra in body[count:]:
        if extra.is_numeric:
            raise text.error(
                f"found {quote(' '.join(extra.words))} after the last of {count} jobs", extra.number
            )
    # Some copies count machines from 0, and then none has the highest number.
    if any(0 in operation for job in jobs for operation in job):
        for job, job_line in zip(jobs, body, strict=False):
            if any(machines in operation for operation in job):
                cause = f"there are {machines} machines, but both 0 and {machines} occur in the file"
                raise text.error(cause, job_line.number)
    return FlexibleShop(jobs, name=text.stem)


def _sizes(text: Text, header: Line) -> tuple[int, int]:
    jobs, machines = Line(header.number, header.words[:2]).integers(text)
    within(text, header.number, jobs, "the number of jobs", 1, limits.MAX_OPERATIONS)
    return jobs, within(text, header.number, machines, "the number of machines", 1, limits.MAX_OPTIONS)


def _job(text: Text, line: Line, machines: int) -> Job:
    numbers = iter(line.integers(text))
    job: Job = []

    def take(what: str, least: int, most: int) -> int:
        if (value := next(numbers, None)) is None:
            raise text.error(f"cut short: operation {len(job)} of this job lacks {what}", line.number)
        return within(text, line.number, value, what, least, most)

    for _ in range(take("a number of operations", 1, limits.MAX_OPERATIONS)):
        job.append({})
        for _ in range(take("a number of options", 1, limits.MAX_OPTIONS)):
            machine, duration = take("a machine", 0, machines), take("a duration", 0, limits.MAX_HORIZON)
            # Some of Hurink's files list a machine twice.
            job[-1][machine] = min(duration, job[-1].get(machine, duration))
    if next(numbers, None) is not None:
        raise text.error(f"too many numbers for a job of {len(job)} operations", line.number)
    return job
