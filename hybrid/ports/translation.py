"""SCIP's model, or an LP or MPS file's, as a constraint sees it while adding itself. Nothing here loads SCIP."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Protocol

from hybrid.flat.forms import Form, Literal
from hybrid.flat.model import SMALL_DOMAIN, FlatModel, LinearSum, Number, Primitive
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


class Translator(ABC):
    """The part of a `Translation` that is the same wherever its rows go.

    Attributes:
        domains: The model's variables, followed by those that the translation adds.
    """

    def __init__(self, flat: FlatModel, poll: Callable[[], None]) -> None:
        self.flat, self.poll = flat, poll
        self.domains = FlatModel(list(flat.lower), list(flat.upper), list(flat.integer), flat.values)
        self.encodings: dict[Primitive, Encoding] = {}

    @abstractmethod
    def indicators(self, variable: int) -> dict[int, int]: ...

    @abstractmethod
    def require(
        self, form: Form, lower: Number = ..., upper: Number = ..., condition: Literal | None = None
    ) -> None: ...

    def new_variable(self, lower: Number = 0, upper: Number = 1, *, integer: bool = True) -> int:
        return self.domains.add_variable(lower, upper, integer=integer)

    def one_of(self, count: int) -> list[Literal]:
        literals = [Literal(self.new_variable()) for _ in range(count)]
        self.require(Form.total(literal.form() for literal in literals), 1, 1)
        return literals

    def is_small(self, variable: int) -> bool:
        return (
            variable in self.flat.values
            or self.flat.upper[variable] - self.flat.lower[variable] < SMALL_DOMAIN
        )

    def domain(self, variable: int) -> Sequence[int]:
        flat = self.flat
        return flat.values.get(variable) or range(int(flat.lower[variable]), int(flat.upper[variable]) + 1)

    def equals(self, variable: int, value: int) -> Form:
        indicator = self.indicators(variable).get(value)
        return Form() if indicator is None else Form({indicator: 1})
