"""What an engine tells whoever writes its certificate."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Protocol

from branching import Node
from hybrid.ports.dual import Reason


class ProofLog(Protocol):
    """It hears nothing of what happens aside."""

    @property
    def size(self) -> int:
        """The length of the text that `take_segment` would compress."""

    def take_segment(self) -> bytes:
        """The steps since the last call, which may be made between any two nodes."""

    def propagate(self) -> bool:
        """Propagate the store, and note the constraints that narrow it."""

    def solved(self, node: Node) -> None:
        """The LP was solved, and the node is about to get its bound."""

    def filtered(self, changed: bool) -> None:
        """Reduced costs were applied."""

    def bounded_discrepancies(self) -> None:
        """The current duals will give nodes their discrepancy bounds."""

    def exhausted(self, reason: Reason) -> None:
        """A constraint's own search has found no solution at the root within the cutoff."""

    def last_duals(self, spare: float) -> object:
        """For an `inequality` among the steps that are given to `derived`."""

    def derived(self, steps: Sequence[list[Any]], core: int | None) -> None:
        """The learning search has these steps for the root, and perhaps a nogood that closes the current node."""

    def branched(self, node: Node, children: Sequence[Node]) -> None: ...

    def closed(self) -> None:
        """The last node on the engine's path holds no solution within the cutoff."""
