"""What the MPS and LP readers share."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from hybrid.base.exact import LARGEST_SUM
from problems.errors import quote
from problems.mip.program import Column, Number, OrderedSet, Program, exactly, held
from problems.text import Text

INFINITY = 1e20
"""A bound or right-hand side this large means none, as in every solver."""

_LARGEST_INTEGERS = (2**62, 2**63, 2**64)
"""Programs write these, less one and often rounded to a few digits, where they mean no limit."""

MOST_DIGITS = 300
"""Of a number, and of zeros after its point. A short word such as 1e-999999999 must not fill the memory."""

SENSE_WORDS = {sense + ending: sense for sense in ("min", "max") for ending in ("", "imize", "imise", "imum")}


def read_number(word: str, text: Text, line: int) -> Number:
    """The value of a well-formed number: a fraction if no double stands for it."""
    nearest = float(word)
    if abs(nearest) >= INFINITY or (len(word) <= 15 and 1e-290 < abs(nearest) < 2**53):
        return nearest
    if not word.lower().partition("e")[0].strip("+-.0"):
        return 0.0
    if len(word) > MOST_DIGITS or abs(nearest) < 10.0**-MOST_DIGITS:
        raise text.error(f"the number {quote(word)} has more than {MOST_DIGITS} digits or decimals", line)
    return held(Fraction(Decimal(word)))


def as_limit(number: Number) -> Number:
    size = abs(float(number))
    if size > 1e18 and (size >= INFINITY or any(0.999 < size / each < 1.001 for each in _LARGEST_INTEGERS)):
        return math.copysign(math.inf, number)
    return number


def warn_of_numbers(program: Program, text: Text) -> None:
    """Say where taking the file's numbers as they stand may not give what its author meant."""
    columns = program.columns
    for row in program.rows:
        if all(columns[j].integer for j in row.coefficients):
            numbers = (*row.coefficients.values(), row.lower, row.upper)
            if (number := next(filter(_simple_neighbour, numbers), None)) is not None:
                written = Decimal(exactly(number).numerator) / exactly(number).denominator
                text.warn(
                    f"row {quote(row.name)} has only integer columns and so no tolerance: {written} is taken as "
                    f"written, not as {_simple_neighbour(number)}; if that is meant, scale the row to whole numbers"
                )
                break
    for column in columns:
        if column.integer and any(LARGEST_SUM < end < math.inf for end in (column.upper, -column.lower)):
            text.warn(
                f"the integer {quote(column.name)} has a bound beyond ±2^61, which is taken as infinite"
            )
            break


@lru_cache(maxsize=4096)
def _simple_neighbour(number: Number) -> str | None:
    """The number, such as 1/3 or 0.1, of which this looks like a rounded print."""
    if math.isinf(number) or number == int(number):
        return None
    value, short = exactly(number), f"{float(number):.12g}"
    if isinstance(number, Fraction) and float(short) == float(number):
        return short
    simple = value.limit_denominator(100)
    return str(simple) if 0 < abs(value - simple) * 10**9 < min(abs(value), Fraction(1)) else None


def settle_sense(text: Text, stated: str | None, line: int | None, asked: str | None) -> str:
    if stated and asked and stated != asked:
        raise text.error(
            f"the file says {stated}, but --sense says {asked}: it is for files that state none", line
        )
    return stated or asked or "min"


def check_indicator(column: Column, text: Text, line: int) -> None:
    if not column.is_binary:
        raise text.error(f"{quote(column.name)} switches an indicator constraint, so it must be binary", line)


@dataclass
class ListedSet:
    """A special ordered set as a file lists it from `line` on: column numbers, each perhaps with a weight."""

    name: str
    size: int
    line: int
    members: list[tuple[int, Number | None]] = field(default_factory=list)

    def ordered(self, text: Text) -> OrderedSet:
        weights = {number: exactly(weight) for number, weight in self.members if weight is not None}
        numbers = [number for number, _ in self.members]
        if len(set(numbers)) < len(numbers):
            raise text.error(f"set {quote(self.name)} has a column twice", self.line)
        if self.size > 1 and weights:
            if len(set(weights.values())) < len(numbers):
                cause = f"set {quote(self.name)} has no order: give each member a weight of its own"
                raise text.error(cause, self.line)
            numbers.sort(key=weights.__getitem__)
        return OrderedSet(self.name, self.size, numbers)
