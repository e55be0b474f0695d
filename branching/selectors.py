"""Search selectors: the order in which `select` in Algorithm 3.1 takes the open nodes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal, Protocol

from branching.node import Node


class Selector(Protocol):
    def priority(self, node: Node) -> Any:
        """A number or tuple, asked once when the node is opened. The least is visited first.

        Ties go to the first child of the node just expanded, which costs no jump, then to the best
        bound, then to the oldest node.
        """


@dataclass(frozen=True)
class DepthFirst:
    """The deepest node first."""

    def priority(self, node: Node) -> int:
        return -node.depth


@dataclass(frozen=True)
class BestBound:
    """The best bound first, and among equal bounds the deepest node."""

    def priority(self, node: Node) -> tuple[float, int]:
        return node.bound, -node.depth


@dataclass(frozen=True, kw_only=True)
class Discrepancy:
    """Limited discrepancy search that visits no node twice.

    Attributes:
        by: "sum" takes the least sum of labels first. "sum-then-largest" prefers, among equal sums, the
            path whose largest label is least. "largest-then-sum" finishes all paths with labels below h
            before it takes a label h, as iterative broadening does.
    """

    by: Literal["sum", "sum-then-largest", "largest-then-sum"] = "sum"

    def __post_init__(self) -> None:
        if self.by not in ("sum", "sum-then-largest", "largest-then-sum"):
            raise ValueError(f"by must be 'sum', 'sum-then-largest' or 'largest-then-sum', not {self.by!r}")

    def priority(self, node: Node) -> int | tuple[int, int]:
        if self.by == "sum":
            return node.discrepancy
        if self.by == "sum-then-largest":
            return node.discrepancy, node.largest_label
        return node.largest_label, node.discrepancy
