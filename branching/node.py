"""A node is data: a path of tagged decisions. One record serves the frontier, checkpoints and workers."""

from __future__ import annotations

import math
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class InSet:
    """The variable takes one of these values."""

    variable: int
    values: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class NotInSet:
    """The variable takes none of these values."""

    variable: int
    values: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class InRange:
    """The variable lies between these bounds, both included. None leaves that side open."""

    variable: int
    lower: int | None
    upper: int | None


@dataclass(frozen=True, slots=True)
class Edge:
    """The tour of circuit constraint number `constraint` joins two cities, either way round, or does not."""

    constraint: int
    first: int
    second: int
    used: bool


Decision = InSet | NotInSet | InRange | Edge


class Node:
    """A node of the search tree. `Node()` is a root.

    Attributes:
        parent: None at the root.
        decision: What this node adds to its parent; None at the root.
        label: Its position among its siblings, from 0 for the best ranked.
        depth: The number of decisions on its path.
        discrepancy: The sum of the labels on its path, down to the subproblem that holds it.
        largest_label: The largest of those labels.
        inside: Whether it lies inside a subproblem, where labels no longer count as discrepancies.
        bound: No solution below it has a lower objective, in the minimising form of the model.
        passed: Variables found here to have a single subdomain, which are not ranked again below.
            It only saves time, so a stored node may leave it out.
    """

    __slots__ = (
        "bound",
        "decision",
        "depth",
        "discrepancy",
        "inside",
        "label",
        "largest_label",
        "parent",
        "passed",
    )

    def __init__(
        self,
        parent: Node | None = None,
        decision: Decision | None = None,
        label: int = 0,
        *,
        inside: bool = False,
    ) -> None:
        self.parent = parent
        self.decision = decision
        self.label = label
        self.inside = inside
        self.depth: int = 0
        self.discrepancy: int = 0
        self.largest_label: int = 0
        self.bound: float = -math.inf
        self.passed: tuple[int, ...] = ()
        if parent is not None:
            counted = 0 if inside else label
            self.depth = parent.depth + 1
            self.discrepancy = parent.discrepancy + counted
            self.largest_label = max(parent.largest_label, counted)
            self.bound = parent.bound

    def path(self) -> list[Node]:
        """The nodes from a child of the root down to this one."""
        nodes = []
        node = self
        while node.parent is not None:
            nodes.append(node)
            node = node.parent
        return nodes[::-1]

    def __repr__(self) -> str:
        return (
            f"Node({self.decision}, depth={self.depth}, discrepancy={self.discrepancy}, bound={self.bound})"
        )
