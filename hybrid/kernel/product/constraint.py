"""The product of two integer variables."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from hybrid.flat import records
from hybrid.flat.model import Slope, Values
from hybrid.kernel.product.propagator import Multiply
from hybrid.ports.constraint import FlatConstraint

if TYPE_CHECKING:
    from hybrid.cp.store import Store
    from hybrid.ports.translation import Translation


@dataclass(slots=True, eq=False)
class FlatProduct(FlatConstraint):
    """`result == left * right`; all integers."""

    kind = "product"
    certifiable = True
    result: int
    left: int
    right: int

    def scope(self) -> Sequence[int]:
        return [self.result, self.left, self.right]

    def holds(self, values: Values) -> bool:
        return values[self.result] == values[self.left] * values[self.right]

    def slopes(self, values: Values) -> Iterable[Slope]:
        held, other = sorted((self.left, self.right), key=lambda variable: abs(values[variable]))
        return Slope({held: 1}), Slope({other: values[held], self.result: -1})

    def post(self, store: Store) -> None:
        Multiply(store, self.result, self.left, self.right)

    def to_scip(self, translation: Translation) -> None:
        translation.require_product(self.result, self.left, self.right)

    def to_data(self) -> dict[str, Any]:
        return {"result": self.result, "left": self.left, "right": self.right}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        return cls(*records.integers([data["result"], data["left"], data["right"]]))
