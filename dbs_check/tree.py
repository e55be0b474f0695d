"""Replays the steps of a certificate on a tree of its own.

Throughout, a solution is *of interest* if its total is at most the cutoff. Three things stay true:

1. The domains hold every solution of interest that satisfies the decisions on the current path.
2. A node's bound is at most the total of any solution of interest that satisfies its path's decisions.
3. Such a solution also satisfies the decision of one of the node's children, if it has any.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from dbs_check.circuit import Arcs, Circuit
from dbs_check.cuts import CUTS
from dbs_check.domains import Empty
from dbs_check.duals import Lagrangian, Multipliers
from dbs_check.model import Allowance, Model
from dbs_check.nogoods import OBJECTIVE, Nogoods
from dbs_check.paths import exhaust
from dbs_check.reading import Bound, Rejected, index, indices, integer, integers, items, require
from dbs_check.repair import needs_repair, repaired
from dbs_check.route_rows import ROUTE_RULES
from dbs_check.routes import Routes
from dbs_check.rows import RULES, Row
from dbs_check.windows import TimeWindows

_RULES = RULES | ROUTE_RULES
_MOST_ROUNDS = 100
_MOST_REPAIRS = 3


@dataclass(slots=True)
class Node:
    """A node is closed once its bound is infinite. `open_count` counts the children that are not."""

    decision: Any = None
    label: int = 0
    bound: Bound = -math.inf
    children: list[Node] | None = None
    open_count: int = 0


class Tree:
    """`poll` is called between inferences, and may raise.

    `met_unbounded` says that some multipliers did not hold as written, because a variable is unbounded.
    """

    def __init__(self, model: Model, cutoff: Bound, poll: Callable[[], None]) -> None:
        self.model, self.cutoff, self.allowance = model, cutoff, Allowance(model)
        self.domains = model.domains.root()
        self.domains.poll = poll
        self.path = [Node()]
        self.rows: list[Row] = []
        self.by_edges: dict[int, Arcs] = {}
        self.node_count, self.met_unbounded = 1, False
        self._last_duals: tuple[int, Multipliers] | None = None
        self._learners: dict[int, Nogoods] = {}
        self._learner: Nogoods | None = None
        with self._closing():
            if model.is_empty:
                raise Empty
            for constraint in model.constraints:
                if isinstance(constraint, Arcs):
                    constraint.restrict(self.domains)
            if -math.inf in self.domains.lower or math.inf in self.domains.upper:
                self._catch_up(rounds=5)

    @property
    def is_closed(self) -> bool:
        """Steps at a closed node, and below it, have nothing left to prove."""
        return bool(self.path[-1].bound == math.inf)

    @contextmanager
    def _closing(self) -> Iterator[None]:
        """Close the current node on Empty, and each ancestor that this leaves without an open child."""
        try:
            yield
        except Empty:
            for depth in reversed(range(len(self.path))):
                self.path[depth].bound, self.path[depth].children = math.inf, None
                if depth:
                    self.path[depth - 1].open_count -= 1
                    if self.path[depth - 1].open_count:
                        break

    # The steps

    def segment(self, by_edges: Any) -> None:
        self.up(0)
        self.rows = []
        self.allowance.forget_rows()
        self.by_edges = {number: self._circuit_with_edges(number) for number in integers(by_edges)}

    def row(self, rule: Any, *witness: Any) -> None:
        require(rule in _RULES or rule in CUTS, "the rule is unknown")
        # A closed root needs no rows, and its domains may have been left halfway to empty.
        if self.path[0].bound == math.inf:
            return
        if rule in CUTS:
            self.rows.append(CUTS[rule](self.rows, self.domains.root(), *witness))
        else:
            self.rows.append(_RULES[rule](self.model, *witness))
        self.allowance.spend(self.rows[-1].total)

    def up(self, depth: Any) -> None:
        index(depth, len(self.path), "ancestor at depth")
        self._last_duals = None
        while len(self.path) > depth + 1:
            self.path.pop()
            self.domains.pop()

    def down(self, label: Any) -> None:
        children = self.path[-1].children or []
        if self.is_closed:
            child = Node(label=integer(label), bound=math.inf)
        else:
            child = children[index(label, len(children), "child")]
        self.path.append(child)
        self.domains.push()
        self._last_duals = None
        if not self.is_closed:
            with self._closing():
                self._decide(child.decision, True)

    def propagate(self, numbers: Any) -> None:
        if not self.is_closed:
            with self._closing():
                for number in integers(numbers):
                    self._propagate(number)

    def duals(self, scale: Any, rows: Any, multipliers: Any) -> None:
        if not self.is_closed:
            self._last_duals = integer(scale), self._multipliers(rows, multipliers)
            with self._closing():
                self._apply_duals(*self._last_duals)

    def paths(self, scale: Any, rows: Any, multipliers: Any, number: Any) -> None:
        """Close the node if every tour that meets the time windows is above the cutoff. Duals shorten the work."""
        if not self.is_closed:
            windows = self.model.constraint(number, TimeWindows)
            with self._closing():
                pairs = self._multipliers(rows, multipliers)
                objective = Lagrangian(self.model, self.domains, 1, [], {})
                guide = Lagrangian(self.model, self.domains, integer(scale), pairs, {})
                exhaust(windows, objective, guide, self.cutoff)

    def branch(self, decisions: Any) -> None:
        """Give the node these children, in place of any that it had."""
        if not self.is_closed:
            with self._closing():
                if not self._cover(items(decisions)):
                    self._catch_up()
                    require(self._cover(decisions), "the children do not cover the node")
                node = self.path[-1]
                node.children = [Node(decision, label) for label, decision in enumerate(decisions)]
                node.open_count = len(decisions)
                self.node_count += len(decisions)

    def close(self) -> None:
        self.try_to_close()
        require(self.is_closed, "nothing shows that the node holds no better solution")

    def learner(self, name: Any) -> None:
        """Go up to the root. Until the next such step, numbers name the nogoods of this learner."""
        self.up(0)
        if integer(name) not in self._learners:
            self._learners[name] = Nogoods(self.model, self.domains, self.cutoff, self._catch_up_aside)
        self._learner = self._learners[name]
        if not self.is_closed:
            with self._closing():
                self._learner.bound_total()

    def nogood(self, number: Any, atoms: Any, hints: Any) -> None:
        require(len(self.path) == 1, "nogoods are derived at the root")
        if not self.is_closed:
            self._nogoods().derive(number, atoms, hints)

    def inequality(self, scale: Any, rows: Any, multipliers: Any, number: Any) -> None:
        if self.path[0].bound < math.inf:
            pairs = self._multipliers(rows, multipliers)
            function = partial(Lagrangian, self.model, self.domains, integer(scale), pairs, self.by_edges)
            self._nogoods().inequalities[integer(number)] = function

    def cores(self, scale: Any, rows: Any, multipliers: Any, numbers: Any) -> None:
        if not self.is_closed:
            with self._closing():
                function = Lagrangian(
                    self.model, self.domains, integer(scale), self._multipliers(rows, multipliers), {}
                )
                bound = self.model.round_up(self._nogoods().bound_by_cores(function, numbers))
                if bound > self.cutoff:
                    raise Empty
                self.path[-1].bound = max(self.path[-1].bound, bound)

    def facts(self, hints: Any) -> None:
        if not self.is_closed:
            with self._closing():
                self._nogoods().follow(hints)
                self.path[-1].bound = max(self.path[-1].bound, self._nogoods().bound())

    # Inferences

    def _nogoods(self) -> Nogoods:
        if self._learner is None:
            raise Rejected("no learner has been named")
        return self._learner

    def _multipliers(self, rows: Any, multipliers: Any) -> Multipliers:
        totals: Counter[int] = Counter()
        for row, multiplier in zip(indices(rows, len(self.rows), "row"), integers(multipliers), strict=True):
            totals[row] += multiplier
        return [(self.rows[row], multiplier) for row, multiplier in totals.items() if multiplier]

    def try_to_close(self) -> None:
        if not self.is_closed:
            with self._closing():
                self._propagate(OBJECTIVE)
                self._catch_up()

    def _catch_up(self, rounds: int = _MOST_ROUNDS) -> None:
        """Apply every rule until none narrows a domain, since the solver's order may have reached further."""
        domains = self.domains
        for _ in range(rounds):
            changes = domains.changes
            for number in range(OBJECTIVE, len(self.model.constraints)):
                self._propagate(number)
            if self._last_duals is not None:
                self._apply_duals(*self._last_duals)
            if domains.changes == changes:
                break
        values = domains.lower[: len(self.model.domains.lower)]
        if values == domains.upper[: len(values)] and not all(
            c.holds(values) for c in self.model.constraints
        ):
            raise Empty

    def _catch_up_aside(self) -> None:
        """Within domains that are only supposed, and so say nothing of the node's bound."""
        bound = self.path[-1].bound
        try:
            self._catch_up()
        finally:
            self.path[-1].bound = bound

    def _propagate(self, number: int) -> None:
        self.domains.poll()
        if number == OBJECTIVE:
            self._bound_and_filter(Lagrangian(self.model, self.domains, 1, [], {}))
        else:
            constraints = self.model.constraints
            constraints[index(number, len(constraints), "constraint")].propagate(self.domains)

    def _apply_duals(self, scale: int, multipliers: Multipliers) -> None:
        function = Lagrangian(self.model, self.domains, scale, multipliers, self.by_edges)
        for _ in range(_MOST_REPAIRS):
            if not (multipliers and needs_repair(self.model, function.weights)):
                break
            self.met_unbounded = True
            scale, multipliers = repaired(self.model, self.domains, scale, multipliers)
            if not function.weights.unbounded:
                self._bound_and_filter(function)
            function = Lagrangian(self.model, self.domains, scale, multipliers, self.by_edges)
        self._bound_and_filter(function)

    def _bound_and_filter(self, function: Lagrangian) -> None:
        function.filter(self.cutoff)
        self.path[-1].bound = max(self.path[-1].bound, self.model.round_up(function.bound()))

    def _cover(self, decisions: list[Any]) -> bool:
        """Whether no solution of interest breaks all of the decisions."""
        self.domains.push()
        try:
            for decision in decisions:
                self._decide(decision, False)
        except Empty:
            return True
        finally:
            self.domains.pop()
        return False

    def _decide(self, decision: Any, truth: bool) -> None:
        """Narrow the domains by a decision, or by its opposite."""
        domains = self.domains
        match decision:
            case ["in" | "out" as kind, variable, values]:
                narrow = domains.keep if (kind == "in") == truth else domains.remove_all
                narrow(domains.variable(variable), integers(values))
            case ["range", variable, low, high]:
                low, high = (
                    -math.inf if low is None else integer(low),
                    math.inf if high is None else integer(high),
                )
                (domains.narrow if truth else domains.remove_range)(domains.variable(variable), low, high)
            case ["edge", number, first, second, bool(used)]:
                circuit = self._circuit_with_edges(number)
                first, second = indices([first, second], circuit.count, "city")
                circuit.decide(number, first, second, used == truth, domains)
            case _:
                raise Rejected("a decision is malformed")

    def _circuit_with_edges(self, number: Any) -> Arcs:
        circuit = self.model.constraint(number, Arcs)
        has_edges = isinstance(circuit, Circuit | Routes) and circuit.count >= 3
        require(has_edges, "edges need routes or a circuit of three cities or more")
        return circuit

    # The outcome

    def weakest_leaf(self) -> tuple[Bound, list[int]]:
        """The least bound of a leaf, each inheriting its ancestors' bounds, and the labels that lead to it."""
        least: Bound = math.inf
        weakest: Any = None
        stack: list[tuple[Node, Bound, Any]] = [(self.path[0], -math.inf, None)]
        while stack:
            node, bound, chain = stack.pop()
            bound = max(bound, node.bound)
            if node.children:
                stack += [(child, bound, (child.label, chain)) for child in node.children]
            elif bound < least:
                least, weakest = bound, chain
        labels = []
        while weakest is not None:
            label, weakest = weakest
            labels.append(label)
        return least, labels[::-1]
