"""Rows of the LP, and the two things that a constraint can add to it beside rows: separators and columns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from hybrid.flat.model import Number
from relaxations.arrays import Floats, Indices

Witness = tuple[Any, ...]
"""A rule's name and its arguments, from which the certificate checker derives the row."""

CERTIFIED_RULES = frozenset(
    {"linear", "indicator", "alldifferent", "one", "link", "cover", "rounding"}
    | {"leave", "enter", "degree", "subtour", "comb"}
)
"""The rules that the checker has. While a certificate is written, no other row enters the LP."""


@dataclass(slots=True, eq=False)
class Row:
    """`lower <= coefficients @ x[columns] <= upper`, valid in every solution of interest, not just at one node.

    `columns` is current only until the row is in the LP, since columns get renumbered. A row with a `condition`
    (variable, value) applies only while that variable is fixed to that value. A `removable` row leaves the LP
    after it has been slack for a while. `source` lets whoever added a row recognise it.
    """

    columns: Sequence[int] | Indices
    coefficients: Sequence[float] | Floats
    lower: float
    upper: float
    witness: Witness
    removable: bool = False
    condition: tuple[int, int] | None = None
    source: object = None


class Separator(Protocol):
    def separate(self, depth: int, integral: bool) -> None:
        """Add rows to the relaxation that its solution violates. `integral` says that no column is fractional."""


class ColumnOwner(Protocol):
    """A constraint that keeps only some indicator columns of its variables in the LP, and prices the others."""

    def column(self, variable: int, value: int) -> int:
        """The column of `variable == value`, which from now on stays in the LP."""

    def entries(self, columns: NDArray[np.int64]) -> tuple[Floats, Indices, Indices, Floats]:
        """For new columns, given as a table: costs, then rows, positions in the table and values of entries."""

    def price(self) -> float:
        """Queue the most attractive absent columns. Return what all of them can take off the bound."""

    def filter(self, gap: float) -> bool:
        """Remove the values of absent columns whose reduced cost exceeds the gap. False on a wipe-out."""

    def reduced_costs(self, variable: int, values: Sequence[int]) -> Floats: ...

    def assignment(self) -> dict[int, Number]:
        """The values of its variables in an integral LP solution, where the columns alone do not tell them."""
