"""What a constraint can add to the LP: rows, separators and columns."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Protocol

import numpy as np
from numpy.typing import NDArray

from branching import Decision, Edge
from hybrid.flat.model import Lookup, Number
from relaxations.arrays import Floats, Indices

if TYPE_CHECKING:
    from hybrid.lp.relaxation import Relaxation

Witness = tuple[Any, ...]
"""A rule's name and its arguments, from which the certificate checker derives the row."""

GENERAL_RULES = frozenset({"one", "link", "cover", "rounding"})
"""The checker's rules for rows that belong to no constraint."""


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


class Relaxable:
    """A primitive as the LP sees it. By default it adds nothing."""

    owns_columns: ClassVar[bool] = False
    """Whether it supplies the indicator columns of its variables, so that it must be relaxed first."""

    certified_rules: ClassVar[tuple[str, ...]] = ()
    """The checker's rules for its rows. While a certificate is written, its other rows stay out of the LP."""

    def lookups(self) -> Sequence[Lookup]:
        """The lookups in its rows, whose variables will get indicator columns."""
        return ()

    def relax(self, relaxation: Relaxation, number: int) -> None:
        """Add rows and separators. `number` is its position in the model, for the rows' witnesses."""


class ColumnOwner(ABC):
    """A constraint that keeps only some columns of its variables in the LP, and prices the others.

    If it has compound columns, it makes and applies the decisions on them, and puts its `Compounds` in the
    relaxation's `ColumnMap`.
    """

    @abstractmethod
    def column(self, variable: int, value: int) -> int:
        """The column of `variable == value`, which from now on stays in the LP."""

    @abstractmethod
    def entries(self, columns: NDArray[np.int64]) -> tuple[Floats, Indices, Indices, Floats]:
        """For new columns, given as a table: costs, then rows, positions in the table and values of entries."""

    @abstractmethod
    def price(self) -> float:
        """Queue the most attractive absent columns. Return what all of them can take off the bound."""

    @abstractmethod
    def filter(self, gap: float) -> bool:
        """Remove the values of absent columns whose reduced cost exceeds the gap. False on a wipe-out."""

    @abstractmethod
    def reduced_costs(self, variable: int, values: Sequence[int]) -> Floats: ...

    @abstractmethod
    def assignment(self) -> dict[int, Number]:
        """The values of its variables in an integral LP solution, where the columns alone do not tell them."""

    @abstractmethod
    def decisions(self, variable: int, value: int) -> tuple[Decision, Decision]:
        """That the compound column of this name is off, and that it is on."""

    @abstractmethod
    def apply(self, decision: Edge) -> bool:
        """Narrow the store by one of its decisions. False on a wipe-out."""

    def mirror(self, variable: int, value: int) -> tuple[int, int] | None:
        """If `variable == value` shares a compound column with another variable and value, those. One names it."""
        return None

    def stated(self, witness: Witness) -> Witness:
        """The witness of a row whose source it is, as the values that a certificate holds."""
        return witness
