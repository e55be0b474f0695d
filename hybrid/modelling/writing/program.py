"""A mixed-integer program in exact numbers, ready to be written."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from hybrid.base.exact import Exact, Value
from hybrid.flat.forms import Form, Literal


class Name(NamedTuple):
    """What a row or column would like to be called. One that the user gave has the first claim."""

    text: str
    is_given: bool = False


class Column(NamedTuple):
    name: Name
    lower: Value
    upper: Value
    integer: bool


class Row(NamedTuple):
    """`terms symbol side`, where the symbol is <=, >= or ==. With a condition it is an indicator constraint."""

    name: Name
    terms: dict[int, Exact]
    symbol: str
    side: Exact
    condition: Literal | None = None


@dataclass
class Program:
    maximize: bool
    objective: Form = field(default_factory=Form)
    columns: list[Column] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
