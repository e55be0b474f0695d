"""MPS files, free and fixed. Whatever established readers take in different ways is refused."""

from __future__ import annotations

import math
import re
from collections.abc import Callable

from problems.errors import InputError, quote
from problems.formats import ReadOptions
from problems.mip.fields import (
    INFINITY,
    SENSE_WORDS,
    ListedSet,
    as_limit,
    check_indicator,
    read_number,
    settle_sense,
    warn_of_numbers,
)
from problems.mip.program import Column, Number, Program, ProgramPresentation, Row, exactly, held
from problems.text import Text

PRESENTATION = ProgramPresentation

_UNSUPPORTED = {
    **dict.fromkeys(["SETS", "REFROW"], "SOS constraints in this form"),
    **dict.fromkeys(["QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"], "quadratic terms"),
    "CSECTION": "conic constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise-linear objectives",
    "LAZYCONS": "lazy constraints",
    "USERCUTS": "user cuts",
}
_NUMBER = re.compile(r"[+-]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[ed][+-]?[0-9]+)?|inf|infinity)", re.I)
_SENSE_COMMENT = re.compile(r"\*\s*SENSE\s*:\s*(\w+)", re.I)  # how PuLP states the sense
_GLPK_HEADER = re.compile(r"\* Format: +(Free|Fixed) MPS\s*")
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_BOUNDS_WITH_VALUE = ("UP", "LO", "FX", "UI", "LI", "SC", "SI")
_BARE_BOUNDS = {
    "FR": (-math.inf, math.inf),
    "MI": (-math.inf, None),
    "PL": (None, math.inf),
    "BV": (None, None),
}


def recognises(text: Text) -> bool:
    return any(line.upper() == "ROWS" for _, line in text.filled())


def parse(text: Text, options: ReadOptions) -> Program:
    free, fixed = _Reader(text, str.split), _Reader(text, _fixed_fields)
    try:
        return free.read(options)
    except InputError as free_error:
        # Only names with spaces need the columns of the fixed format.
        try:
            return fixed.read(options)
        except InputError as fixed_error:
            raise (fixed_error if fixed.line > free.line else free_error) from None


def _fixed_fields(line: str) -> list[str]:
    fields = [line[start:stop].strip() for start, stop in _FIXED_FIELDS]
    if "".join("".join(fields).split()) != "".join(line[:72].split()):
        raise InputError("a field lies outside the columns of the fixed format")
    return [field for field in fields if field]


