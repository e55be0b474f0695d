"""MPS files, free and fixed."""

from __future__ import annotations

import math
import re
from collections.abc import Callable

from dbs_check.instances.program import SIGNS, OrderedSet, Program, Row, finite, limit
from dbs_check.instances.text import DECIMAL, BadInstance, Text, expect
from dbs_check.reading import Bound

_SECTIONS = (
    "OBJSENSE",
    "OBJSENS",
    "OBJNAME",
    "ROWS",
    "COLUMNS",
    "RHS",
    "RANGES",
    "BOUNDS",
    "SOS",
    "INDICATORS",
)
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_OPEN_SIDES = {"FR": (-1, 1), "MI": (-1,), "PL": (1,), "BV": ()}
_GIVEN_SIDES = {"LO": (-1,), "LI": (-1,), "FX": (-1, 1), "UP": (1,), "UI": (1,), "SC": (1,), "SI": (1,)}
_GLPK_HEADER = re.compile(r"\* Format: +(Free|Fixed) MPS\s*")
_APPENDIX = re.compile(r"(Q[A-Z]+|SOS|SETS|INDICATORS|CSECTION|GENCONS|PWLOBJ|LAZYCONS)\b", re.I)


def read(text: Text) -> Program:
    try:
        return _Reader().read(text, _free_fields)
    except BadInstance as error:
        line = text.line
        try:  # Only names with spaces need the fixed format.
            return _Reader().read(text, _fixed_fields)
        except BadInstance:
            text.line = line
            raise error from None


def _free_fields(line: str) -> list[str]:
    """Beyond the first few there can only be a comment."""
    return line.split(maxsplit=8)


def _fixed_fields(line: str) -> list[str]:
    fields = [line[start:stop].strip() for start, stop in _FIXED_FIELDS]
    expect("".join("".join(fields).split()) == "".join(line[:72].split()), "a field is out of place")
    return [field for field in fields if field]


def _value(word: str) -> Bound:
    return limit(word.replace("D", "e").replace("d", "e"))


def _without_comment(fields: list[str], needed: int) -> list[str]:
    return fields[:needed] if len(fields) > needed and fields[needed].startswith("$") else fields


