"""Reads FlatZinc by recursive descent, in one pass and in linear time."""

from __future__ import annotations

import math
import re
import sys
from collections.abc import Iterator

from problems.errors import InputError, quote
from problems.minizinc.flatzinc import Call, FlatZinc, Output, Set, Term, Variable, has_kind, kind_of
from problems.text import Text

MAX_NESTING = 100

# A quotation matches even without its closing mark, or each later mark would scan the line again.
_TOKEN = re.compile(
    r"""[-+]?(?:0x[0-9a-fA-F]+|0o[0-7]+|[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?|infinity\b)
    |[A-Za-z_][A-Za-z0-9_]* | '[^']*'? | "(?:[^"\\]|\\.)*+"? | %.* | \.\. | :: | \S""",
    re.VERBOSE,
)
_NAME = re.compile(r"[A-Za-z_]\w*|'[^']+'", re.ASCII)
_NUMBER = re.compile(r"[-+]?(?:[0-9]|infinity$)")
_END = ""
_EVERYTHING = Set([(-math.inf, math.inf)])
_BOOLEANS = Set([(0, 1)])


def parse(text: Text) -> FlatZinc:
    return _Parser(text).parse()


def _tokens(text: Text) -> Iterator[tuple[str, int]]:
    for number, line in enumerate(text.lines, 1):
        for token in _TOKEN.findall(line):
            if token[0] != "%":
                yield token, number
    while True:
        yield _END, text.last_line


