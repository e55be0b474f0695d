"""The accounts of one search: its effort, its counts, its clock and its random numbers."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from hybrid.cp.store import Store
    from relaxations.lp import LinearProgram

# Rough microseconds for one run of a propagator, and for the Python that a node of the tree takes.
_EFFORT_A_PROPAGATION = 0.3
_EFFORT_A_NODE = 20.0


class Budget:
    """Effort is in units of about a microsecond. It is counted, not timed, so one seed gives one search.

    Propagation, the LP and the tree's nodes are counted unasked. Any other work is reported with `spend`.
    Only the methods here change the attributes.

    Attributes:
        poll: Returns the seconds left, or raises `Halt`. Call it often.
        stops_now: Asks the user's stop criteria, for work that is long and no node of the tree.
        nodes, fails: Of the tree, and of the searches beside it that `count_beside` reported.
        lp_patience: The effort that the LP may take at one node, before others get their turn.
        has_short_turns: Whether a heuristic earns from the learning search, and so waits for its turns to end.
        discrepancy: The level to which a solution found now is credited, if any.
    """

    def __init__(self, store: Store, poll: Callable[[], float], seed: int) -> None:
        self.poll = poll
        self.stops_now: Callable[[], bool] = lambda: False
        self.random = np.random.default_rng(seed)
        self.nodes = self.tree_nodes = self.fails = 0
        self.discrepancy: int | None = None
        self.has_short_turns = False
        self.lp_patience, self.learning_effort = math.inf, 0.0
        self._store = store
        self._lp: LinearProgram | None = None
        self._spent = self._beside_tree = 0.0
        self._last_node = 2**62

    def include(self, lp: LinearProgram) -> None:
        self._lp = lp

    # Effort

    @property
    def effort(self) -> float:
        lp_effort = 0.0 if self._lp is None else self._lp.effort
        propagation = _EFFORT_A_PROPAGATION * self._store.propagations
        return lp_effort + self._spent + propagation + _EFFORT_A_NODE * self.tree_nodes

    @property
    def tree_effort(self) -> float:
        """The part that went on the tree. Heuristics and bounding steps earn their shares from it."""
        return self.effort - self._beside_tree

    def spend(self, effort: float) -> None:
        self._spent += effort

    def set_aside(self, effort: float) -> None:
        """Note that this much of the effort so far was not the tree's."""
        self._beside_tree += effort

    def set_aside_for_learning(self, effort: float) -> None:
        self.set_aside(effort)
        self.learning_effort += effort

    def limit_lp(self, effort: float) -> None:
        self.lp_patience = effort

    def keep_turns_short(self) -> None:
        self.has_short_turns = True

    def start_tree(self) -> None:
        """None of the effort so far was the tree's."""
        self._beside_tree = self.effort

    # Counts

    def enter_node(self, discrepancy: int) -> None:
        self.nodes += 1
        self.tree_nodes += 1
        self.discrepancy = discrepancy

    def leave_node(self) -> None:
        self.discrepancy = None

    def count_fail(self) -> None:
        self.fails += 1

    def count_beside(self, nodes: int, fails: int) -> None:
        """Add those of a search outside the tree, which reports its own effort."""
        self.nodes += nodes
        self.fails += fails

    @contextmanager
    def crediting(self, discrepancy: int) -> Iterator[None]:
        """Solutions found meanwhile belong to this level."""
        outer, self.discrepancy = self.discrepancy, discrepancy
        try:
            yield
        finally:
            self.discrepancy = outer

    # Limits. The tree's own are tested between its nodes, so these are for searches beside it.

    @property
    def nodes_left(self) -> int:
        return self._last_node - self.nodes

    def allow_nodes(self, count: int | None) -> None:
        """From now on; None for no limit."""
        self._last_node = 2**62 if count is None else self.nodes + count

    def stop_when(self, criterion: Callable[[], bool]) -> None:
        self.stops_now = criterion