class _Reader:
    def __init__(self) -> None:
        self.program = Program()
        self.rows: dict[str, tuple[str, Row]] = {}
        self.objective: str | None = None
        self.marked = False
        self.vectors: dict[str, dict[str, Bound]] = {"RHS": {}, "RANGES": {}}
        self.set_names: dict[str, str] = {}
        self.constant_sign = -1
        self.open_set: OrderedSet | None = None
        self.set_name = ""

    def read(self, text: Text, split: Callable[[str], list[str]]) -> Program:
        section, lines = "", iter(text)
        for line in lines:
            key, *rest = line.upper().split(maxsplit=2) or [""]
            if not key or line[0] == "*" or (key[0] == "*" and not section):
                self.comment(line)
            elif key == "ENDATA" and not rest:
                expect(not any(map(_APPENDIX.match, lines)), "a section follows ENDATA")
                return self.finish()
            elif key == "NAME" and not self.rows:
                continue
            elif key in _SECTIONS and not rest:
                section, self.open_set = key, None
            elif key in _SECTIONS[:3] and (not self.rows or (len(rest) == 1 and line[0] != " ")):
                section = key
                self.statement(section, _free_fields(line)[1:])
            elif section == "SOS" and (rest or line[0].isspace()):
                self.set_entry(split(line), is_indented=line.expandtabs().startswith("    "))
            else:
                expect(rest or section in _SECTIONS[:3], f"the section {key[:40]!a} is not supported")
                self.statement(section, _free_fields(line) if section.startswith("OBJS") else split(line))
        raise BadInstance("the file ends without ENDATA")

    def comment(self, line: str) -> None:
        if (sense := re.match(r"\*\s*SENSE\s*:\s*(\w+)", line, re.I)) and sense[1].lower() in SIGNS:  # PuLP
            self.program.set_sense(sense[1])
        elif _GLPK_HEADER.fullmatch(line) and not self.rows:  # GLPK alone does not negate the constant.
            self.constant_sign = 1

    def statement(self, section: str, fields: list[str]) -> None:
        expect(section and fields, "expected a section such as ROWS")
        if section == "OBJNAME":
            self.objective = " ".join(fields)
        elif section == "ROWS":
            self.row(_without_comment(fields, 2))
        elif section == "BOUNDS":
            self.bound(*_without_comment(fields, 4))
        elif section == "INDICATORS":
            self.indicator(fields)
        elif section.startswith("OBJS"):
            self.program.set_sense(" ".join(fields))
        else:
            fields = fields if len(fields) > 3 and fields[3] in self.rows else _without_comment(fields, 3)
            if section == "COLUMNS":
                self.entries(fields)
            else:
                self.vector(section, fields)

    def row(self, fields: list[str]) -> None:
        expect(len(fields) == 2 and fields[0].upper() in ("N", "E", "L", "G"), "expected a type and a name")
        expect(fields[1] not in self.rows, "the row is declared twice")
        self.rows[fields[1]] = fields[0].upper(), Row()
        if self.objective is None and fields[0].upper() == "N":
            self.objective = fields[1]

    def pairs(self, fields: list[str]) -> list[tuple[str, Bound]]:
        known = len(fields) in (2, 4) and all(name in self.rows for name in fields[::2])
        expect(known, "expected one or two pairs of a declared row and a number")
        return list(zip(fields[::2], map(_value, fields[1::2]), strict=True))

    def entries(self, fields: list[str]) -> None:
        *_, before, last = (field.upper().strip("'\"") for field in ["", *fields])
        if before == "MARKER" and fields[-2] not in self.rows:
            expect(last in ("INTORG", "INTEND", "SOSORG", "SOSEND"), "the marker is unknown")
            if last == "SOSORG":
                self.open_set = self.program.start_set(fields[0] if len(fields) > 3 else "S1")
            elif last == "SOSEND":
                self.open_set = None
            else:
                self.marked = last == "INTORG"
            return
        is_new = fields[0] not in self.program.numbers
        number = self.program.column(fields[0])
        column = self.program.columns[number]
        expect(is_new or column.integer == self.marked, "the column is both inside and outside the markers")
        column.integer = self.marked
        if is_new and self.open_set is not None:
            self.open_set.add(number, None)
        for name, value in self.pairs(fields[1:]):
            terms = self.rows[name][1].terms
            expect(number not in terms, "the column has a second entry in a row")
            terms[number] = finite(value)

    def set_entry(self, fields: list[str], *, is_indented: bool) -> None:
        """`S1 [SOS] [name] [priority]` or `[set] column [weight]`. A column or a set may be called S1."""
        expect(fields, "expected a set or a member")
        numbers, first = self.program.numbers, fields[0]
        is_heading = first.upper() in ("S1", "S2") and not (first == self.set_name and is_indented)
        may_be_member = first in numbers and re.fullmatch(f"([+-]?{DECIMAL})?", "".join(fields[1:2]))
        if self.open_set is None or (is_heading and not may_be_member):
            self.open_set = self.program.start_set(first)
            self.set_name = "".join(fields[2:3] if fields[2:] and fields[1].upper() == "SOS" else fields[1:2])
            return
        expect(is_indented or not is_heading, f"{first} may be a column or a new set")
        if fields[-1] not in numbers:
            fields = [*fields[:-1], *fields[-1].rsplit(":", 1)]
        if len(fields) == 3 and fields[0] == self.set_name:
            fields = fields[1:]
        expect(len(fields) <= 2 and fields[0] in numbers, "expected a column and its weight")
        self.open_set.add(numbers[fields[0]], _value(fields[1]) if fields[1:] else None)

    def indicator(self, fields: list[str]) -> None:
        fits = len(fields) == 4 and fields[0].upper() == "IF" and _value(fields[3]) in (0, 1)
        expect(fits, "expected IF, a row, a column, and 0 or 1")
        expect(fields[1] in self.rows and fields[2] in self.program.numbers, "the row or column is unknown")
        kind, row = self.rows[fields[1]]
        expect(kind != "N" and row.condition is None, "the row is an N row, or has an indicator already")
        row.condition = self.program.numbers[fields[2]], int(_value(fields[3]))

    def vector(self, section: str, fields: list[str]) -> None:
        if len(fields) % 2:
            self.use_set(section, fields.pop(0))
        for name, value in self.pairs(fields):
            expect(self.vectors[section].setdefault(name, value) == value, "the row has a second value")

    def use_set(self, section: str, name: str) -> None:
        expect(self.set_names.setdefault(section, name) == name, f"{section} holds two sets")

    def bound(self, kind: str, *fields: str) -> None:
        kind, rest, numbers = kind.upper(), list(fields), self.program.numbers
        expect(kind in _OPEN_SIDES or kind in _GIVEN_SIDES, "the type of bound is unknown")
        optional = kind in _OPEN_SIDES or kind in ("SC", "SI")
        bare = optional and (len(rest) == 1 or (len(rest) == 2 and rest[1] in numbers))
        expect(len(rest) + bare in (2, 3), "expected a type of bound, a set, a column and a number")
        value = 0 if bare else _value(rest.pop())
        if len(rest) == 2:
            self.use_set("BOUNDS", rest[0])
        expect(rest[-1] in numbers, "the column is not in COLUMNS")
        column = self.program.columns[numbers[rest[-1]]]
        column.integer |= kind in ("BV", "LI", "UI", "SI")
        column.binary |= kind == "BV"
        if kind in ("SC", "SI"):
            column.semicontinuous, value = True, value or math.inf
        for side in _OPEN_SIDES.get(kind, ()):
            column.state(side, side * math.inf)
        for side in _GIVEN_SIDES.get(kind, ()):
            column.state(side, value)
        contradicts = column.binary and kind != "BV" and (kind in _OPEN_SIDES or not 0 <= value <= 1)
        expect(not contradicts, "the bound contradicts an earlier BV")

    def finish(self) -> Program:
        program = self.program
        expect(self.objective is None or self.objective in self.rows, "the objective is no row")
        for name, (kind, row) in self.rows.items():
            side, span = self.vectors["RHS"].get(name, 0), self.vectors["RANGES"].get(name)
            if name == self.objective:
                expect(kind == "N", "the objective is not an N row")
                program.costs, program.constant = row.terms, self.constant_sign * finite(side)
            elif kind != "N":
                direction = -1 if kind == "L" or (kind == "E" and (span or 0) < 0) else 1
                if span is None and kind != "E":
                    expect(side != direction * math.inf, f"row {name!a} has an impossible side")
                    other: Bound = direction * math.inf
                else:
                    other = finite(side) + direction * abs(span or 0)
                program.rows.append(Row(row.terms, min(side, other), max(side, other), row.condition))
        for column in program.columns:
            column.binary |= column.integer and not column.stated
        return program
