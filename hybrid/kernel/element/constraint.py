"""The entry of a list of variables that an index picks."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from hybrid.flat import records
from hybrid.flat.forms import Form
from hybrid.flat.model import LinearSum, Lookup, Slope, Values
from hybrid.kernel.element.propagator import VariableElement
from hybrid.ports.constraint import FlatConstraint

if TYPE_CHECKING:
    from hybrid.cp.store import Store
    from hybrid.lp.relaxation import Relaxation
    from hybrid.ports.translation import Translation

_ONE = np.ones(1, np.int64)


@dataclass(slots=True, eq=False)
class FlatElement(FlatConstraint):
    """`result == variables[index - first]`, and the index is within range; all integers."""

    kind = "element"
    certifiable = True
    result: int
    index: int
    first: int
    variables: list[int]

    def scope(self) -> Sequence[int]:
        return [self.result, self.index, *self.variables]

    def holds(self, values: Values) -> bool:
        position = int(values[self.index]) - self.first
        return 0 <= position < len(self.variables) and values[self.result] == values[self.variables[position]]

    def slopes(self, values: Values) -> Iterable[Slope]:
        chosen = self.variables[int(values[self.index]) - self.first]
        return Slope({self.index: 1}), Slope.between(self.result, chosen, may_grow=False)

    def post(self, store: Store) -> None:
        VariableElement(store, self.result, self.index, self.first, self.variables)

    def relax(self, relaxation: Relaxation, number: int) -> None:
        """Among 0-1 choices, as in "the chosen depot is open", the rows are tight enough to be worth having."""
        lower, upper = relaxation.model.lower, relaxation.model.upper
        are_binary = all(lower[x] >= 0 and upper[x] <= 1 for x in (self.result, *self.variables))
        if not are_binary or not relaxation.has_indicators(self.index):
            return
        for value, choice in enumerate(self.variables, self.first):
            for above, below in ((self.result, choice), (choice, self.result)):
                if upper[above] > lower[below] and above != below:
                    total = LinearSum([above, below], [1, -1], [Lookup(self.index, value, _ONE)])
                    relaxation.add_sum(total, -math.inf, 1, (self.kind, number))

    def to_scip(self, translation: Translation) -> None:
        choices = translation.one_of(len(self.variables))
        for value, (variable, chosen) in enumerate(zip(self.variables, choices, strict=True), self.first):
            translation.require(translation.equals(self.index, value) - chosen.form(), 0, 0)
            translation.require(Form({self.result: 1}) - Form({variable: 1}), 0, 0, chosen)

    def to_data(self) -> dict[str, Any]:
        return {"result": self.result, "index": self.index, "first": self.first, "variables": self.variables}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        result, index, first = records.integers([data["result"], data["index"], data["first"]])
        return cls(result, index, first, records.integers(data["variables"]))
