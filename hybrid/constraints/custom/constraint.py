"""`CustomConstraint`: a user's own constraint and propagator, in plain Python."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from hybrid.base.errors import ModelError
from hybrid.constraints.base import Global
from hybrid.constraints.custom.propagator import CustomPropagator, Domain
from hybrid.flat.model import Values
from hybrid.modelling.expressions.arguments import is_unordered
from hybrid.ports.constraint import FlatConstraint

if TYPE_CHECKING:
    from hybrid.cp.store import Store
    from hybrid.modelling.flatten import Flattener


class CustomConstraint(Global):
    """Subclass this to state a rule of your own over integer expressions.

    Pass the expressions to `__init__` and override `test`. That is enough for right answers; override
    `propagate` too for quick ones. Neither may keep state between calls, since the search jumps about.
    """

    def __init__(self, expressions: Iterable[Any]) -> None:
        if type(self).test is Global.test:
            raise TypeError(f"{type(self).__name__} must define test(self, values)")
        if is_unordered(expressions):
            name = type(self).__name__
            warnings.warn(f"{name} got a set, so its values come in any order: pass a list", stacklevel=2)
        super().__init__(expressions)

    def propagate(self, domains: Sequence[Domain]) -> bool | None:
        """Remove values that are in no solution; return False if there can be none.

        It gets one domain for each expression, and runs again whenever one of them has changed.
        """
        return None

    def flatten(self, flattener: Flattener) -> None:
        flattener.post(FlatCustom(self, [flattener.offset_variable(entry) for entry in self.expressions]))


@dataclass(slots=True, eq=False)
class FlatCustom(FlatConstraint):
    """A custom constraint over terms, each a variable and an offset."""

    kind = "custom"
    rule: CustomConstraint
    terms: list[tuple[int, int]]

    def scope(self) -> Sequence[int]:
        return [variable for variable, _ in self.terms]

    def holds(self, values: Values) -> bool:
        return bool(self.rule.test([int(values[variable]) + offset for variable, offset in self.terms]))

    def post(self, store: Store) -> None:
        CustomPropagator(store, self.rule, self.terms)

    def code_signature(self) -> tuple[str, Any]:
        return type(self.rule).__name__, self.terms

    def to_data(self) -> dict[str, Any]:
        name = type(self.rule).__name__
        raise ModelError(
            f"the custom constraint {name} is Python code, which no proof or checkpoint can hold"
        )

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        raise ValueError("a custom constraint cannot be read from a file")
