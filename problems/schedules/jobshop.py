"""Job shops in OR-Library's text, a line of machine and duration pairs a job, or in Taillard's two matrices."""

from __future__ import annotations

from itertools import islice

from problems.errors import InputError
from problems.formats import ReadOptions
from problems.schedules import limits
from problems.schedules.lines import Line, all_lines, filled_lines, within
from problems.schedules.shop import JobShop, ShopPresentation
from problems.text import Text

PRESENTATION = ShopPresentation

_MOST_TITLE_LINES = 200
"""OR-Library's collection begins with over a hundred."""
_CLOSING = [-1, -1]

Job = list[tuple[int, int]]


def _is_word(line: Line, word: str) -> bool:
    return [each.lower().rstrip(":") for each in line.words] == [word]


def _is_header(line: Line) -> bool:
    """Jobs and machines, perhaps with Taillard's seeds and bounds."""
    return 2 <= len(line.words) <= 6 and all(word.isascii() and word.isdigit() for word in line.words)


def recognises(text: Text) -> bool:
    head = list(islice(filled_lines(text), _MOST_TITLE_LINES))
    first = next((k for k, line in enumerate(head[:-1]) if _is_header(line)), None)
    if first is None or any(line.is_numeric and len(line.words) == 1 for line in head[:first]):
        return False
    if _is_word(head[first + 1], "times"):
        return True
    header, row = head[first], head[first + 1]
    try:
        (jobs, machines), values = header.integers(text)[:2], row.integers(text)
    except InputError:
        return False
    if len(header.words) != 2 or not 0 < jobs * machines <= 100 * limits.MAX_OPERATIONS:
        return values[-2:] == _CLOSING and len(header.words) == 2
    rest = islice(filled_lines(text), first + 1, first + 2 + 2 * jobs * (machines + 1))
    widths = [len(line.words) for line in rest]
    # An assignment problem has the same header, and one more number for each of its first dimension.
    if sum(widths) == 2 * jobs * machines + jobs and values[-2:] != _CLOSING:
        return False
    if widths == [machines] * (2 * jobs) and machines > 2:
        last = list(filled_lines(text))[-1].words
        return sorted(last) in (sorted(map(str, range(k, machines + k))) for k in (0, 1))
    is_route = len(values) == 2 * machines and len(set(values[::2])) > machines // 2
    return values[-2:] == _CLOSING or (is_route and 0 <= min(values[::2]) <= max(values[::2]) <= machines)


def parse(text: Text, options: ReadOptions) -> JobShop:
    instances = _instances(all_lines(text, options))
    if not instances:
        raise text.error("found no line with the numbers of jobs and machines", 1)
    if options.instance is None and len(instances) > 1:
        raise text.error(f"the file holds {len(instances)} instances: choose one, as in {text.file}#1")
    chosen = 1 if options.instance is None else options.instance
    if not 1 <= chosen <= len(instances):
        raise text.error(f"there is no instance #{chosen}: the file holds {len(instances)}, counted from 1")
    return JobShop(_jobs(text, instances[chosen - 1]), name=text.stem + f"#{chosen}" * (len(instances) > 1))


def _instances(lines: list[Line]) -> list[list[Line]]:
    """Each begins at a header that follows a line of text, and holds the lines of numbers from there on."""
    found: list[list[Line]] = []
    follows_text = True
    for line in lines:
        if _is_word(line, "times") or _is_word(line, "machines"):
            continue
        if follows_text and _is_header(line) and (not found or _is_complete(found[-1])):
            found.append([])
        follows_text = not line.is_numeric
        if found and (line.is_numeric or not _is_complete(found[-1])):
            found[-1].append(line)
    return found


def _is_complete(lines: list[Line]) -> bool:
    return len(lines) > int(lines[0].words[0][:18])


def _jobs(text: Text, lines: list[Line]) -> list[Job]:
    header, *body = lines
    count, machines = header.integers(text)[:2]
    within(text, header.number, count, "the number of jobs", 1, limits.MAX_OPERATIONS)
    within(text, header.number, machines, "the number of machines", 1, limits.MAX_OPERATIONS)
    body = body[next((k for k, line in enumerate(body) if any(map(str.isdigit, line.words))), 0) :]
    if not (body and body[0].words[-2:] == ["-1", "-1"]):
        within(text, header.number, count * machines, "the number of operations", 1, limits.MAX_OPERATIONS)
    rows = [line.integers(text) for line in body]
    if rows and len(rows[0]) == machines and rows[0][-2:] != _CLOSING and len(rows) > count:
        _check_shape(text, body, header, 2 * count, machines)
        jobs = [list(zip(rows[count + job], rows[job], strict=True)) for job in range(count)]
        return _checked(text, jobs, body[count:], body[:count], machines)
    if rows and rows[0][-2:] == _CLOSING:
        for line, row in zip(body, rows, strict=True):
            if row[-2:] != _CLOSING or len(row) % 2 or len(row) == 2:
                raise text.error("a job needs pairs of machine and duration, and then -1 -1", line.number)
            del row[-2:]
        _check_shape(text, body, header, count, None)
    else:
        _check_shape(text, body, header, count, 2 * machines)
    return _checked(text, [list(zip(row[::2], row[1::2], strict=True)) for row in rows], body, body, machines)


def _check_shape(text: Text, body: list[Line], header: Line, height: int, width: int | None) -> None:
    for line in body[:height]:
        if width is not None and len(line.words) != width:
            cause = f"for {header.words[1]} machines a line needs {width} numbers, not {len(line.words)}"
            raise text.error(cause, line.number)
    if len(body) != height:
        fault = "cut short" if len(body) < height else "too many lines"
        cause = f"{fault}: {header.words[0]} jobs take {height} lines, but there are {len(body)}"
        raise text.error(cause, [header, *body][min(len(body), height + 1)].number)


def _checked(
    text: Text, jobs: list[Job], machine_lines: list[Line], duration_lines: list[Line], machines: int
) -> list[Job]:
    """Machines count from 0 if any is 0, and else from 1."""
    first = int(all(machine != 0 for job in jobs for machine, _ in job))
    for job, machine_line, duration_line in zip(jobs, machine_lines, duration_lines, strict=True):
        for machine, duration in job:
            within(text, machine_line.number, machine, "a machine", first, first + machines - 1)
            within(text, duration_line.number, duration, "a duration")
    return jobs
