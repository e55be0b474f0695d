"""SCIP's model as a constraint sees it while adding itself. Nothing here loads SCIP."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Protocol

from hybrid.flat.forms import Form, Literal
from hybrid.flat.model import FlatModel, LinearSum, Number, Primitive
from relaxations.arrays import Floats

LazyRows = Callable[[Floats], list[tuple[list[int], int]]]
"""From the values of some variables, the rows that they break: positions among them, and a limit on their sum."""


class Encoding(Protocol):
    """Booleans of a constraint's own, which stand in for the indicators of its variables."""

    def indicators(self) -> dict[int, dict[int, int]]:
        """For each variable, the Boolean that a lookup weighs for each value."""

    def decode(self, taken: Callable[[int], bool]) -> dict[int, int]:
        """The variables' values, given which Booleans are true."""

    def encode(self, hint: Mapping[int, Number]) -> Iterable[int]:
        """The Booleans that these values make true, beyond those in `indicators`."""


class Translation(Protocol):
    """Variables are numbered as in the flat model, and new ones follow. `poll` may raise; call it often."""

    flat: FlatModel
    poll: Callable[[], None]
    encodings: dict[Primitive, Encoding]

    def new_variable(self, lower: Number = 0, upper: Number = 1, *, integer: bool = True) -> int: ...

    def one_of(self, count: int) -> list[Literal]:
        """New literals, of which exactly one holds."""

    def is_small(self, variable: int) -> bool: ...

    def domain(self, variable: int) -> Sequence[int]: ...

    def indicators(self, variable: int) -> dict[int, int]:
        """For each value of a small domain, the Boolean variable that says whether it is taken."""

    def equals(self, variable: int, value: int) -> Form: ...

    def require(
        self, form: Form, lower: Number = ..., upper: Number = ..., condition: Literal | None = None
    ) -> None:
        """`lower <= form <= upper`, if the condition holds."""

    def require_sum(self, total: LinearSum, lower: Number, upper: Number, condition: Literal | None) -> None:
        """The same for a sum."""

    def require_product(self, result: int, left: int, right: int) -> None: ...

    def require_lazily(self, variables: Sequence[int], broken: LazyRows) -> None:
        """Rows that are too many to list. They are separated at integer and fractional points alike."""

    def check(self, constraint: Primitive) -> None:
        """Have SCIP branch until the constraint's evaluator is content. This is slow, but always applies."""