class _Parser:
    def __init__(self, text: Text) -> None:
        self.text = text
        self.tokens = _tokens(text)
        self.token, self.line = next(self.tokens)
        self.names: dict[str, Term] = {"true": True, "false": False}
        self.program = FlatZinc(text.file)

    # Tokens

    def take(self) -> str:
        token = self.token
        self.token, self.line = next(self.tokens)
        return token

    def accept(self, token: str) -> bool:
        if self.token != token:
            return False
        self.take()
        return True

    def expect(self, *tokens: str) -> None:
        for token in tokens:
            if not self.accept(token):
                raise self.unexpected(repr(token))

    def unexpected(self, wanted: str) -> InputError:
        found = "the end of the file" if self.token == _END else quote(self.token)
        return self.text.error(f"expected {wanted}, found {found}", self.line)

    def name(self) -> str:
        if not _NAME.fullmatch(self.token):
            raise self.unexpected("a name")
        return self.take()

    # Items

    def parse(self) -> FlatZinc:
        while self.token != "solve":
            line = self.line
            if self.token == _END:
                raise self.unexpected("a solve item")
            if self.accept("predicate"):
                while self.token not in (";", _END):
                    self.take()
            elif self.accept("constraint"):
                self.constraint(line)
            else:
                self.declaration(line)
            self.expect(";")
        self.goal()
        if self.token != _END:
            raise self.unexpected("nothing after the solve item")
        return self.program

    def constraint(self, line: int) -> None:
        name = self.name()
        self.expect("(")
        arguments = self.terms(")", 0, annotation=False)
        defined = [note.arguments for note in self.annotations() if note.name == "defines_var"]
        defines = next((term for terms in defined for term in terms if type(term) is Variable), None)
        self.program.constraints.append(Call(name, arguments, line, defines))

    def goal(self) -> None:
        program = self.program
        program.goal_line = self.line
        self.expect("solve")
        program.annotations = self.annotations()
        if self.token not in ("satisfy", "minimize", "maximize"):
            raise self.unexpected("'satisfy', 'minimize' or 'maximize'")
        program.goal = self.take()
        if program.goal != "satisfy":
            program.objective = self.term(0, annotation=False)
            if kind_of(program.objective) not in ("bool", "int", "float"):
                raise self.text.error("the objective must be a variable or a number", program.goal_line)
        self.expect(";")

    def declaration(self, line: int) -> None:
        length = self.array_length() if self.accept("array") else None
        varying = self.accept("var")
        kind, domain = self.type()
        self.expect(":")
        name = self.name()
        notes = {note.name: note.arguments for note in self.annotations()}
        if name in self.names:
            raise self.text.error(f"{quote(name)} is declared twice", line)
        # The compiler turns set variables into Booleans, but leaves an array of none as it is.
        if varying and kind == "set" and length != 0:
            cause = f"set variables such as {quote(name)} are not supported: compile with --solver dbs"
            raise self.text.error(cause, line)
        terms: list[Term] = []
        if self.token == "=" or length is not None or not varying:
            self.expect("=")
            terms = self.value(name, kind, length, line, fixed=not varying)
        if varying and length is None:
            variable = Variable(name, kind, domain, line)
            self.program.variables.append(variable)
            self.program.constraints += [
                Call(f"{kind}_eq", [term, variable], line, variable) for term in terms
            ]
            terms = [variable]
        elif kind in ("int", "float") and domain is not _EVERYTHING:
            member = "set_in" if kind == "int" else "float_set_in"
            self.program.constraints += [Call(member, [term, domain], line) for term in terms]
        self.names[name] = terms[0] if length is None else terms
        if kind != "set" and length is None and "output_var" in notes:
            self.program.outputs.append(Output(name, kind, terms, None))
        elif (kind != "set" or not terms) and length is not None and "output_array" in notes:
            index_sets = self.index_sets(notes["output_array"], length, line)
            self.program.outputs.append(Output(name, kind, terms, index_sets))

    def array_length(self) -> int:
        self.expect("[", "1", "..")
        length = self.number()
        if type(length) is not int:
            raise self.text.error("the length of an array must be an integer", self.line)
        self.expect("]", "of")
        return length

    def type(self) -> tuple[str, Set]:
        if self.token in ("bool", "int", "float"):
            kind = self.take()
            return kind, _BOOLEANS if kind == "bool" else _EVERYTHING
        is_set = self.accept("set")
        if is_set:
            self.expect("of")
            if self.accept("int") or self.accept("float"):
                return "set", _EVERYTHING
        if self.token != "{" and not _NUMBER.match(self.token):
            raise self.unexpected("a type, a constraint or a solve item")
        if self.accept("{"):
            ends = self.members()
            domain = _set_of(ends)
        else:
            ends = [self.number()]
            self.expect("..")
            ends.append(self.number())
            domain = _range(*ends)
        real = any(type(end) is float and math.isfinite(end) for end in ends)
        return "set" if is_set else "float" if real else "int", domain

    def value(self, name: str, kind: str, length: int | None, line: int, *, fixed: bool) -> list[Term]:
        """What a declaration assigns, as a list even if it is no array."""
        value = self.term(0, annotation=False)
        terms = [value] if length is None else value
        if length is not None and (type(terms) is not list or len(terms) != length):
            raise self.text.error(f"{quote(name)} must be an array of length {length}", line)
        if not all(has_kind(term, kind, fixed=fixed) for term in terms):
            raise self.text.error(f"{quote(name)} is given a value that is not of its type, {kind}", line)
        return list(terms)

    def index_sets(self, arguments: list[Term], length: int, line: int) -> list[Set]:
        sets = arguments[0] if len(arguments) == 1 and type(arguments[0]) is list else []
        if 0 < len(sets) <= MAX_NESTING and all(type(each) is Set and len(each.ranges) < 2 for each in sets):
            bounds = [each.bounds for each in sets]
            whole = all(type(end) is int for ends in bounds for end in ends)
            if whole and math.prod(high - low + 1 for low, high in bounds) == length:
                return list(sets)
        raise self.text.error(f"output_array needs a list of ranges that index {length} entries", line)

    # Terms

    def annotations(self) -> list[Call]:
        notes = []
        while self.accept("::"):
            notes.append(self.term(0, annotation=True))
        return [note for note in notes if type(note) is Call]

    def term(self, depth: int, *, annotation: bool) -> Term:
        if _NUMBER.match(self.token):
            number = self.number()
            if self.accept(".."):
                return _range(number, self.number())
            return number
        if depth > MAX_NESTING:
            raise self.text.error(f"brackets are nested more than {MAX_NESTING} deep", self.line)
        if self.accept("["):
            return self.terms("]", depth + 1, annotation=annotation)
        if self.accept("{"):
            return _set_of(self.members())
        if annotation and self.token.startswith('"'):
            return self.take()
        line = self.line
        if not _NAME.fullmatch(self.token):
            raise self.unexpected("a value")
        name = self.take()
        if annotation and self.accept("("):
            return Call(name, self.terms(")", depth + 1, annotation=True), line)
        if name in self.names:
            return self.entry(name) if self.accept("[") else self.names[name]
        if annotation:
            return Call(name, [], line)
        raise self.text.error(f"{quote(name)} is not declared", line)

    def terms(self, closing: str, depth: int, *, annotation: bool) -> list[Term]:
        terms = []
        while not self.accept(closing):
            terms.append(self.term(depth, annotation=annotation))
            if self.token != closing and not self.accept(","):
                raise self.unexpected(f"',' or {closing!r}")
        return terms

    def entry(self, name: str) -> Term:
        array, index = self.names[name], self.number()
        if type(array) is not list or type(index) is not int or not 1 <= index <= len(array):
            raise self.text.error(f"{quote(name)} has no entry {index}", self.line)
        self.expect("]")
        return array[index - 1]

    def members(self) -> list[float]:
        members = []
        while not self.accept("}"):
            if self.token.endswith("infinity"):
                raise self.unexpected("a finite number")
            members.append(self.number())
            if self.token != "}":
                self.expect(",")
        return members

    def number(self) -> float:
        token = self.token
        if not _NUMBER.match(token):
            raise self.unexpected("a number")
        digits = token.lstrip("+-")
        is_integer = digits.isdigit() or digits.startswith(("0x", "0o"))
        if not is_integer:
            number = float(token)
        else:
            number = int(token, 10 if digits.isdigit() else 0) if len(token) < 40 else math.inf
        if digits != "infinity" and abs(number) > (2**63 if is_integer else sys.float_info.max):
            raise self.text.error(f"the number {quote(token)} is too large", self.line)
        self.take()
        return number


def _range(low: float, high: float) -> Set:
    return Set([(low, high)] if low <= high and low < math.inf and high > -math.inf else [])


def _set_of(members: list[float]) -> Set:
    whole = all(type(member) is int for member in members)
    ranges: list[tuple[float, float]] = []
    for member in sorted(set(members)):
        if whole and ranges and ranges[-1][1] == member - 1:
            ranges[-1] = ranges[-1][0], member
        else:
            ranges.append((member, member))
    return Set(ranges)
