"""A search as those see it who prove: they can narrow domains, raise bounds and close nodes."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from branching import Decision, Node
from hybrid.cp.store import Propagator, Store
from hybrid.ports.primal import Primal


class Reason(NamedTuple):
    """The checker can redo an inference by this kind of step, on the constraint or nogoods with this number."""

    step: str
    constraint: int | list[int]


DERIVED = Reason("facts", -1)
"""The claim follows from the steps that were last given to `Dual.derive`."""


class Split(NamedTuple):
    """Between a variable's value and its others. Where the value has a compound column, between that on and off."""

    variable: int
    value: int
    is_on_first: bool


class Dual(Protocol):
    """Every claim speaks of the solutions within the cutoff.

    While a certificate is written, a claim without a `Reason` is an error, and only propagators and
    derived facts may narrow.

    Attributes:
        store: The domains of the node where the search stands. What leaves them is lost to all below that node.
        limit: The propagator that holds the objective within the cutoff, unless the LP alone does that.
    """

    primal: Primal
    store: Store

    @property
    def limit(self) -> Propagator | None: ...

    @property
    def root_bound(self) -> float:
        """No solution has a lower objective."""

    @property
    def decisions(self) -> Sequence[Decision]:
        """Those that lead from the root to the node where the search stands."""

    def return_to_root(self) -> None:
        """Have the search stand at the root, ready for it to be narrowed."""

    def propagate(self) -> bool:
        """Propagate the constraints, and the cutoff on the objective."""

    def limit_objective(self, cutoff: float) -> None:
        """Have `limit` enforce another cutoff, until the next `propagate`. Only while aside may it be lower."""

    def last_duals(self, spare: float) -> object:
        """The LP's last solve as a certificate can hold it, with its bound weaker by at most `spare`."""

    def derive(self, steps: Sequence[list[Any]], core: int | None = None) -> None:
        """Write steps of `Derivations.take`. `core` is a nogood among them that refutes the current node."""

    def raise_bound(self, node: Node, bound: float, reason: Reason | None = None) -> None:
        """A new `Node()` stands for the root."""

    def close_root(self, reason: Reason | None = None) -> None:
        """No solution is left, and the search ends."""


class BoundingStep(ABC):
    """A constraint's own relaxation, beside the LP. It decides how much of the effort it is worth."""

    @abstractmethod
    def work_at_root(self) -> None:
        """Called before the first LP and between slices. It may return to the root, and narrow or close it."""

    def start(self) -> None:  # noqa: B027
        """Called once, after the heuristics' start and before the first LP."""

    def refutes(self) -> bool:
        """Whether the subproblem where the search stands holds no solution within the cutoff. It may offer some."""
        return False

    def tighten(self, node: Node) -> bool:
        """After propagation and before the LP: raise the node's bound and narrow it. False closes the node.

        It is not called while a certificate is written, since it can give no reason.
        """
        return True

    def split(self) -> Split | None:
        """How its own relaxation would have the node split that it has just tightened, if it leads the LP."""
        return None
