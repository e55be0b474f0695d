"""The greatest or the least of some terms."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from hybrid.flat import records
from hybrid.flat.forms import Form
from hybrid.flat.model import Slope, Values
from hybrid.kernel.extremum.propagator import Extremum
from hybrid.ports.constraint import FlatConstraint

if TYPE_CHECKING:
    from hybrid.cp.store import Store
    from hybrid.ports.translation import Translation


@dataclass(slots=True, eq=False)
class FlatExtremum(FlatConstraint):
    """`result` is the greatest (sign 1) or least (sign -1) of the integers `variables[k] + offsets[k]`."""

    kind = "extremum"
    certifiable = True
    result: int
    variables: list[int]
    offsets: list[int]
    sign: int

    def scope(self) -> Sequence[int]:
        return [self.result, *self.variables]

    def holds(self, values: Values) -> bool:
        terms = [values[v] + offset for v, offset in zip(self.variables, self.offsets, strict=True)]
        return values[self.result] == (max(terms) if self.sign > 0 else min(terms))

    def slopes(self, values: Values) -> Iterable[Slope]:
        terms = list(zip(self.variables, self.offsets, strict=True))
        chosen = next(v for v, offset in terms if values[v] + offset == values[self.result])
        for variable in self.variables:
            pair = (self.result, variable) if self.sign > 0 else (variable, self.result)
            yield Slope.between(*pair, may_grow=variable != chosen)

    def post(self, store: Store) -> None:
        Extremum(store, self.result, self.variables, self.offsets, self.sign)

    def to_scip(self, translation: Translation) -> None:
        choices = translation.one_of(len(self.variables))
        for variable, offset, chosen in zip(self.variables, self.offsets, choices, strict=True):
            excess = (Form({self.result: 1}) - Form({variable: 1}, offset)) * self.sign
            translation.require(excess, lower=0)
            translation.require(excess, upper=0, condition=chosen)

    def to_data(self) -> dict[str, Any]:
        return {
            "result": self.result,
            "variables": self.variables,
            "offsets": self.offsets,
            "sign": self.sign,
        }

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        variables, offsets = records.offsets_from_data(data)
        if not variables or data["sign"] not in (1, -1):
            raise ValueError("an extremum needs variables and a sign")
        return cls(records.integer(data["result"]), variables, offsets, records.integer(data["sign"]))
