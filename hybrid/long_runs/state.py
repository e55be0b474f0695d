"""What a long run knows beyond its `Monitor`, whichever process does the searching."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from branching import Node
from branching.trees import StaticPartition
from hybrid.long_runs.packing import pack
from hybrid.modelling.result import TreeNode

if TYPE_CHECKING:
    from hybrid.engine.engine import Engine


@dataclass(frozen=True)
class Work:
    nodes: int = 0
    fails: int = 0
    propagations: int = 0
    lp_iterations: int = 0

    @staticmethod
    def of(engine: Engine) -> Work:
        iterations = engine.relaxation.lp.iterations if engine.relaxation else 0
        return Work(int(engine.nodes), int(engine.fails), engine.store.propagations, iterations)

    def __add__(self, other: Work) -> Work:
        return Work(*(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True)))

    def __sub__(self, other: Work) -> Work:
        return Work(*(a - b for a, b in zip(vars(self).values(), vars(other).values(), strict=True)))


class State:
    """It serves the monitor as its `Counts`.

    Attributes:
        engine: This process's own, while it searches.
        work: That of earlier runs, of workers, and of this process once it has stopped searching.
        open_nodes: Gives packs of all that is left to search, from whoever holds it at the moment.
        unproved_bound: The least bound of the nodes that were closed without a proof.
        is_settled: Whether some engine has closed the root, and with it every open node.
        reported_discrepancy: That of the solution which a worker has just reported.
    """

    def __init__(self) -> None:
        self.engine: Engine | None = None
        self.work = Work()
        self.open_nodes: Callable[[], Sequence[bytes]] = lambda: [pack([Node()])]
        self.unproved_bound = math.inf
        self.is_settled = False
        self.static_partition: StaticPartition | None = None
        self.tree: Sequence[TreeNode] = ()
        self.reported_discrepancy: int | None = None

    def total_work(self) -> Work:
        return self.work + Work.of(self.engine) if self.engine else self.work

    @property
    def nodes(self) -> int:
        return self.work.nodes + (self.engine.nodes if self.engine else 0)

    @property
    def fails(self) -> int:
        return self.work.fails + (self.engine.fails if self.engine else 0)

    @property
    def discrepancy(self) -> int | None:
        return self.engine.discrepancy if self.engine else self.reported_discrepancy

    @property
    def root_bound(self) -> float:
        return self.engine.root_bound if self.engine else -math.inf
