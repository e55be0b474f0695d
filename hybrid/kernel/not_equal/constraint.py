"""The disequality."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from hybrid.cp import atoms
from hybrid.flat import records
from hybrid.flat.forms import Form, Literal
from hybrid.flat.model import FlatModel, Slope, Values
from hybrid.kernel.not_equal.propagator import NotEqual
from hybrid.ports.constraint import FlatConstraint

if TYPE_CHECKING:
    from hybrid.cp.store import Store
    from hybrid.ports.translation import Translation


@dataclass(slots=True, eq=False)
class FlatNotEqual(FlatConstraint):
    """The sum of coefficients times distinct integer variables is not `value`, if the condition holds."""

    kind = "not_equal"
    has_labels = True
    certifiable = True
    variables: list[int]
    coefficients: list[int]
    value: int
    condition: Literal | None = None

    def scope(self) -> Sequence[int]:
        return self.variables + ([] if self.condition is None else [self.condition.variable])

    def holds(self, values: Values) -> bool:
        if self.condition is not None and values[self.condition.variable] != self.condition.value:
            return True
        return (
            sum(c * values[v] for v, c in zip(self.variables, self.coefficients, strict=True)) != self.value
        )

    def slopes(self, values: Values) -> Iterable[Slope]:
        if self.condition is None or values[self.condition.variable] == self.condition.value:
            terms = dict(zip(self.variables, self.coefficients, strict=True))
            total = sum(c * values[variable] for variable, c in terms.items())
            yield Slope(terms, total < self.value, total > self.value)

    def post(self, store: Store) -> None:
        if store.explaining and self.coefficients in ([1], [-1]) and abs(self.value) <= atoms.LARGEST_VALUE:
            members = [atoms.equal(self.variables[0], self.value * self.coefficients[0])]
            store.nogoods.add(
                members + ([atoms.equal(*self.condition)] if self.condition else []), store.constraint
            )
        else:
            NotEqual(store, self.variables, self.coefficients, self.value, self.condition)

    def to_scip(self, translation: Translation) -> None:
        total = Form(dict(zip(self.variables, self.coefficients, strict=True)), -self.value)
        below, above = Literal(translation.new_variable()), Literal(translation.new_variable())
        translation.require(
            below.form() + above.form() - (self.condition.form() if self.condition else 1), 0, 0
        )
        translation.require(total, upper=-1, condition=below)
        translation.require(total, lower=1, condition=above)

    def check_stored(self, model: FlatModel) -> None:
        records.check_variables(model, self.scope(), integral=True)
        records.check_condition(model, self.condition)

    def to_data(self) -> dict[str, Any]:
        return {
            "variables": list(self.variables),
            "coefficients": list(self.coefficients),
            "value": self.value,
            "condition": None if self.condition is None else list(self.condition),
        }

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        variables, coefficients = records.integers(data["variables"]), records.integers(data["coefficients"])
        if not len(variables) == len(set(variables)) == len(coefficients) or 0 in coefficients:
            raise ValueError(
                "a disequality needs distinct variables, each with a coefficient that is not zero"
            )
        return cls(
            variables,
            coefficients,
            records.integer(data["value"]),
            records.literal_from_data(data["condition"]),
        )
