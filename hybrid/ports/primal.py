"""A search as those see it who look for solutions. Nothing here can close a node or raise a bound."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Protocol

from branching import Decision
from hybrid.cp.store import Store
from hybrid.flat.model import FlatModel, Number, Values
from hybrid.ports.budget import Budget
from hybrid.ports.settings import Settings
from relaxations.arrays import Ints

if TYPE_CHECKING:
    from hybrid.lp.relaxation import Relaxation


class Sandbox(Protocol):
    """A level of the store for trial changes, which are undone afterwards and are no part of a proof.

    `sizes` follows the size of each domain.
    """

    store: Store
    sizes: Ints

    def apply(self, decision: Decision | None) -> bool:
        """Narrow the store by a decision. False on a wipe-out."""

    def propagate(self) -> bool:
        """Propagate the constraints, and the cutoff on the objective."""

    def tighten(self) -> bool:
        """Propagate, solve the LP and filter, as at a node. False unless that leaves an LP solution."""

    def solve_lp(self, cutoff: float, rounds: int) -> None:
        """Solve the LP, and price and cut for up to so many rounds. Nothing is propagated or filtered."""

    def unfixed(self) -> Sequence[int]:
        """The variables to branch on."""

    def split(self) -> Sequence[Decision]:
        """Parts that cover the domains, best first, chosen without strong branching."""


class Primal(Protocol):
    """Objectives are those of the flat model, which is minimised.

    Attributes:
        relaxation: The LP, to read. None if the search has none.
        lp_is_exact: Whether every constraint is in the LP, so that an integral solution of it is a solution.
        has_reals: Whether any variable is continuous.
    """

    model: FlatModel
    settings: Settings
    budget: Budget
    relaxation: Relaxation | None
    lp_is_exact: bool
    has_reals: bool

    @property
    def best(self) -> Values | None:
        """The incumbent's values."""

    @property
    def objective(self) -> float:
        """The incumbent's; infinite without one."""

    @property
    def cutoff(self) -> float:
        """Only solutions up to this objective are still of interest."""

    @property
    def is_settled(self) -> bool:
        """Whether nothing is left to find."""

    @property
    def has_node_lp(self) -> bool:
        """Whether the LP's solution is that of the current node."""

    def aside(self) -> AbstractContextManager[Sandbox]:
        """The only way to the domains. They start as those of the node where the search stands."""

    def return_to_root(self) -> None:
        """Have the search stand at the root. Not while aside."""

    def solve_lp(self) -> None:
        """Solve the relaxation once for the current domains. At the root, the engine takes the bound."""

    def is_solution(self, values: Values) -> bool: ...

    def offer(self, values: Values) -> bool:
        """Offer a value for every variable. True if they pass the evaluators and beat the incumbent."""

    def complete(self, assignment: Mapping[int, Number]) -> bool:
        """Offer values for some variables, filling in the others greedily within the current domains."""


class ModelSpace:
    """A `branching.Space` that searches a model. This is all that a subproblem solver may use of it."""

    primal: Primal


class NestedSearch(Protocol):
    """A search of a copy of the model, which can pause. Its solutions and effort go to the outer search."""

    spent: float

    @property
    def finished(self) -> bool:
        """Whether the copy holds no better solution."""

    @property
    def improvements(self) -> int:
        """How often it has improved the incumbent."""

    def run(self, effort: float) -> None:
        """Search until finished, or for about this much effort."""


Nest = Callable[[Sandbox], NestedSearch]
"""Starts a nested search within the domains that the sandbox has now."""
