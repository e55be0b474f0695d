"""Keeps the top of the search tree, for pictures."""

from __future__ import annotations

from collections.abc import Sequence

from branching import Decision, Edge, InRange, InSet, Node
from hybrid.modelling.result import TreeNode
from hybrid.running.monitor import Monitor

# About as much as a picture can show.
_DEPTH = 8
_MOST_NODES = 300
_MOST_VALUES = 6


class TreeTop:
    def __init__(self, monitor: Monitor) -> None:
        self.monitor = monitor
        self.positions: dict[Node, int] = {}
        self.parents: set[Node] = set()

    def expanded(self, node: Node, children: Sequence[Node]) -> None:
        if node.depth == 0 and not self.positions:
            self.positions[node] = 0
        if node.depth < _DEPTH and node in self.positions and len(self.positions) < _MOST_NODES:
            self.parents.add(node)
            for child in children[:_MOST_NODES]:
                self.positions[child] = len(self.positions)

    def nodes(self) -> list[TreeNode]:
        root = Node()
        root.bound = self.monitor.counts.root_bound
        return [
            TreeNode(
                parent=None if node.parent is None else self.positions[node.parent],
                label=node.label,
                depth=node.depth,
                discrepancy=node.discrepancy,
                subdomain=self._describe(node.decision),
                bound=self.monitor.to_user(min(node.bound, self.monitor.incumbent.objective)),
                expanded=node in self.parents,
            )
            for node in self.positions or [root]
        ]

    def _describe(self, decision: Decision | None) -> str:
        if decision is None:
            return "root"
        if isinstance(decision, Edge):
            return f"{'with' if decision.used else 'without'} edge {decision.first}–{decision.second}"
        name = self.monitor.flat.names.get(decision.variable, f"x{decision.variable}")
        if isinstance(decision, InRange):
            if decision.lower is None:
                return f"{name} ≤ {decision.upper}"
            return (
                f"{name} ≥ {decision.lower}"
                if decision.upper is None
                else f"{name} ∈ {decision.lower}..{decision.upper}"
            )
        inside, values = isinstance(decision, InSet), decision.values
        if len(values) == 1:
            return f"{name} {'=' if inside else '≠'} {values[0]}"
        listed = ", ".join([*map(str, values[:_MOST_VALUES]), *["…"] * (len(values) > _MOST_VALUES)])
        return f"{name} {'∈' if inside else '∉'} {{{listed}}}"
