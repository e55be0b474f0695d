"""The text of LP and MPS files. It keeps to what HiGHS, SCIP, Gurobi and CPLEX all read alike."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from decimal import Context, Inexact
from itertools import groupby

from hybrid.base.exact import Exact, Value, exact, size_of
from hybrid.modelling.writing.names import bracketed, distinct, lp_name, mps_name
from hybrid.modelling.writing.program import Column, Program

_WIDTH = 100
"""An LP file's lines are wrapped here, since readers limit their length."""

_MOST_DIGITS = 40


def lp_lines(program: Program) -> Iterator[str]:
    columns, objective = program.columns, program.objective
    names = distinct([column.name for column in columns], lp_name)
    row_names = distinct([row.name for row in program.rows], lp_name, ["obj"])

    def terms(weights: dict[int, Exact]) -> list[str]:
        words = [_term(weight, names[x]) for x, weight in (weights or {0: 0}).items()]
        return [words[0].removeprefix("+ "), *words[1:]]

    yield from _renamed("\\", columns, names)
    yield "Maximize" if program.maximize else "Minimize"
    in_rows = {x for row in program.rows for x in row.terms}
    costs = objective.terms | {
        x: 0 for x in range(len(columns)) if x not in in_rows and x not in objective.terms
    }
    yield from _wrapped(["obj:", *terms(costs), *([_term(objective.constant)] if objective.constant else [])])
    yield "Subject To"
    for row, name in zip(program.rows, row_names, strict=True):
        condition = (
            "" if row.condition is None else f" {names[row.condition.variable]} = {row.condition.value} ->"
        )
        side = f"{row.symbol.replace('==', '=')} {_number(row.side)}"
        yield from _wrapped([f"{name}:{condition}", *terms(row.terms), side])
    yield "Bounds"
    for column, name in zip(columns, names, strict=True):
        if column.lower == column.upper:
            yield f" {name} = {_number(column.lower)}"
        elif (column.lower, column.upper) == (-math.inf, math.inf):
            yield f" {name} free"
        elif column.upper == math.inf:
            yield f" {name} >= {_number(column.lower)}"
        elif not _is_binary(column):
            yield f" {_number(column.lower)} <= {name} <= {_number(column.upper)}"
    for heading, binary in (("Generals", False), ("Binaries", True)):
        if listed := [
            n for c, n in zip(columns, names, strict=True) if c.integer and _is_binary(c) == binary
        ]:
            yield heading
            yield from _wrapped(listed)
    yield "End"


def _term(weight: Exact, name: str = "") -> str:
    size = "" if name and size_of(weight) == 1 else _number(size_of(weight))
    return " ".join(filter(None, ("-" if weight < 0 else "+", size, name)))


def _wrapped(words: Iterable[str]) -> Iterator[str]:
    line = ""
    for word in words:
        if line and len(line) + len(word) >= _WIDTH:
            yield line
            line = "  "
        line += " " + word
    yield line


def mps_lines(program: Program) -> Iterator[str]:
    columns, objective = program.columns, program.objective
    names = distinct([column.name for column in columns], mps_name)
    row_names = distinct([row.name for row in program.rows], mps_name, ["obj"])
    rows = list(zip(program.rows, row_names, strict=True))
    entries: list[list[tuple[str, Exact]]] = [[] for _ in columns]
    for name, weights in [("obj", objective.terms), *((name, row.terms) for row, name in rows)]:
        for x, weight in weights.items():
            entries[x].append((name, weight))
    yield from _renamed("*", columns, names)
    yield "NAME          model"
    if program.maximize:
        yield from ("OBJSENSE", "    MAX")
    yield from ("ROWS", " N  obj")
    yield from (f" {'LGE'['<>='.index(row.symbol[0])]}  {name}" for row, name in rows)
    yield "COLUMNS"
    for integer, run in groupby(range(len(columns)), key=lambda x: columns[x].integer):
        if integer:
            yield _card("", "MARKER", "'MARKER'", " " * 15 + "'INTORG'")
        for x in run:
            yield from (_card("", names[x], name, _number(c)) for name, c in entries[x] or [("obj", 0)])
        if integer:
            yield _card("", "MARKER", "'MARKER'", " " * 15 + "'INTEND'")
    yield "RHS"
    sides = [("obj", -objective.constant), *((name, row.side) for row, name in rows)]
    yield from (_card("", "RHS", name, _number(side)) for name, side in sides if side)
    yield "BOUNDS"
    for column, name in zip(columns, names, strict=True):
        yield from (_card(kind, "BND", name, value) for kind, value in _bounds(column))
    if switched := [(name, row.condition) for row, name in rows if row.condition is not None]:
        yield "INDICATORS"
        yield from (_card("IF", name, names[x], str(value)) for name, (x, value) in switched)
    yield "ENDATA"


def _card(kind: str, first: str, second: str, value: str) -> str:
    """In the columns of the fixed format as far as the names allow, since some readers guess at that format."""
    return f" {kind:2} {first:8}  {second:8}  {value}".rstrip()


def _bounds(column: Column) -> list[tuple[str, str]]:
    """Readers differ on the default bounds of an integer, and on the lower one beside a negative upper one."""
    lower, upper = column.lower, column.upper
    if _is_binary(column):
        return [("BV", "")]
    if lower == upper:
        return [("FX", _number(lower))]
    if (lower, upper) == (-math.inf, math.inf):
        return [("FR", "")]
    low = [("MI", "")] if lower == -math.inf else [("LO", _number(lower))] if lower else []
    return low + ([("UP", _number(upper))] if upper < math.inf else [("PL", "")] * column.integer)


def _is_binary(column: Column) -> bool:
    return column.integer and (column.lower, column.upper) == (0, 1)


def _renamed(comment: str, columns: list[Column], names: list[str]) -> Iterator[str]:
    for column, name in zip(columns, names, strict=True):
        if column.name.is_given and bracketed(name) != bracketed(column.name.text):
            yield f"{comment} {name} is {ascii(column.name.text)[:_WIDTH]}"


def _number(number: Value) -> str:
    """Exact if it is a decimal, and otherwise the nearest double."""
    if isinstance(number, float):
        return repr(number)
    if number.denominator == 1 and size_of(number) < 10**_MOST_DIGITS:
        return str(number.numerator)
    context = Context(prec=_MOST_DIGITS)
    digits = context.divide(number.numerator, number.denominator)
    is_long = not context.flags[Inexact] and exact(float(number)) != number
    return str(digits) if is_long else repr(float(number))
