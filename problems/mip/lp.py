"""LP files, in the dialect of CPLEX that Gurobi, SCIP, HiGHS, PuLP and Pyomo also write."""

from __future__ import annotations

import math
import re
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import NamedTuple

from problems.errors import InputError, quote
from problems.formats import ReadOptions
from problems.mip.fields import (
    INFINITY,
    MOST_DIGITS,
    SENSE_WORDS,
    ListedSet,
    as_limit,
    check_indicator,
    read_number,
    settle_sense,
    warn_of_numbers,
)
from problems.mip.lp_tokens import KEYWORDS, SECTIONS, Token, hyphen_hint, tokens, warn_of_names
from problems.mip.program import Column, Number, Program, ProgramPresentation, Row, held
from problems.text import Text

PRESENTATION = ProgramPresentation

_MISPLACED_HEADING = re.compile("|".join([*KEYWORDS.values(), "ints?|free"]), re.I)
_JOINERS = re.compile("[,;/!–—×·]")
_FLIPPED = {"<=": ">=", ">=": "<=", "=": "="}


class _Sum(NamedTuple):
    """Decimal, so that merging terms and moving constants round nothing."""

    terms: dict[int, Decimal]
    constant: Decimal


def recognises(text: Text) -> bool:
    first = next((line for _, line in text.filled("\\")), "")
    return re.match(rf"({SECTIONS['objective']})(?![^\s:])", first, re.I) is not None


def parse(text: Text, options: ReadOptions) -> Program:
    number, first = next(text.filled("\\"), (1, ""))
    if first.startswith(("/*", "//")) or re.fullmatch(r"m\w+:.*;", first, re.I):
        raise text.error("lp_solve's dialect is not supported: save the model as MPS", number)
    with localcontext() as context:
        context.prec = 3 * MOST_DIGITS  # enough for any sum of the numbers that are taken
        program = _Parser(text).read(options)
    warn_of_numbers(program, text)
    return program


def _held(number: Decimal) -> Number:
    nearest = float(number)
    is_short = len(str(number)) <= 15 and 1e-290 < abs(nearest) < 2**53
    return nearest if is_short or math.isinf(nearest) else held(Fraction(number))


