"""Follows an engine, and writes down what the checker must redo to reach the same domains and bounds."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from branching import Node
from hybrid.ports.dual import DERIVED, Reason
from hybrid.proof.duals import Snapshot
from hybrid.proof.segment import Duals, Segment, decision_data, line

if TYPE_CHECKING:
    from hybrid.engine.engine import Engine

_CLOSE = line(["close"])


class Logger:
    """The `ProofLog` of an engine that is certifying.

    A node is named by the labels on its path, so a node that is stored or sent elsewhere must keep them.
    """

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self._segment: Segment | None = None
        self._path: list[Node] = []
        # The inferences made at the root and at each node of the path, which a new segment repeats.
        self._inferences: list[list[str | Duals]] = [[]]
        # The solve that gave the current node its bound, until that is written.
        self._best: Snapshot | None = None
        self._root_duals: Duals | None = None

    @property
    def size(self) -> int:
        return 0 if self._segment is None else self._segment.size

    def take_segment(self) -> bytes:
        """A segment needs no other, except that a node's branching must come before its visits."""
        self._write_best()
        if self.engine.is_settled:
            # Whoever hears that the root is closed gets the reason, even if earlier segments were lost.
            self._follow([])
            self._write('["up",0]\n')
        segment, self._segment = self._segment, None
        return b"" if segment is None else segment.finish()

    # What the engine does

    def propagate(self) -> bool:
        store = self.engine.store
        causes = store.causes = []
        try:
            return store.propagate()
        finally:
            store.causes = None
            if causes:
                self._follow(self.engine.path)
                self._infer(line(["propagate", causes]))

    def solved(self, node: Node) -> None:
        relaxation = self.engine.relaxation
        if relaxation is not None and relaxation.bound > max(node.bound, self.engine.root_bound):
            self._follow(self.engine.path)
            self._best = Snapshot(relaxation)

    def filtered(self, changed: bool) -> None:
        """A compound column that reduced costs switch on changes no domain."""
        relaxation = self.engine.relaxation
        assert relaxation is not None
        if changed or (self._owners_of_compounds() and self.engine.cutoff < math.inf):
            self._follow(self.engine.path)
            if self._best is not None and self._best.bound <= relaxation.bound:
                self._best = None
            self._infer(Snapshot(relaxation).rounded())

    def bounded_discrepancies(self) -> None:
        assert self.engine.relaxation is not None
        self._root_duals = Snapshot(self.engine.relaxation).rounded()

    def exhausted(self, reason: Reason) -> None:
        """The checker repeats the search, and the root's duals keep that small."""
        engine, duals = self.engine, Duals(1, [], [])
        if reason == DERIVED:
            return self.closed()
        engine.refresh_root()
        if engine.is_settled:
            return
        if engine.relaxation is not None:
            engine.relaxation.solve(engine.cutoff)
            if engine.relaxation.bound > -math.inf:
                duals = Snapshot(engine.relaxation).rounded()
        self._follow([])
        self._infer(duals._replace(reason=reason))
        self.closed()

    def last_duals(self, spare: float) -> Duals:
        assert self.engine.relaxation is not None
        return Snapshot(self.engine.relaxation).rounded(spare)

    def derived(self, steps: Sequence[list[Any]], core: int | None) -> None:
        """These are not repeated: an engine's segments are kept in their order, and none after one is lost.

        Its seed names the learner, since no two engines that run together have the same.
        """
        if not steps and core is None:
            return
        self._follow([])
        self._write(line(["learner", self.engine.settings.seed]))
        for step in steps:
            has_duals = step[0] in ("inequality", "cores")
            self._write(step[2]._replace(reason=Reason(*step[:2])) if has_duals else line(step))
        if core is not None:
            self._follow(self.engine.path)
            self._write(line(["facts", [core]]))

    def branched(self, node: Node, children: Sequence[Node]) -> None:
        path = self.engine.path
        self._follow(path)
        self._write_best()
        self._write(line(["branch", [decision_data(child.decision) for child in children]]))
        for child in children:
            if child.bound > node.bound and self._root_duals is not None:
                # Within the child's own domains, those duals give at least the discrepancy bound.
                self._follow([*path, child])
                self._write(self._root_duals)

    def closed(self) -> None:
        self._follow(self.engine.path)
        self._write_best()
        self._write(_CLOSE)

    # Writing

    def _follow(self, path: Sequence[Node]) -> None:
        """Move the checker to the end of this path."""
        mine = self._path
        depth = min(len(mine), len(path))
        while depth and mine[depth - 1] is not path[depth - 1]:
            depth -= 1
        if depth == len(mine) == len(path):
            return
        self._write_best()
        if depth < len(mine):
            del mine[depth:], self._inferences[depth + 1 :]
            if self._segment is not None:
                self._write(f'["up",{depth}]\n')
        for node in path[depth:]:
            self._write(f'["down",{node.label}]\n')
            mine.append(node)
            self._inferences.append([])

    def _write_best(self) -> None:
        best, self._best = self._best, None
        if best is not None:
            objective, spare = self.engine.model.objective, 0.0
            if objective is not None and not best.is_ray:
                below = math.ceil(best.bound) - 1 if objective.integral else math.inf
                spare = max(best.bound - min(below, self.engine.incumbent.cutoff), 0.0)
            self._infer(best.rounded(spare))

    def _infer(self, step: str | Duals) -> None:
        self._write(step)
        self._inferences[-1].append(step)

    def _write(self, step: str | Duals) -> None:
        if self._segment is None:
            self._segment = Segment(self._owners_of_compounds())
            for depth, inferences in enumerate(self._inferences):
                if depth:
                    self._segment.write(f'["down",{self._path[depth - 1].label}]\n')
                for inference in inferences:
                    self._segment.write(inference)
        self._segment.write(step)

    def _owners_of_compounds(self) -> list[int]:
        return list(self.engine.relaxation.columns.compounds) if self.engine.relaxation else []
