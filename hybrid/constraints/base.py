"""What global constraints build on."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from hybrid.base.errors import ModelError
from hybrid.modelling.expressions import Constraint, Expression, expression_list
from hybrid.modelling.expressions.core import check_size

if TYPE_CHECKING:
    from hybrid.flat.forms import Form, Literal
    from hybrid.modelling.flatten import Flattener

__all__ = ["Constraint", "Global"]


class Global(Constraint):
    """A constraint over a list of integer expressions.

    It can be negated, counted or made conditional only if its class overrides `decompose`.
    """

    def __init__(self, expressions: Iterable[Any]) -> None:
        self.expressions = expression_list(expressions)
        name = type(self).__name__
        for expression in self.expressions:
            if not expression.integer:
                raise ModelError(f"{name} takes integers, and {expression!r} is not one")
            check_size(expression)
        super().__init__(self.expressions)
        if type(self).decompose is Global.decompose:
            self.unconditional = f"{name} cannot be negated, reified or made conditional"

    def test(self, values: list[int]) -> bool:
        """Whether it holds when its expressions have these values."""
        raise NotImplementedError

    def flatten(self, flattener: Flattener) -> None:
        """Post its primitives."""
        raise NotImplementedError

    def decompose(self) -> Constraint:
        """The same constraint in comparisons and Boolean operators, where its expressions have values."""
        raise NotImplementedError

    def call_arguments(self) -> tuple[Sequence[Any], dict[str, Any]]:
        return [self.expressions], {}

    def compute(self, arguments: list[Any]) -> int:
        return int(bool(self.test([int(argument) for argument in arguments])))

    def enforce(self, flattener: Flattener, condition: Literal | None) -> None:
        if condition is None:
            self.flatten(flattener)
        else:
            flattener.defer(self.decompose(), condition)

    def needs(self) -> Sequence[Expression]:
        return self.expressions if self.precondition is None else [*self.expressions, self.precondition]

    def define(self, flattener: Flattener) -> Form:
        parts = self.decompose()
        return flattener.form(parts if self.precondition is None else parts & self.precondition)
