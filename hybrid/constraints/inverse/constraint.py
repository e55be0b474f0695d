"""`Inverse`: two permutations that undo each other."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from hybrid.base.errors import ModelError
from hybrid.constraints.alldifferent.constraint import FlatAllDifferent
from hybrid.constraints.base import Constraint, Global
from hybrid.constraints.inverse.propagator import Channel
from hybrid.flat import records
from hybrid.flat.forms import Form
from hybrid.flat.model import LinearSum, Lookup, Values
from hybrid.modelling.expressions import All
from hybrid.modelling.expressions.arguments import permutation_list
from hybrid.modelling.functions.element import Element
from hybrid.ports.constraint import FlatConstraint

if TYPE_CHECKING:
    from hybrid.cp.store import Store
    from hybrid.lp.relaxation import Relaxation
    from hybrid.modelling.flatten import Flattener
    from hybrid.ports.translation import Translation

_ONE, _MINUS_ONE = np.array([[1], [-1]], np.int64)


class Inverse(Global):
    """`forward[i] == j` exactly when `backward[j] == i`, with all values from 0 to the length less one."""

    def __init__(self, forward: Iterable[Any], backward: Iterable[Any]) -> None:
        self.forward = permutation_list(forward, "Inverse's first list")
        self.backward = permutation_list(backward, "Inverse's second list")
        if len(self.forward) != len(self.backward):
            raise ModelError(f"Inverse needs equal lengths, not {len(self.forward)} and {len(self.backward)}")
        super().__init__(self.forward + self.backward)

    def call_arguments(self) -> tuple[Sequence[Any], dict[str, Any]]:
        return [self.forward, self.backward], {}

    def test(self, values: list[int]) -> bool:
        count = len(self.forward)
        return all(0 <= j < count and values[count + j] == i for i, j in enumerate(values[:count]))

    def flatten(self, flattener: Flattener) -> None:
        count = len(self.forward)
        if not count:
            return
        terms = [flattener.offset_variable(expression) for expression in self.expressions]
        variables, offsets = [variable for variable, _ in terms], [offset for _, offset in terms]
        for variable, offset in terms:
            flattener.restrict(variable, -offset, count - 1 - offset)
        flattener.post(FlatInverse(variables, offsets))
        flattener.post(FlatAllDifferent(variables[:count], offsets[:count]))
        # The same pruning again, but the LP gets rows for whichever side has the costs.
        flattener.post(FlatAllDifferent(variables[count:], offsets[count:]))

    def decompose(self) -> Constraint:
        return All(Element(self.backward, j) == i for i, j in enumerate(self.forward))


@dataclass(slots=True, eq=False)
class FlatInverse(FlatConstraint):
    """The terms `variables[k] + offsets[k]` are a permutation of 0 to n - 1, and then its inverse."""

    kind = "inverse"
    has_labels = True
    certifiable = True
    variables: list[int]
    offsets: list[int]

    def scope(self) -> Sequence[int]:
        return self.variables

    def holds(self, values: Values) -> bool:
        terms = [int(values[v]) + offset for v, offset in zip(self.variables, self.offsets, strict=True)]
        count = len(terms) // 2
        return sorted(enumerate(terms[:count])) == sorted((i, j) for j, i in enumerate(terms[count:]))

    def post(self, store: Store) -> None:
        Channel(store, self.variables, self.offsets)

    def relax(self, relaxation: Relaxation, number: int) -> None:
        """Where the LP knows both permutations, it must know that they are one choice."""
        terms = list(zip(self.variables, self.offsets, strict=True))
        count = len(terms) // 2
        halves = self.variables[:count], self.variables[count:]
        if len(set(self.variables)) < len(terms) or not all(
            any(map(relaxation.has_indicators, h)) for h in halves
        ):
            return
        for i, (forward, shift) in enumerate(terms[:count]):
            for j, (backward, offset) in enumerate(terms[count:]):
                lookups = [Lookup(forward, j - shift, _ONE), Lookup(backward, i - offset, _MINUS_ONE)]
                relaxation.add_sum(LinearSum(lookups=lookups), 0, 0, (self.kind, number))

    def to_scip(self, translation: Translation) -> None:
        terms = list(zip(self.variables, self.offsets, strict=True))
        count = len(terms) // 2
        for variable, offset in terms:
            translation.require(
                Form.total(translation.equals(variable, k - offset) for k in range(count)), 1, 1
            )
        for i, (forward, shift) in enumerate(terms[:count]):
            for j, (backward, offset) in enumerate(terms[count:]):
                difference = translation.equals(forward, j - shift) - translation.equals(backward, i - offset)
                translation.require(difference, 0, 0)

    def to_data(self) -> dict[str, Any]:
        return {"variables": self.variables, "offsets": self.offsets}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        variables, offsets = records.offsets_from_data(data)
        if len(variables) % 2:
            raise ValueError("an inverse needs two halves of one length")
        return cls(variables, offsets)
