"""LP files, in the dialect of CPLEX."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from dbs_check.instances.program import SIGNS, Program, Row, finite, limit
from dbs_check.instances.text import DECIMAL, Text, expect, number
from dbs_check.reading import Bound, Exact

_HEADING = re.compile(
    rf"""\s*(?:(?P<objective>{"|".join(SIGNS)})
      | (?P<unsupported>sos[12]|general\s+constraints?|gencons|lazy\s+constraints|user\s+cuts|pwl|pwlobj)
      | (?P<rows>subject\s+to|such\s+that|s\.t\.|st\.?) | (?P<bounds>bounds?)
      | (?P<integer>generals?|gen|integers?) | (?P<binary>binary|binaries|bin)
      | (?P<semicontinuous>semi-continuous|semis?) | (?P<sets>sos) | (?P<end>end))(?![^\s:])""",
    re.VERBOSE | re.IGNORECASE,
)
_TOKEN = re.compile(
    rf"""(?P<number>{DECIMAL}|(?i:inf(?:inity)?)(?![^\s+\-<>=]))
      | (?P<relation><=?|>=?|=[<>=]?) | (?P<arrow>->) | (?P<sign>[+-]) | (?P<colon>:)
      | (?P<name>[^\s:+\-<>=^*\[\].,;](?:[^\s:+\-<>=^*\[\]]|\[[^\s\[\]]*\])*) | (?P<other>\S)""",
    re.VERBOSE,
)
# Gurobi sets every token off by spaces, and lets a name hold anything else.
_GUROBI_HEADER = "\\ LP format - for model browsing"
_SPACED_TOKEN = re.compile(
    rf"""(?:(?P<number>{DECIMAL}|(?i:inf(?:inity)?)) | (?P<relation>[<>=]=?) | (?P<arrow>->)
        | (?P<other>[\[\]*]|<->|\^2))(?!\S)
      | (?P<sign>[+-])(?=(?:{DECIMAL}|(?i:inf(?:inity)?))?(?!\S)) | (?P<colon>:)(?!\S)
      | (?P<name>\S+?(?=:?(?!\S)))""",
    re.VERBOSE,
)
_GLPK_CONSTANT = re.compile(r"\\\* constant term = (\S+) \*\\\s*")


class _Token(NamedTuple):
    kind: str
    word: str
    line: int


def read(text: Text) -> Program:
    return _Parser(text).read()


def _is_heading(kind: str | None, rest: str, section: str | None, indented: bool) -> bool:
    """A row or a variable may have a heading's name."""
    if kind == "objective":
        return section is None
    if not rest or (rest == ":" and (kind == "rows" or not indented)):
        return True
    if kind == "rows":
        return section == "objective" and rest[0] not in "+<>="
    return not indented and kind != "end" and rest[0] not in ":+<>=" and rest.lower() != "free"


