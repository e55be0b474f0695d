"""A model as text, in the notation in which it was written."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from hybrid.base.exact import Exact, Value, exact, size_of
from hybrid.modelling import expressions
from hybrid.modelling.expressions import All, Comparison, Constant, Expression, Not, Sum, Variable
from hybrid.modelling.expressions.core import bottom_up
from hybrid.modelling.expressions.logic import Implication
from hybrid.modelling.functions.division import Quotient, Remainder
from hybrid.modelling.functions.extremum import Abs
from hybrid.modelling.functions.product import Product

if TYPE_CHECKING:
    from hybrid.modelling.model import Model

_LONGEST_PART = 10_000
"""A part in brackets is cut here. Shared parts could otherwise double the text at every level."""

_MOST_CONSTANTS = 100
"""A larger array of numbers is shown by its shape."""


def model_text(model: Model) -> str:
    return "\n".join(_lines(model)) or "an empty model"


def _lines(model: Model) -> Iterator[str]:
    if model.objective is not None:
        yield f"{'maximize' if model.maximizing else 'minimize'} {text(model.objective)}"
    if model.constraints:
        yield "subject to"
    for constraint in model.constraints:
        yield f"  {_printable(constraint.name) + ': ' if constraint.name else ''}{text(constraint)}"
    if model.variables:
        yield "variables"
    for variable in model.variables:
        yield f"  {_printable(repr(variable))}: {_domain(variable)}"


def text(expression: Expression) -> str:
    """In full, where `repr` gives only the top."""
    printer = _Printer()
    for node in bottom_up(expression, _parts, printer.texts):
        printer.texts[node] = printer.spell(node)
    return printer.texts[expression]


def _parts(node: Expression) -> Sequence[Expression]:
    if isinstance(node, Comparison):
        return [*node.operands, node.right]
    return node.needs() if isinstance(node, All | expressions.Any) else node.operands


class _Printer:
    """Spells a node whose parts are in `texts` already."""

    def __init__(self) -> None:
        self.texts: dict[Expression, str] = {}

    def spell(self, node: Expression) -> str:
        match node:
            case Variable():
                return _printable(repr(node))
            case Constant():
                return _number(node.value)
            case Sum():
                return self.sum(dict(zip(node.operands, node.coefficients, strict=True)), node.constant)
            case Comparison():
                return self.comparison(node)
            case Not():
                return "~" + self.operand(node.operands[0])
            case All() | expressions.Any() if len(node.needs()) > 1:
                return (" & " if isinstance(node, All) else " | ").join(map(self.operand, node.needs()))
            case All() | expressions.Any():
                return f"{type(node).__name__}({', '.join(map(self.argument, node.needs()))})"
            case Implication():
                return f"{self.argument(node.consequence)} only if {self.argument(node.condition)}"
            case Abs():
                return f"abs({self.argument(node.operands[0])})"
            case _ if symbol := _infix(node):
                return f" {symbol} ".join(map(self.operand, node.operands))
        listed, keywords = node.call_arguments()
        words = [*map(self.argument, listed), *(f"{key}={self.argument(v)}" for key, v in keywords.items())]
        return f"{type(node).__name__}({', '.join(words)})"

    def sum(self, weights: dict[Expression, Exact], constant: Exact) -> str:
        terms = [
            (weight, ("" if size_of(weight) == 1 else _number(size_of(weight)) + "*") + self.operand(part))
            for part, weight in weights.items()
            if weight
        ]
        if constant or not terms:
            terms.append((constant, _number(size_of(constant))))
        words = "".join((" - " if weight < 0 else " + ") + word for weight, word in terms)
        return "-" * (terms[0][0] < 0) + words[3:]

    def comparison(self, node: Comparison) -> str:
        """It keeps only its right side and the difference, which add up to the left."""
        if (variable := _boolean(node)) is not None:
            return self.texts[variable]
        difference, right = node.difference, Sum(((node.right, 1),))
        weights = dict(zip(difference.operands, difference.coefficients, strict=True))
        for part, weight in zip(right.operands, right.coefficients, strict=True):
            weights[part] = weights.get(part, 0) + weight
        other = self.texts[node.right] if isinstance(node.right, Sum) else self.operand(node.right)
        return f"{self.sum(weights, difference.constant + right.constant)} {node.symbol} {other}"

    def operand(self, node: Expression) -> str:
        """In brackets, unless it binds as tightly as a name."""
        if isinstance(node, Comparison):
            is_loose = _boolean(node) is None
        else:
            is_loose = isinstance(node, Sum | All | expressions.Any | Implication) or bool(_infix(node))
        return f"({self.argument(node)})" if is_loose else self.argument(node)

    def argument(self, item: Any) -> str:
        if isinstance(item, Expression):
            words = self.texts[item]
            return words if len(words) <= _LONGEST_PART else words[:_LONGEST_PART] + " ..."
        if isinstance(item, np.ndarray):
            if item.dtype != object and item.size > _MOST_CONSTANTS:
                return f"<array of shape {item.shape}>"
            item = item.tolist()
        if isinstance(item, list | tuple):
            return f"[{', '.join(map(self.argument, item))}]"
        return str(item)


def _infix(node: Expression) -> str | None:
    if isinstance(node, Quotient | Remainder) and not node.truncate:
        return "//" if isinstance(node, Quotient) else "%"
    return "*" if isinstance(node, Product) else None


def _boolean(node: Comparison) -> Variable | None:
    """The Boolean variable, if the comparison only says that it is true."""
    total = node.difference
    if (node.symbol, total.coefficients, total.constant) != (">=", [1], -1):
        return None
    [part] = total.operands
    return part if isinstance(part, Variable) and _domain(part) == "Boolean" else None


def _domain(variable: Variable) -> str:
    if variable.values is not None:
        return f"integer in {{{', '.join(map(str, variable.values))}}}"
    low, high = variable.stated or (variable.lower, variable.upper)
    if variable.integer and (low, high) == (0, 1):
        return "Boolean"
    ends = [
        f" {word} {_number(end)}" for word, end in (("from", low), ("up to", high)) if size_of(end) < math.inf
    ]
    return ("integer" if variable.integer else "continuous") + "".join(ends)


def _number(number: Value) -> str:
    """As a decimal if a float stands for it, and otherwise as a fraction."""
    value = exact(number)
    return str(value) if value.denominator == 1 or exact(float(value)) != value else repr(float(value))


def _printable(name: str) -> str:
    return name if name.isprintable() else ascii(name)
