"""The space that a search moves through: at each node, propagation and then the LP."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import accumulate
from typing import cast

import numpy as np

from branching import DBS, Decision, Edge, InRange, InSet, Node, NotInSet, Piece, Space, subdomains
from hybrid.base.errors import ModelError
from hybrid.cp.store import UNBOUNDED
from hybrid.engine import completion, planning
from hybrid.engine.bounding import Bounder
from hybrid.engine.cuts import GeneralCuts, add_general_cuts
from hybrid.engine.domains import NodeDomains
from hybrid.engine.facades import DualPort, PrimalPort
from hybrid.engine.log import ProofLog
from hybrid.engine.lp_branching import FractionalBrancher
from hybrid.engine.pieces import pieces_of
from hybrid.engine.refutation import RootRefutation
from hybrid.flat.model import FlatModel, Number, Values
from hybrid.kernel.linear.propagator import AtMost, post_at_most
from hybrid.lp.rays import along, improving_ray
from hybrid.lp.relaxation import Relaxation
from hybrid.ports.budget import Budget
from hybrid.ports.constraint import constraints_of
from hybrid.ports.dual import BoundingStep, Dual
from hybrid.ports.heuristic import Heuristic
from hybrid.ports.incumbent import Incumbent
from hybrid.ports.primal import ModelSpace
from hybrid.ports.settings import Settings
from relaxations.lp import Outcome

_DEFAULT_PLUGINS = DBS().plugins()
_CORE_SHARE = 0.3
"""Columns that can be priced stay in the LP while their reduced cost is within this share of the gap."""


class Engine(NodeDomains, ModelSpace):
    """Implements `branching.Space`. Store level k holds the first k decisions of `path`.

    Constraints, heuristics and users' code get its ports, `primal` and `dual`. Only its own methods change it.

    Args:
        poll: Returns the seconds left, or raises `Halt`.

    Attributes:
        limit: The propagator that holds the objective within the cutoff, unless the LP alone does that.
        root_bound: No solution within the cutoff has a lower objective.
        unsettled_bound: The least bound of the leaves that the LP could neither close nor solve.
        lp_is_exact: Whether every constraint is in the LP, so that an integral solution of it is a solution.
        leaves: The solutions that enumeration has met since `take_leaves`.
        proof: Writes the certificate's steps, if there is one. `log` is the same, but None while aside.
    """

    def __init__(
        self, model: FlatModel, settings: Settings, incumbent: Incumbent, poll: Callable[[], float]
    ) -> None:
        super().__init__(model, incumbent)
        self.settings = settings
        self.budget = Budget(self.store, poll, settings.seed)
        self.objective, self.cutoff = float(incumbent.objective), incumbent.cutoff
        self.root_bound, self.unsettled_bound = -math.inf, math.inf
        self.path: list[Node] = []
        self.leaves: list[Values] = []
        self.heuristics: list[Heuristic] = []
        self.bounding_steps: list[BoundingStep] = []
        self.proof: ProofLog | None = None
        self.log: ProofLog | None = None
        self._on_expanded: Callable[[Node, Sequence[Node]], None] | None = None
        self.is_aside = self.is_settled = self._is_unsettled = False
        self._open_ended = [
            variable
            for variable, integer in enumerate(model.integer)
            if integer and model.upper[variable] - model.lower[variable] == math.inf
        ]
        self.has_reals = not all(model.integer)
        self.lp_is_exact = (model.objective is not None or self.has_reals) and all(
            constraint.lp_is_exact for constraint in constraints_of(model)
        )
        self.takes_lp_solutions = not settings.enumerating and (
            settings.heuristics or settings.relaxation == "auto"
        )
        self._root_cutoff: float | None = None
        self._root_effort = 0.0
        incumbent.listeners.append(self._follow_incumbent)
        self.store.poll, self.store.certifying = poll, settings.certifying
        self.relaxation: Relaxation | None = None
        self.bounder: Bounder | None = None
        self.lp_brancher: FractionalBrancher | None = None
        self.cuts: GeneralCuts | None = None
        self.limit: AtMost | None = None
        if not self.store.empty:
            self._post_and_relax()
        self.primal = PrimalPort(self)
        self.dual: Dual = DualPort(self)
        if not self.store.empty:
            self._attach()

    def _post_and_relax(self) -> None:
        model, store, settings, budget = self.model, self.store, self.settings, self.budget
        for store.constraint, constraint in enumerate(constraints_of(model)):
            budget.poll()
            constraint.post(store)
        if planning.wants_lp(self):
            self.relaxation = Relaxation(
                model, store, budget.poll, mode=settings.relaxation, compounds=settings.edges
            )
            budget.include(self.relaxation.lp)
            self.bounder = Bounder(self, self.relaxation)
            if settings.relaxation == "auto":
                self.lp_brancher = FractionalBrancher(self, self.relaxation)
                self.cuts = add_general_cuts(self.relaxation, settings, budget)

    def _attach(self) -> None:
        model, store = self.model, self.store
        if self.relaxation is None and planning.wants_root_lp(self):
            self.bounding_steps.append(RootRefutation(self.dual))
        for store.constraint, constraint in enumerate(constraints_of(model)):
            for part in constraint.attach(self.dual, store.constraint):
                if isinstance(part, Heuristic):
                    self.heuristics.append(part)
                else:
                    self.bounding_steps.append(part)
        store.constraint = -1
        if model.objective is not None and not planning.lp_covers_objective(self):
            self.limit = post_at_most(store, model.objective.total, model.objective.integral)

    # What whoever runs it may add, before `prepare`

    def add_heuristics(self, heuristics: Iterable[Heuristic], *, first: bool = False) -> None:
        place = 0 if first else len(self.heuristics)
        self.heuristics[place:place] = heuristics
        if any(each.earns_from_learning for each in self.heuristics):
            self.budget.keep_turns_short()

    def add_bounding_step(self, step: BoundingStep) -> None:
        self.bounding_steps.append(step)

    def succeed(self, earlier: Engine, removed: Collection[int]) -> None:
        """Take over the bound, counts and cuts of the engine whose model became this one by losing these variables."""
        self.raise_bound(Node(), earlier.root_bound)
        self.budget.count_beside(earlier.nodes, earlier.fails)
        if self.cuts is not None and earlier.relaxation is not None:
            earlier.relaxation.flush()
            earlier.relaxation.synchronise()
            self.cuts.inherit(earlier.relaxation, removed)

    def keep_proof(self, log: ProofLog) -> None:
        self.proof = self.log = log

    def watch_tree(self, on_expanded: Callable[[Node, Sequence[Node]], None]) -> None:
        """Have this called with each node of the search tree and its children."""
        self._on_expanded = on_expanded

    # Counts

    @property
    def nodes(self) -> int:
        return self.budget.nodes

    @property
    def fails(self) -> int:
        return self.budget.fails

    @property
    def discrepancy(self) -> int | None:
        return self.budget.discrepancy

    # Solutions

    def _follow_incumbent(self) -> None:
        self.objective = float(self.incumbent.objective)
        self.cutoff = min(self.cutoff, self.incumbent.cutoff)
        if self.root_bound > self.cutoff or self.cutoff == -math.inf:
            self.settle()

    def settle(self) -> None:
        """The root is closed, and with it every open node."""
        self.is_settled = True
        self.cutoff = -math.inf

    def offer(self, values: Values) -> bool:
        """Offer a value for every variable. True if they pass the evaluators and beat the incumbent."""
        self._check_reach(values[variable] for variable in self._open_ended)
        return self.incumbent.offer(values)

    def complete(self, assignment: Mapping[int, Number]) -> bool:
        """Offer values for some variables, filling in the others greedily within the current domains."""
        self._check_reach(assignment.get(variable, 0) for variable in self._open_ended)
        return completion.complete(self, assignment)

    def take_leaves(self) -> list[Values]:
        leaves, self.leaves = self.leaves, []
        return leaves

    def _check_reach(self, values: Iterable[Number]) -> None:
        """Open domains end at `UNBOUNDED`, so a search that gets there could miss better solutions beyond."""
        if any(abs(value) >= UNBOUNDED for value in values):
            raise ModelError("an integer variable could overflow: it has reached 2**61, so give it bounds")

    @contextmanager
    def aside(self) -> Iterator[None]:
        """A level of the store for trial changes, which are undone afterwards and are no part of the proof."""
        level, was_aside = self.store.level, self.is_aside
        self.is_aside, self.log = True, None
        self.store.push()
        try:
            yield
        finally:
            self.store.pop_to(level)
            self.is_aside, self.log = was_aside, None if was_aside else self.proof

    # The root

    def prepare(self, hint: Mapping[int, Number] | None = None) -> None:
        """Work on the root until its bound, its domains and the incumbent no longer help each other."""
        if not self.propagate():
            self.budget.count_fail()
            return self.settle()
        self.raise_bound(Node(), planning.bound_from_domains(self))
        if hint:
            self.complete(hint)
        self._work_at_root()
        for start in [each.start for each in self.heuristics] + [each.start for each in self.bounding_steps]:
            if not self.is_settled:
                start()
        self.budget.start_tree()
        self.refresh_root()
        self.run_heuristics(at_root=True)
        if self.budget.lp_patience < math.inf:
            self._work_at_root()
        self.refresh_root()

    def refresh_root(self) -> None:
        """Bound and filter at the root again, if the cutoff has moved since the last time."""
        if self.is_settled or self.cutoff == self._root_cutoff:
            return
        self.return_to(0)
        before, cutoff = self.budget.effort, self.cutoff
        if not self._tighten(Node()):
            if self.cutoff == cutoff:
                self.budget.count_fail()
            return self.settle()
        self._root_cutoff = None if self.bounder is not None and self.bounder.is_cut_short else self.cutoff
        if self.node_lp is not None and self.node_lp.mode == "auto":
            if self.node_lp.keeps_cuts:
                self.node_lp.drop_slack_rows()
            self.node_lp.drop_columns(_CORE_SHARE * (self.cutoff - self.node_lp.bound))
        self._root_effort = self.budget.effort + min(4 * (self.budget.effort - before), 200_000)

    def refresh_root_if_due(self) -> None:
        """Between slices of the search; seldom enough that a stream of small improvements costs little."""
        self._work_at_root()
        if self.budget.effort >= self._root_effort:
            self.refresh_root()

    def run_heuristics(self, *, at_root: bool = False) -> None:
        for heuristic in self.heuristics:
            if not self.is_settled:
                heuristic.take_turn(self.budget, at_root=at_root)

    def _work_at_root(self) -> None:
        for step in self.bounding_steps:
            if not self.is_settled:
                step.work_at_root()

    # Moving

    def return_to(self, depth: int) -> None:
        """Undo the path below this depth."""
        del self.path[depth:]
        self.store.pop_to(depth)
        self.node_lp = None

    def _move_to(self, node: Node) -> bool:
        """Back up to the deepest ancestor on the path, then replay decisions. False if an ancestor fails."""
        steps = []
        path = self.path
        step: Node | None = node
        while (
            step is not None
            and step.depth
            and (step is node or step.depth > len(path) or path[step.depth - 1] is not step)
        ):
            steps.append(step)
            step = step.parent
        self.return_to(step.depth if step else 0)
        for step in reversed(steps):
            self.store.push()
            path.append(step)
            if not self.apply(step.decision) or (step is not node and not self.propagate()):
                return False
        return True

    def apply(self, decision: Decision | None) -> bool:
        """Narrow the store by a decision; False on a wipe-out."""
        store = self.store
        if isinstance(decision, InSet):
            values = decision.values
            return (
                store.assign(decision.variable, values[0])
                if len(values) == 1
                else store.keep(decision.variable, values)
            )
        if isinstance(decision, NotInSet):
            return all(store.remove(decision.variable, value) for value in decision.values)
        if isinstance(decision, InRange):
            low = -UNBOUNDED if decision.lower is None else decision.lower
            return store.set_range(
                decision.variable, low, UNBOUNDED if decision.upper is None else decision.upper
            )
        if isinstance(decision, Edge):
            if self.relaxation is None or decision.constraint not in self.relaxation.columns.compounds:
                raise ValueError("this search has no edge columns, so it cannot follow a decision on an edge")
            return self.relaxation.owners[decision.constraint].apply(decision)
        return True

    def propagate(self) -> bool:
        """Propagate the constraints, and the cutoff on the objective."""
        if self.limit is not None and self.cutoff < math.inf:
            self.limit.limit = self.cutoff
            self.store.schedule(self.limit)
        return self.store.propagate() if self.log is None else self.log.propagate()

    def limit_objective(self, cutoff: float) -> None:
        if self.limit is not None:
            self.limit.limit = cutoff

    def adopt_lp(self) -> None:
        """The LP's solution is that of the current node."""
        self.node_lp = self.relaxation

    def filter_by_reduced_costs(self) -> bool:
        assert self.relaxation is not None
        changes = self.store.changes
        consistent = self.relaxation.filter(self.cutoff)
        if self.log is not None:
            self.log.filtered(not consistent or self.store.changes != changes)
        return consistent and (self.store.changes == changes or self.propagate())

    def _rounded(self, bound: float) -> float:
        """A bound on an integer objective, rounded up."""
        objective = self.model.objective
        is_whole = objective is not None and objective.integral and math.isfinite(bound)
        return float(math.ceil(bound)) if is_whole else bound

    def raise_bound(self, node: Node, bound: float) -> None:
        node.bound = max(node.bound, self._rounded(bound), self.root_bound)
        if node.depth == 0 and not self.is_aside:
            self.root_bound = node.bound

    def take_root_bound(self) -> None:
        """After the LP was solved for someone else. A long heuristic then leaves no run without a bound."""
        if self.relaxation is not None and self.store.level == 0 and self.relaxation.solved:
            if self.log is not None:
                self.log.solved(Node())
            self.raise_bound(Node(), self.relaxation.bound)

    # The protocol of `branching.Space`

    def enter(self, node: Node) -> bool:
        self.budget.poll()
        self.budget.enter_node(node.discrepancy)
        objective, leaves = self.objective, len(self.leaves)
        self._is_unsettled = False
        if (
            node.depth == 0
            and self.node_lp is not None
            and not self.path
            and self.cutoff == self._root_cutoff
        ):
            self.raise_bound(node, self.root_bound)
            is_open = True
        else:
            is_open = self._move_to(node) and self._tighten(node)
        self.budget.leave_node()
        if is_open:
            return True
        if self.log is not None and not self._is_unsettled:
            self.log.closed()
        if self.objective == objective and len(self.leaves) == leaves:
            self.budget.count_fail()
        if self.lp_brancher is not None:
            self.lp_brancher.trials.pop(node, None)
        if self.path:
            self.return_to(len(self.path) - 1)
        else:
            self.settle()
        return False

    def _tighten(self, node: Node) -> bool:
        self.node_lp = None
        if not self.propagate():
            return False
        for step in () if self.settings.certifying else self.bounding_steps:
            if not (self.is_aside or self._is_leaf() or step.tighten(node)):
                return False
        bounder = self.bounder
        if bounder is not None:
            # Only the LP can give continuous variables their values.
            wanted = self.has_reals if self._is_leaf() else bounder.is_worthwhile()
            if wanted and not bounder.tighten(node):
                return False
        if not self._is_leaf():
            return True
        self._close_leaf(node)
        return False

    def _is_leaf(self) -> bool:
        return self.store.is_assigned()

    def _close_leaf(self, node: Node) -> None:
        """Every integer variable is fixed. With continuous ones left, only the LP's bound can settle the node."""
        if self._take_leaf() or not self.has_reals or node.bound > self.cutoff or self.is_aside:
            return
        assert self.relaxation is not None and self.bounder is not None
        self.node_lp = None
        with self.relaxation.strictly():
            if not self.bounder.tighten(node) or self._take_leaf():
                return
        if node.bound <= self.cutoff:
            self.unsettled_bound, self._is_unsettled = min(self.unsettled_bound, node.bound), True

    def _take_leaf(self) -> bool:
        """Offer the leaf's values. True if they were listed, which is all that enumeration wants of a leaf."""
        if self.has_reals and self.node_lp is None:
            return False
        values = completion.leaf_values(self)
        if self.settings.enumerating:
            if is_solution := self.incumbent.is_solution(values):
                self.leaves.append(values)
            return is_solution
        if not self.offer(values) and self.node_lp is not None and self.node_lp.outcome is Outcome.UNBOUNDED:
            shortfall = self.incumbent.objective_of(values) - self.objective
            if shortfall >= 0 and (ray := improving_ray(self.model, values, self.budget.poll)):
                self.offer(along(self.model, values, ray, shortfall + 1))
        return False

    def refutes(self, node: Node) -> bool:
        """Whether a bounding step settles the subproblem just entered, so that it needs no labelling."""
        if self.is_aside or not any(step.refutes() for step in self.bounding_steps):
            return False
        if self.log is not None and not self.is_settled:
            self.log.closed()
        return True

    def candidates(self) -> Sequence[int]:
        unfixed = self.unfixed()
        if self.lp_brancher is None or self.node_lp is None or not unfixed or self.is_added(unfixed[0]):
            return unfixed
        added = self.lp_brancher.undecided_added()
        return [*unfixed, *added] if added else unfixed

    def strongest(self, candidates: Sequence[int]) -> int | None:
        if self.lp_brancher is None or self.node_lp is None:
            return None
        return self.lp_brancher.strongest(candidates)

    def advised_value(self, variable: int) -> int | None:
        advice = None if self.lp_brancher is None else self.lp_brancher.advice
        return advice.value if advice is not None and advice.variable == variable else None

    def pieces(self, variable: int) -> Sequence[Piece]:
        return pieces_of(self, variable, None if self.lp_brancher is None else self.lp_brancher.advice)

    def split(self) -> Sequence[Decision]:
        return subdomains.divide(*_DEFAULT_PLUGINS, cast(Space, self))

    def expanded(self, node: Node, children: Sequence[Node]) -> None:
        if self.lp_brancher is not None:
            self.lp_brancher.expanded(children if self.node_lp is not None else ())
        if self.log is not None:
            self.log.branched(node, children)
        if self._on_expanded is not None and not self.is_aside:
            self._on_expanded(node, children)

    def discard(self, node: Node) -> None:
        if self.lp_brancher is not None:
            self.lp_brancher.trials.pop(node, None)

    def discrepancy_bounds(self, good: dict[int, tuple[int, ...]]) -> Sequence[float]:
        """One dual vector's bound, plus the k least costs of leaving a good set.

        A compound column belongs to several variables and would count twice, so those rule this bound out.
        """
        node_lp = self.node_lp
        if node_lp is None or self.settings.edges or not math.isfinite(node_lp.bound):
            return []
        if self.log is not None:
            self.log.bounded_discrepancies()
        steps = []
        for variable, kept in good.items():
            values = self.values(variable)
            bad = node_lp.least_increases(variable, values)[~np.isin(values, kept)]
            steps.append(bad.min(initial=math.inf) * (1 - 1e-9))
        return [self._rounded(bound) for bound in accumulate(sorted(steps), initial=node_lp.bound)]