class _Parser:
    def __init__(self, text: Text) -> None:
        self.text, self.program = text, Program()
        self.stream = self.tokens()
        self.last = self.token = self.next = _Token("", "", 0)
        self.take()
        self.take()

    def tokens(self) -> Iterator[_Token]:
        section, pattern = None, _TOKEN
        for whole in self.text:
            if section is None and whole.startswith(_GUROBI_HEADER):
                pattern = _SPACED_TOKEN
            elif section == "objective" and (constant := _GLPK_CONSTANT.fullmatch(whole)):
                self.program.constant += finite(number(constant[1]))
            line = whole.partition("\\")[0]
            if heading := _HEADING.match(line):
                rest = line[heading.end() :].strip()
                if _is_heading(heading.lastgroup, rest, section, line[0].isspace()):
                    section, line = heading.lastgroup, rest.removeprefix(":")
                    yield _Token("heading", f"{section} {heading[0].strip()}", self.text.line)
            for match in pattern.finditer(line.replace(":", " : ") if section == "sets" else line):
                yield _Token(str(match.lastgroup), match[0], self.text.line)

    def take(self, kind: str | None = None) -> str:
        self.text.poll()
        self.expect(kind in (None, self.token.kind), f"a {kind}")
        self.last, self.token, self.next = self.token, self.next, next(self.stream, _Token("", "", 0))
        return self.last.word

    def expect(self, holds: bool, what: str) -> None:
        if not holds:
            self.text.line = self.token.line or self.text.line
            found = ascii(self.token.word[:40]) if self.token.kind else "the end of the file"
            expect(False, f"expected {what}, found {found}")

    def on_line(self) -> bool:
        return self.token.line == self.last.line

    def read(self) -> Program:
        program = self.program
        self.expect(self.token.word.startswith("objective "), "Minimize or Maximize")
        program.set_sense(self.take().split()[1])
        self.label()
        if self.token.kind != "heading":
            program.costs, constant = self.sum()
            program.constant += finite(constant)
        while True:
            self.expect(not self.token.word.startswith("unsupported "), "a supported section")
            section, heading = self.take("heading").split(" ", 1)
            expect(heading not in program.numbers or section == "end", f"{heading!a} is also a variable")
            if section == "end":
                self.expect(not self.token.kind, "nothing after End")
                return program
            while self.token.kind != "heading":
                if section == "rows":
                    self.row()
                elif section == "bounds":
                    self.bound()
                elif section == "sets":
                    self.set_entry()
                else:
                    column = program.columns[program.column(self.take("name"))]
                    column.integer |= section == "binary"
                    setattr(column, section, True)

    def label(self) -> None:
        if self.next.kind == "colon" and self.token.kind in ("name", "number"):
            self.take()
            self.take()

    def sign(self) -> int:
        sign = 1
        while self.token.kind == "sign":
            sign *= -1 if self.take() == "-" else 1
        return sign

    def limit(self) -> Bound:
        return self.sign() * limit(self.take("number"))

    def sides(self) -> tuple[int, ...]:
        """Those of its left operand that a relation bounds: -1 for the lower, and 1 for the upper."""
        relation = self.take("relation")
        return (1,) if "<" in relation else (-1,) if ">" in relation else (-1, 1)

    def sum(self, *, one_line: bool = False) -> tuple[dict[int, Exact], Bound]:
        """With `one_line`, a line's end ends a sum that has no variable yet."""
        terms: dict[int, Exact] = {}
        constant: Bound = 0
        while True:
            weight, numbered = self.sign(), self.token.kind == "number"
            weight *= limit(self.take()) if numbered else 1
            if not numbered or (self.token.kind == "name" and (not one_line or self.on_line())):
                column = self.program.column(self.take("name"))
                terms[column] = terms.get(column, 0) + finite(weight)
            else:
                constant = finite(constant) + weight
            if self.token.kind != "sign" or (one_line and not terms and not self.on_line()):
                return terms, constant

    def row(self) -> None:
        self.label()
        row = self.comparison()
        if self.token.kind == "arrow":
            is_condition = [*row.terms.values()] == [1] and row.lower == row.upper and row.lower in (0, 1)
            expect(is_condition, "an indicator constraint starts with a variable, then = 0 or = 1")
            self.take()
            condition = next(iter(row.terms)), int(row.lower)
            row = self.comparison()
            row.condition = condition
        self.expect(not self.on_line() or self.next.kind == "colon", "a new line")
        self.program.rows.append(row)

    def comparison(self) -> Row:
        terms, constant = ({}, 0) if self.token.kind == "relation" else self.sum()
        sides = self.sides()
        if terms:
            limits: dict[int, Bound] = dict.fromkeys(sides, self.limit())
        else:  # The number comes first, as in 1 <= x + y <= 3.
            limits = {-side: constant for side in sides}
            terms, constant = self.sum(one_line=True)
            if self.token.kind == "relation" and (terms or self.on_line()):
                self.expect(len(sides) == 1 and self.sides() == sides, "<= twice or >= twice")
                limits[sides[0]] = self.limit()
        lower, upper = (limits.get(side, side * math.inf) - finite(constant) for side in (-1, 1))
        expect(lower != math.inf and upper != -math.inf, "a row has an impossible side")
        return Row(terms, lower, upper)

    def set_entry(self) -> None:
        """A set's heading, `[name:] S1::`, or one member, `x: weight`."""
        self.expect(self.token.kind in ("name", "number"), "a set or a variable")
        is_name, word = self.token.kind == "name", self.take()
        self.take("colon")
        if self.token.kind not in ("name", "colon"):
            expect(is_name and self.program.sets, "expected S1:: or S2::")
            self.program.sets[-1].add(self.program.column(word), self.limit())
            return
        if self.token.kind == "name":
            word = self.take()
            self.take("colon")
        self.take("colon")
        self.program.start_set(word)

    def bound(self) -> None:
        limits = []
        if self.token.kind != "name":
            value = self.limit()
            limits = [(-side, value) for side in self.sides()]
        column = self.program.columns[self.program.column(self.take("name"))]
        if not limits and self.token.word.lower() == "free":
            self.take()
            limits = [(-1, -math.inf), (1, math.inf)]
        elif not limits or self.token.kind == "relation":
            sides, value = self.sides(), self.limit()
            limits += [(side, value) for side in sides]
        for side, value in limits:
            column.state(side, value)