class _Parser:
    def __init__(self, text: Text) -> None:
        self.text = text
        self.stream = tokens(text)
        self.token = next(self.stream)
        self.following = next(self.stream, self.token)
        self.columns: list[Column] = []
        self.numbers: dict[str, int] = {}
        self.first_lines: list[int] = []  # by column
        self.rows: list[Row] = []
        self.bounds: dict[tuple[int, str], int] = {}  # by column and side: the line that set it
        self.binaries: list[Column] = []
        self.sets: list[ListedSet] = []
        self.indicator_lines: dict[int, int] = {}  # by column
        self.last_line = 0  # of the token last taken

    def take(self) -> Token:
        taken, self.token = self.token, self.following
        self.following = next(self.stream, self.following)
        self.last_line = taken.line
        return taken

    def expect(self, kind: str, what: str) -> Token:
        if self.token.kind != kind:
            raise self.unexpected(what)
        return self.take()

    def unexpected(self, what: str) -> InputError:
        if self.token.kind == "nothing":
            return self.text.error(f"cut short: the file ends before {what}", self.token.line)
        hint = hyphen_hint(self.text.lines[self.token.line - 1])
        return self.text.error(f"expected {what}, found {quote(self.token.text)}{hint}", self.token.line)

    def read(self, options: ReadOptions) -> Program:
        heading = self.expect("objective", "Minimize or Maximize")
        sense = settle_sense(self.text, SENSE_WORDS.get(heading.text.lower()), heading.line, options.sense)
        if self.text.lines[heading.line - 1].lower().split()[1:2] == ["multi-objectives"]:
            raise self.text.error("multiple objectives are not supported", heading.line)
        self.label()
        objective = _Sum({}, Decimal(0)) if self.token.kind in SECTIONS else self.sum()
        for number, cost in objective.terms.items():
            self.columns[number].cost = _held(cost)
        statements = {"constraints": self.constraint, "bounds": self.bound, "sets": self.set_entry}
        while self.token.kind != "end":
            if self.token.kind not in SECTIONS:
                raise self.unexpected("End" if self.token.kind == "nothing" else "+, - or a new section")
            if self.token.text in self.numbers:
                cause = f"{quote(self.token.text)} may be a variable or a new section: rename the variable"
                raise self.text.error(cause, self.token.line)
            section = self.take().kind
            while self.token.kind not in SECTIONS and self.token.kind != "nothing":
                if section in statements:
                    statements[section]()
                else:
                    self.declare(section)
        self.take()
        self.expect("nothing", "nothing after End")
        in_rows = (number for row in self.rows for number in row.coefficients)
        self.check_names({*objective.terms, *in_rows, *self.indicator_lines})
        self.finish()
        return Program(
            name=self.text.stem,
            columns=self.columns,
            rows=self.rows,
            offset=_held(objective.constant),
            sense=sense,
            sets=[each.ordered(self.text) for each in self.sets],
        )

    def label(self) -> str | None:
        if self.following.kind != "colon" or self.token.kind not in ("name", "number"):
            return None
        name = self.take().text
        self.take()
        return name

    def column(self) -> int:
        return self.column_of(self.expect("name", "a variable"))

    def column_of(self, token: Token) -> int:
        if token.text.lower() in ("inf", "infinity", "nan"):
            raise self.text.error(f"expected a variable, found {quote(token.text)}", token.line)
        if token.text not in self.numbers:
            self.first_lines.append(token.line)
            self.numbers[token.text] = len(self.columns)
            self.columns.append(Column(token.text))
        return self.numbers[token.text]

    def sign(self) -> int:
        sign = 1
        while self.token.kind == "sign":
            sign *= -1 if self.take().text == "-" else 1
        return sign

    def at_limit(self) -> bool:
        return self.token.kind == "number" or self.token.text.lower() in ("inf", "infinity")

    def limit(self) -> Decimal:
        sign = self.sign()
        if not self.at_limit():
            raise self.unexpected("a number")
        return sign * self.number(is_limit=True)

    def number(self, *, is_limit: bool) -> Decimal:
        token = self.take()
        value = read_number(token.text, self.text, token.line)
        value = as_limit(value) if is_limit or value >= INFINITY else value
        return Decimal(token.text if 0 < value < math.inf else float(value))

    def sum(self, *, one_line: bool = False) -> _Sum:
        terms: dict[int, Decimal] = {}
        constant = Decimal(0)
        while True:
            weight = Decimal(self.sign())
            numbered = self.at_limit()
            line = self.token.line
            if numbered:
                weight *= self.number(is_limit=self.following.kind == "relation" and not terms)
            if not numbered or (self.token.kind == "name" and self.goes_on(one_line)):
                number = self.column()
                terms[number] = terms.get(number, 0) + weight if weight.is_finite() else weight
            elif weight.is_finite() or (not terms and self.token.kind == "relation"):
                constant += weight
                weight = Decimal(0)
            if abs(weight) >= INFINITY:
                raise self.text.error("a coefficient is too large", line)
            if self.token.kind != "sign" or not self.goes_on(one_line and not terms):
                return _Sum(terms, constant)

    def goes_on(self, one_line: bool) -> bool:
        return not one_line or self.token.line == self.last_line

    def relation(self) -> str:
        symbol = self.expect("relation", "+, -, <=, >= or =").text
        return "<=" if "<" in symbol else ">=" if ">" in symbol else "="

    def constraint(self) -> None:
        row = Row(self.label() or f"R{len(self.rows) + 1}")
        line = self.token.line
        if self.token.text.upper() in ("S1", "S2") and self.following.kind == "colon":
            raise self.text.error("SOS constraints belong in a section headed SOS", line)
        total, limits = self.comparison(line)
        if self.token.kind == "arrow":
            is_switch = len(limits) == 1 and limits[0][0] == "=" and limits[0][1] in (0, 1)
            if [*total.terms.values()] != [1] or total.constant or not is_switch:
                raise self.text.error("an indicator constraint starts with a variable, then = 0 or = 1", line)
            self.take()
            [number] = total.terms
            row.condition = number, int(limits[0][1])
            self.indicator_lines.setdefault(number, line)
            total, limits = self.comparison(line)
        if (self.token.text, self.following.text) == ("<", "-"):
            raise self.text.error("indicator constraints with <- are not supported, only with ->", line)
        # In `x >= 2 y` or `x >= 2 + y` the rest would otherwise pass for the start of the next row.
        if self.goes_on(True) and self.following.kind != "colon" and self.token.kind != "nothing":
            raise self.unexpected("a new line, since the right-hand side must be one number")
        if not total.constant.is_finite():
            raise self.text.error("a constant is too large", line)
        for relation, limit in limits:
            self.restrict(row, relation, _held(limit - total.constant), line)
        row.coefficients = {number: _held(weight) for number, weight in total.terms.items()}
        self.rows.append(row)

    def comparison(self, line: int) -> tuple[_Sum, list[tuple[str, Decimal]]]:
        """A sum, and one or two relations of it to a number."""
        total = _Sum({}, Decimal(0)) if self.token.kind == "relation" else self.sum()
        relation = self.relation()
        if total.terms:
            limits = [(relation, self.limit())]
        else:  # a row without variables, or the number first, as in 1 <= x + y <= 3
            limits = [(_FLIPPED[relation], total.constant)]
            total = self.sum(one_line=True)
            if self.token.kind == "relation" and self.goes_on(not total.terms):
                limits.append((self.relation(), self.limit()))
                if {limits[0][0], limits[1][0]} != {"<=", ">="}:
                    raise self.text.error("a range needs <= twice or >= twice", line)
        return total, limits

    def set_entry(self) -> None:
        """A set's heading, `[name:] S1::`, or one member, `x: weight`."""
        first = self.take() if self.token.kind == "number" else self.expect("name", "a set or a variable")
        self.expect("colon", "a colon")
        if self.token.kind in ("name", "colon"):
            kind = first
            if self.token.kind == "name":
                kind = self.take()
                self.expect("colon", "::")
            self.expect("colon", "::")
            if kind.text.upper() not in ("S1", "S2"):
                raise self.text.error(f"expected a set's type, S1 or S2, found {quote(kind.text)}", kind.line)
            name = f"S{len(self.sets) + 1}" if kind is first else first.text
            self.sets.append(ListedSet(name, int(kind.text[1]), first.line))
        elif not self.sets or first.kind != "name":
            raise self.text.error(f"expected S1:: or S2::, found {quote(first.text)}", first.line)
        elif (weight := self.limit()).is_finite():
            self.sets[-1].members.append((self.column_of(first), _held(weight)))
        else:
            raise self.text.error("a weight is too large", first.line)

    def restrict(self, target: Row | Column, relation: str, limit: Number, line: int) -> None:
        if relation != "<=":
            target.lower = limit
        if relation != ">=":
            target.upper = limit
        if target.lower == math.inf or target.upper == -math.inf:
            raise self.text.error(f"{quote(target.name)} cannot be {relation} {limit}", line)

    def bound(self) -> None:
        line = self.token.line
        limits = []
        if self.token.kind == "sign" or self.at_limit():
            limit = _held(self.limit())
            limits.append((_FLIPPED[self.relation()], limit))
        number = self.column()
        column = self.columns[number]
        if not limits and self.token.text.lower() == "free":
            self.take()
            limits = [(">=", -math.inf), ("<=", math.inf)]
        elif not limits or self.token.kind == "relation":
            limits.append((self.relation(), _held(self.limit())))
        for relation, limit in limits:
            for side in {"<=": ["upper"], ">=": ["lower"], "=": ["lower", "upper"]}[relation]:
                earlier = getattr(column, side)
                if (number, side) in self.bounds and math.isfinite(earlier) and earlier != limit:
                    cause = (
                        f"{quote(column.name)} has another {side} bound on line {self.bounds[number, side]}"
                    )
                    raise self.text.error(cause, line)
                self.bounds[number, side] = line
            self.restrict(column, relation, limit, line)

    def declare(self, section: str) -> None:
        word = self.token.text
        if word not in self.numbers and _MISPLACED_HEADING.fullmatch(word):
            cause = (
                "is in no row; if it starts a section, write Bounds, General or Binary on a line of its own"
            )
            raise self.text.error(f"{quote(word)} {cause}", self.token.line)
        number = self.column()
        column = self.columns[number]
        if section == "semicontinuous":
            column.semicontinuous = True
        else:
            column.integer = True
        if section == "binary":
            self.binaries.append(column)

    def check_names(self, used: set[int]) -> None:
        """Almost anything is a legal name, so a slip such as `2 (x + y)` or `x, y` makes new variables."""
        warn_of_names(self.text, self.numbers)
        for name, line in zip(self.numbers, self.first_lines, strict=True):
            if name.startswith("(") and name.count("(") != name.count(")"):
                raise self.text.error("brackets cannot group terms: multiply them out", line)
            parts = _JOINERS.split(name)
            words = [part for part in parts if part.strip("0123456789.")]
            if len(parts) > 1 and words and all(word in self.numbers for word in words):
                cause = (
                    f"{quote(name)} would be a variable of its own: the format has no {name[len(parts[0])]!r}"
                )
                raise self.text.error(cause, line)
        if unused := [number for number in range(len(self.columns)) if number not in used]:
            others = f" and {len(unused) - 1} more" * (len(unused) > 1)
            cause = f"no row or objective has the variable {quote(self.columns[unused[0]].name)}{others}"
            self.text.warn(cause, self.first_lines[unused[0]])

    def finish(self) -> None:
        for number, column in enumerate(self.columns):
            if column.upper < 0 and (number, "lower") not in self.bounds:
                raise self.text.error(
                    f"{quote(column.name)} has a negative upper bound and no lower one, which solvers "
                    "read as 0 or as -infinity: state the lower bound",
                    self.bounds[number, "upper"],
                )
        for column in self.binaries:
            column.lower, column.upper = max(column.lower, 0.0), min(column.upper, 1.0)
        for number, line in self.indicator_lines.items():
            check_indicator(self.columns[number], self.text, line)
