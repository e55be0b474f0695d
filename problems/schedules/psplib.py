"""Projects in PSPLIB's single-mode format, .sm."""

from __future__ import annotations

import re
from itertools import islice

from problems.formats import ReadOptions
from problems.schedules import limits
from problems.schedules.lines import Line, all_lines, filled_lines, within
from problems.schedules.project import Project, ProjectPresentation
from problems.text import Text

PRESENTATION = ProjectPresentation

_PRECEDENCES, _REQUESTS, _CAPACITIES = "PRECEDENCE RELATIONS", "REQUESTS/DURATIONS", "RESOURCEAVAILABILITIES"
_TITLES = {re.sub("[^A-Z]", "", title): title for title in (_PRECEDENCES, _REQUESTS, _CAPACITIES)}
_MOST_HEADER_LINES = 60


def _letters(line: Line) -> str:
    return re.sub("[^A-Z]", "", "".join(line.words[:9]).upper())


def _is_rule(line: Line, mark: str) -> bool:
    return not "".join(line.words).strip(mark)


def recognises(text: Text) -> bool:
    head = map(_letters, islice(filled_lines(text), _MOST_HEADER_LINES))
    return any(letters in _TITLES or letters == "JOBSINCLSUPERSOURCESINK" for letters in head)


def parse(text: Text, options: ReadOptions) -> Project:
    lines = all_lines(text, options)
    sections = _sections(text, lines)
    count = _stated(text, lines, "JOBS", 1, limits.MAX_PROJECT_JOBS)
    kinds = _resource_kinds(text, lines, sections[_CAPACITIES])
    successors = []
    for line, row in _job_rows(text, sections[_PRECEDENCES], count):
        if row[1] != 1:
            raise text.error(f"job {row[0]} has {row[1]} modes, and only single-mode files are read", line)
        if len(row) != 3 + row[2]:
            raise text.error(f"job {row[0]} should have {row[2]} successors, but has {len(row) - 3}", line)
        successors.append([within(text, line, job, "a successor", 1, count) - 1 for job in row[3:]])
    durations, demands = [], []
    for line, row in _job_rows(text, sections[_REQUESTS], count):
        if len(row) != 3 + len(kinds):
            raise text.error(f"job {row[0]} should have {len(kinds)} demands, but has {len(row) - 3}", line)
        within(text, line, row[1], "the mode", 1, 1)
        durations.append(within(text, line, row[2], "a duration"))
        demands.append([within(text, line, demand, "a demand") for demand in row[3:]])
    capacities = _capacities(text, sections[_CAPACITIES], len(kinds))
    # Without the closing rule, the last capacity may have lost digits.
    if lines[-1].is_numeric and _is_rule(lines[0], "*"):
        raise text.error("cut short: the closing line of asterisks is missing", lines[-1].number)
    consumed = [resource for resource, kind in enumerate(kinds) if kind != "R"]
    return Project(durations, successors, demands, capacities, consumed=consumed, name=text.stem)


def _sections(text: Text, lines: list[Line]) -> dict[str, list[Line]]:
    """The lines of each, from its title on."""
    sections: dict[str, list[Line]] = {}
    current: list[Line] = []
    for line in lines:
        if title := _TITLES.get(_letters(line)):
            if title in sections:
                raise text.error(f"the section {title} comes twice", line.number)
            current = sections[title] = [line]
        elif _is_rule(line, "*"):
            current = []
        elif not _is_rule(line, "-"):
            current.append(line)
    for title in _TITLES.values():
        if title not in sections:
            raise text.error(f"the section {title} is missing: the file may be cut short", text.last_line)
    return sections


def _stated(text: Text, lines: list[Line], key: str, least: int, most: int) -> int:
    """The number after the colon, on the first line that begins with this word."""
    for line in lines[:_MOST_HEADER_LINES]:
        if _letters(line).startswith(key) and (words := " ".join(line.words).partition(":")[2].split()):
            [value] = Line(line.number, words[:1]).integers(text)
            return within(text, line.number, value, f"the count of {key.lower()}", least, most)
    raise text.error(f"the header has no line `{key.lower()} : NUMBER`", lines[0].number)


def _resource_kinds(text: Text, lines: list[Line], section: list[Line]) -> list[str]:
    """R for each renewable resource. One that is doubly constrained has one capacity, which also limits its sum."""
    labels = section[min(1, len(section) - 1)]
    kinds = re.findall(r"\b([RND]) ?[0-9]+", " ".join(labels.words).upper())
    renewable = _stated(text, lines, "RENEWABLE", 0, limits.MAX_RESOURCES)
    if kinds and kinds.count("R") != renewable:
        raise text.error(
            f"the header has {renewable} renewable resources, not {kinds.count('R')}", labels.number
        )
    return kinds or ["R"] * renewable


def _numeric_part(section: list[Line]) -> list[Line]:
    """Without the title, and the line that names the columns."""
    has_labels = len(section) > 1 and not section[1].words[0][0].isdigit()
    return section[1 + has_labels :]


def _job_rows(text: Text, section: list[Line], count: int) -> list[tuple[int, list[int]]]:
    rows = []
    for job, line in enumerate(_numeric_part(section), 1):
        row = line.integers(text)
        if job > count:
            raise text.error(f"too many lines: the header has {count} jobs", line.number)
        if row[0] != job or len(row) < 3:
            raise text.error(f"expected job {job} and at least two more numbers", line.number)
        rows.append((line.number, row))
    if len(rows) < count:
        raise text.error(f"cut short: this section has {len(rows)} of {count} jobs", section[-1].number)
    return rows


def _capacities(text: Text, section: list[Line], count: int) -> list[int]:
    capacities = [
        within(text, line.number, value, "a capacity")
        for line in _numeric_part(section)
        for value in line.integers(text)
    ]
    if len(capacities) != count:
        raise text.error(f"expected {count} capacities, but found {len(capacities)}", section[-1].number)
    return capacities
