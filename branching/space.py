"""What a search needs from the thing that it searches: the hybrid engine, or a synthetic tree."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from branching.node import Decision, Node


class Halt(Exception):
    """A space raises this from any call when time is up or on an interrupt. The node at hand stays open."""


class Piece(NamedTuple):
    """Values that are ranked and placed as one: their positions in `values`, and the decision that keeps them."""

    decision: Decision
    positions: Sequence[int]


class Domains(Protocol):
    """The node being expanded, as variable orders and rankers see it.

    Variables are numbers. Under `hybrid.solve`, a variable of the model can stand for its number in any question.
    Objectives are in minimising form. Each per-value answer is in the order of `values(variable)`.
    """

    def variable(self, number: int) -> Any:
        """The model's own variable with this number. None if the solver added it, as for a condition's truth."""

    def unfixed(self) -> Sequence[int]:
        """The variables to branch on that still have a choice, in input order."""

    def size(self, variable: int) -> int: ...

    def minimum(self, variable: int) -> int: ...

    def maximum(self, variable: int) -> int: ...

    def values(self, variable: int) -> Sequence[int]:
        """The domain in increasing order. Unless it `is_small`, only a sample from each of a few ranges."""

    def is_small(self, variable: int) -> bool:
        """Whether all the values can be listed."""

    def degree(self, variable: int) -> int:
        """The number of constraints on the variable."""

    def weighted_degree(self, variable: int) -> float:
        """The degree, plus the failures that those constraints have caused."""

    def lp_value(self, variable: int) -> float | None:
        """The variable's value in the node's LP solution, if there is one."""

    def reduced_costs(self, variable: int) -> Sequence[float]:
        """How far each value would raise the LP bound at least. Without an LP, the same as `costs`."""

    def lp_values(self, variable: int) -> Sequence[float]:
        """Each value's share in the LP solution, from 0 to 1. Without an LP, zeros."""

    def costs(self, variable: int) -> Sequence[float]:
        """What each value adds to the objective directly."""

    def occurrences(self, variable: int) -> Sequence[int]:
        """How many variables are fixed to each value."""

    def best_value(self, variable: int) -> int | None:
        """The variable's value in the best solution so far, if there is one."""

    def strongest(self, candidates: Sequence[int]) -> int | None:
        """The candidate whose split should raise the LP bound most. None if the LP has decided them all."""

    def advised_value(self, variable: int) -> int | None:
        """For the variable that `strongest` gave: the value to try first, if weighing the splits showed one."""

    def most_contested(self, candidates: Sequence[int]) -> int:
        """The candidate that has had most part in failures, for the size of its domain."""


class Space(Domains, Protocol):
    """A problem that moves from node to node. It keeps the solutions that it meets.

    A space without an LP may leave out `candidates`, `is_added`, `pieces`, `variable` and the last four methods
    of `Domains`. The default strategy then divides its nodes by `split`.
    """

    nodes: int
    """Nodes entered so far."""

    fails: int
    """Nodes closed so far by propagation or by their bound."""

    objective: float
    """The objective of the best solution; infinite without one. With no objective, a solution has 0."""

    cutoff: float
    """A node whose bound exceeds this holds nothing of interest. Minus infinity once nothing is left."""

    def enter(self, node: Node) -> bool:
        """Move to the node, propagate, and raise `node.bound`. False if that closes it: a fail or a leaf."""

    def candidates(self) -> Sequence[int]:
        """`unfixed`, and then any variables of the solver's own that the LP has not decided."""

    def is_added(self, variable: int) -> bool:
        """Whether the variable is the solver's own, and not the model's."""

    def pieces(self, variable: int) -> Sequence[Piece]:
        """Parts that cover the node, where the LP could not tell the variable's single values apart. Else empty."""

    def split(self) -> Sequence[Decision]:
        """Divide the node just entered as the default strategy would, best part first. The parts cover the node."""

    def expanded(self, node: Node, children: Sequence[Node]) -> None:
        """Take note that the node just entered gives way to these children, in the order of their labels."""

    def discard(self, node: Node) -> None:
        """Take note that an open node is dropped unvisited, because its bound exceeds the cutoff."""

    def discrepancy_bounds(self, good: dict[int, tuple[int, ...]]) -> Sequence[float]:
        """At the root: item k bounds the solutions in which k or more variables miss their good values.

        Empty where no such bound is known.
        """