class _Reader:
    def __init__(self, text: Text, split: Callable[[str], list[str]]) -> None:
        self.text = text
        self.split = split
        self.line = 0
        self.name = ""
        self.sense: tuple[str | None, int | None] = (None, None)
        self.objective: str | None = None
        self.rows: dict[str, Row] = {}
        self.kinds: dict[str, str] = {}
        self.columns: list[Column] = []
        self.numbers: dict[str, int] = {}
        self.in_integers = False
        self.set_names: dict[str, str] = {}
        self.sides: dict[str, Number] = {}
        self.ranges: dict[str, Number] = {}
        self.bounds: dict[tuple[int, str], tuple[Number, int]] = {}  # by column and side: value and line
        self.binaries: dict[int, int] = {}  # by column: the line of its BV bound
        self.sets: list[ListedSet] = []
        self.open_set: ListedSet | None = None  # the one that takes further members
        self.indicator_lines: dict[int, int] = {}  # by column
        self.by_glpk = False
        self.sections = {
            "OBJSENSE": self.read_sense,
            "OBJSENS": self.read_sense,
            "OBJNAME": self.read_objective_name,
            "ROWS": self.read_row,
            "COLUMNS": self.read_entries,
            "RHS": lambda fields: self.read_vector(fields, "RHS", self.sides),
            "RANGES": lambda fields: self.read_vector(fields, "RANGES", self.ranges),
            "BOUNDS": self.read_bound,
            "SOS": self.read_set,
            "INDICATORS": self.read_indicator,
        }

    def error(self, cause: str) -> InputError:
        return self.text.error(cause, self.line)

    def read(self, options: ReadOptions) -> Program:
        section: Callable[[list[str]], None] | None = None
        for number, line in enumerate(self.text.lines, 1):
            self.line = number
            words = line.split()
            if not words:
                continue
            key = words[0].upper()
            # Data may start in the first column and be called RHS, so the number of words decides as well.
            alone = len(words) == 1
            short = alone or (len(words) == 2 and not line[0].isspace())
            if line[0] == "*" or (key[0] == "*" and words[0] not in self.numbers and section is None):
                comment = _SENSE_COMMENT.match(line)
                if comment and comment[1].lower() in SENSE_WORDS:
                    self.read_sense([comment[1]])
                self.by_glpk |= not self.rows and _GLPK_HEADER.fullmatch(line) is not None
            elif key == "ENDATA" and alone:
                self.check_appendix()
                return self.finish(options)
            elif key == "NAME" and not self.rows:
                self.name = " ".join(words[1:2])
            elif key in _UNSUPPORTED and (short or key == "CSECTION" == line[:8].upper()):
                raise self.error(f"{_UNSUPPORTED[key]} ({key}) are not supported")
            elif key in self.sections and (alone or (key.startswith("OBJ") and (short or not self.rows))):
                section, self.open_set = self.sections[key], None
                if not alone:
                    section(words[1:])
            elif section is None or (
                alone and not line[0].isspace() and self.rows and key.lower() not in SENSE_WORDS
            ):
                raise self.error(f"expected a section such as ROWS, found {quote(line.strip())}")
            elif section == self.read_sense:
                section(words)
            elif fields := self.split(line):
                section(fields)
        raise self.error("cut short: the file ends without ENDATA")

    def check_appendix(self) -> None:
        """Remarks may follow ENDATA, but some writers put a quadratic objective there."""
        for number, line in enumerate(self.text.lines[self.line :], self.line + 1):
            key = line.partition(" ")[0].strip().upper()
            if key in _UNSUPPORTED:
                raise self.text.error(f"{_UNSUPPORTED[key]} ({key}) are not supported", number)
            if line.strip().upper() in ("SOS", "INDICATORS"):
                raise self.text.error(f"the section {key} belongs before ENDATA", number)

    def read_sense(self, fields: list[str]) -> None:
        sense = SENSE_WORDS.get(" ".join(fields).lower())
        if sense is None:
            raise self.error(f"expected MIN or MAX, found {quote(' '.join(fields))}")
        if self.sense[0] not in (None, sense):
            raise self.error(f"this sense contradicts that on line {self.sense[1]}")
        self.sense = (sense, self.line)

    def read_objective_name(self, fields: list[str]) -> None:
        self.objective = " ".join(fields)

    def read_row(self, fields: list[str]) -> None:
        fields = _uncommented(fields, 2)
        kind = fields[0].upper() if fields else ""
        if kind == "N" and len(fields) == 6:  # with a priority, a weight and two tolerances
            raise self.error("multiple objectives are not supported")
        if len(fields) != 2 or kind not in ("N", "E", "L", "G"):
            raise self.error("expected a row's type (N, E, L or G) and its name")
        name = fields[1]
        if name in self.rows:
            raise self.error(f"row {quote(name)} is declared twice")
        self.rows[name], self.kinds[name] = Row(name), kind
        if kind == "N" and self.objective is None:
            self.objective = name

    def read_entries(self, fields: list[str]) -> None:
        if len(fields) >= 3 and fields[-2].upper().strip("'\"") == "MARKER" and fields[-2] not in self.rows:
            self.read_marker(fields)
            return
        if len(fields) > 3 and fields[3] not in self.rows:
            fields = _uncommented(fields, 3)
        if len(fields) not in (3, 5):
            raise self.error("expected a column's name, then one or two pairs of a row and a number")
        number = self.numbers.setdefault(fields[0], len(self.columns))
        if number == len(self.columns):
            self.columns.append(Column(fields[0], integer=self.in_integers))
            if self.open_set is not None:
                self.open_set.members.append((number, None))
        elif self.columns[number].integer != self.in_integers:
            raise self.error(f"column {quote(fields[0])} is both inside and outside the integer markers")
        for name, word in zip(fields[1::2], fields[2::2], strict=True):
            coefficients = self.row(name).coefficients
            if number in coefficients:
                raise self.error(f"column {quote(fields[0])} has a second entry in row {quote(name)}")
            coefficients[number] = self.number(word)
            if not -INFINITY < coefficients[number] < INFINITY:
                raise self.error(f"the coefficient {quote(word)} is too large")

    def read_marker(self, fields: list[str]) -> None:
        marker = fields[-1].upper().strip("'\"")
        if marker in ("INTORG", "INTEND"):
            self.in_integers = marker == "INTORG"
        elif marker == "SOSORG":
            self.start_set(fields[0] if len(fields) > 3 else "S1", fields[-3])
        elif marker == "SOSEND":
            self.open_set = None
        else:
            raise self.error(f"markers ({quote(marker)}) are not supported")

    def start_set(self, kind: str, name: str) -> None:
        if kind.upper() not in ("S1", "S2"):
            raise self.error(f"expected a set's type, S1 or S2, found {quote(kind)}")
        self.open_set = ListedSet(name, int(kind[1]), self.line)
        self.sets.append(self.open_set)

    def read_set(self, fields: list[str]) -> None:
        """A heading, `S1 [SOS] [name] [priority]`, or a member, `[set] column [weight]`."""
        if self.open_set is None or self.is_set_heading(fields):
            names = fields[2:] if len(fields) > 2 and fields[1].upper() == "SOS" else fields[1:]
            self.start_set(fields[0], names[0] if names else f"S{len(self.sets) + 1}")
            return
        if fields[-1] not in self.numbers and ":" in fields[-1]:
            fields = [*fields[:-1], *fields[-1].rsplit(":", 1)]
        if len(fields) == 3 and fields[0] == self.open_set.name:
            fields = fields[1:]
        if len(fields) > 2:
            raise self.error("expected a column and its weight")
        weight = self.number(fields[1]) if len(fields) == 2 else None
        if weight is not None and math.isinf(weight):
            raise self.error("a weight is too large")
        self.open_set.members.append((self.column(fields[0]), weight))

    def is_set_heading(self, fields: list[str]) -> bool:
        """A column or a set may be called S1 too. Writers indent the members further."""
        if fields[0].upper() not in ("S1", "S2"):
            return False
        is_indented = self.text.lines[self.line - 1].expandtabs().startswith("    ")
        if self.open_set is not None and fields[0] == self.open_set.name and is_indented:
            return False
        if fields[0] not in self.numbers or (len(fields) > 1 and not _NUMBER.fullmatch(fields[1])):
            return True
        if not is_indented:
            raise self.error(
                f"{quote(fields[0])} may be a column or a new set: indent members by four spaces"
            )
        return False

    def read_indicator(self, fields: list[str]) -> None:
        if fields[0].upper() in ("FF", "OI"):
            raise self.error(f"indicator constraints of type {fields[0]} are not supported, only IF")
        if len(fields) != 4 or fields[0].upper() != "IF" or self.number(fields[3]) not in (0, 1):
            raise self.error("expected IF, a row, a column, and 0 or 1")
        row, number = self.row(fields[1]), self.column(fields[2])
        if self.kinds[row.name] == "N" or row.condition is not None:
            raise self.error(f"row {quote(row.name)} is an N row, or has an indicator already")
        row.condition = number, int(self.number(fields[3]))
        self.indicator_lines.setdefault(number, self.line)

    def read_vector(self, fields: list[str], section: str, vector: dict[str, Number]) -> None:
        if len(fields) > 3 and fields[3] not in self.rows:
            fields = _uncommented(fields, 3)
        if not 2 <= len(fields) <= 5:
            raise self.error(f"expected one or two pairs of a row and a number in {section}")
        if len(fields) % 2:
            self.use_set(section, fields.pop(0))
        for name, word in zip(fields[::2], fields[1::2], strict=True):
            self.row(name)
            value = as_limit(self.number(word))
            if vector.setdefault(name, value) != value:
                raise self.error(f"row {quote(name)} has a second value in {section}")
            harmless = {"L": math.inf, "G": -math.inf}.get(self.kinds[name])
            if section == "RHS" and math.isinf(value) and value != harmless:
                raise self.error(f"row {quote(name)} cannot have the right-hand side {value}")

    def read_bound(self, fields: list[str]) -> None:
        kind, *rest = _uncommented(fields, 4) or [""]
        kind = kind.upper()
        if kind not in _BOUNDS_WITH_VALUE and kind not in _BARE_BOUNDS:
            raise self.error(f"unknown type of bound {quote(kind)}")
        optional = kind in _BARE_BOUNDS or kind in ("SC", "SI")
        bare = optional and (len(rest) == 1 or (len(rest) == 2 and rest[1] in self.numbers))
        if len(rest) + bare not in (2, 3):
            raise self.error("expected a type of bound, the set's name, a column and a number")
        value = 0.0 if bare else as_limit(self.number(rest.pop()))
        if len(rest) == 2:
            self.use_set("BOUNDS", rest[0])
        number = self.column(rest[-1])
        column = self.columns[number]
        column.integer |= kind in ("BV", "UI", "LI", "SI")
        if kind == "BV":
            self.binaries[number] = self.line
        if kind in ("SC", "SI"):
            column.semicontinuous = True
            value = value or math.inf
        limits = _BARE_BOUNDS.get(kind) or (
            value if kind in ("LO", "LI", "FX") else None,
            None if kind in ("LO", "LI") else value,
        )
        for side, limit, impossible in zip(("lower", "upper"), limits, (math.inf, -math.inf), strict=True):
            if limit == impossible:
                raise self.error(f"column {quote(column.name)} cannot have the {side} bound {limit}")
            if limit is not None:
                earlier, line = self.bounds.setdefault((number, side), (limit, self.line))
                if earlier != limit:
                    raise self.error(f"column {quote(column.name)} has another {side} bound on line {line}")
                if number in self.binaries and not 0 <= limit <= 1:
                    cause = f"column {quote(column.name)} has another {side} bound on line {self.binaries[number]}"
                    raise self.error(cause)
                setattr(column, side, limit)

    def use_set(self, section: str, name: str) -> None:
        first = self.set_names.setdefault(section, name)
        if first != name:
            raise self.error(f"{section} holds two sets, {quote(first)} and {quote(name)}: keep one")

    def row(self, name: str) -> Row:
        if name not in self.rows:
            raise self.error(f"row {quote(name)} is not declared in ROWS")
        return self.rows[name]

    def column(self, name: str) -> int:
        if name not in self.numbers:
            raise self.error(f"column {quote(name)} is not in COLUMNS")
        return self.numbers[name]

    def number(self, word: str) -> Number:
        if not _NUMBER.fullmatch(word) or not word.isascii():
            raise self.error(f"expected a number, found {quote(word)}")
        return read_number(word.replace("D", "e").replace("d", "e"), self.text, self.line)

    def finish(self, options: ReadOptions) -> Program:
        if not self.rows:
            raise self.error("the file declares no ROWS")
        offset: Number = 0.0
        if self.objective is not None:
            if self.kinds.get(self.objective) != "N":
                raise self.error(f"the objective {quote(self.objective)} is not an N row")
            for number, cost in self.rows[self.objective].coefficients.items():
                self.columns[number].cost = cost
            side = self.sides.get(self.objective, 0.0)
            offset = side if self.by_glpk else 0 - side
        sense = settle_sense(self.text, *self.sense, options.sense)
        rows = [self.limited(row) for row in self.rows.values() if self.kinds[row.name] != "N"]
        self.default_bounds()
        for number, line in self.indicator_lines.items():
            check_indicator(self.columns[number], self.text, line)
        sets = [each.ordered(self.text) for each in self.sets]
        if self.by_glpk and offset:
            self.text.warn(
                f"GLPK wrote this file, so the objective's right-hand side is the constant {float(offset):g}, "
                "where other solvers read its negative"
            )
        if self.by_glpk and not (self.sense[0] or options.sense):
            self.text.warn("GLPK writes no sense in MPS files, so this one is minimised: --sense settles it")
        program = Program(
            name=self.name or self.text.stem,
            columns=self.columns,
            rows=rows,
            offset=offset,
            sense=sense,
            sets=sets,
        )
        warn_of_numbers(program, self.text)
        return program

    def limited(self, row: Row) -> Row:
        kind, side, span = self.kinds[row.name], self.sides.get(row.name, 0.0), self.ranges.get(row.name)
        if span is None:
            span = 0.0 if kind == "E" else math.inf
        elif math.isinf(side):
            raise self.error(f"row {quote(row.name)} has a range but no finite right-hand side")
        # Added as decimals: 0.1 + 0.2 must not come out above 0.3.
        step = span if kind == "E" else min(span, -span) if kind == "L" else max(span, -span)
        other = step if math.isinf(step) else side if not step else held(exactly(side) + exactly(step))
        row.lower, row.upper = sorted((side, other))
        return row

    def default_bounds(self) -> None:
        binary = []
        for number, column in enumerate(self.columns):
            if number in self.binaries:  # Gurobi and JuMP write a binary's other bounds as well.
                column.lower, column.upper = max(column.lower, 0.0), min(column.upper, 1.0)
            if (number, "lower") in self.bounds:
                continue
            if column.upper < 0:
                raise self.text.error(
                    f"column {quote(column.name)} has a negative upper bound and no lower one, which solvers "
                    "read as 0 or as -infinity: add a LO or MI bound",
                    self.bounds[number, "upper"][1],
                )
            if column.integer and (number, "upper") not in self.bounds and number not in self.binaries:
                column.upper = 1.0
                binary.append(column.name)
        if binary:
            self.text.warn(
                f"{len(binary)} integer columns without bounds, such as {quote(binary[0])}, "
                "are taken as 0 or 1; a PL bound lifts that limit"
            )


def _uncommented(fields: list[str], least: int) -> list[str]:
    """A `$` after the fields that a line needs starts a comment."""
    return fields[:least] if len(fields) > least and fields[least].startswith("$") else fields
