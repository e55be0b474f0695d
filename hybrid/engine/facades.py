"""The ports of an engine. `hybrid.ports` says what each method does."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from branching import Decision, Node
from hybrid.cp.store import Propagator
from hybrid.flat.model import Number, Values
from hybrid.ports.dual import Reason
from hybrid.ports.primal import Sandbox

if TYPE_CHECKING:
    from hybrid.engine.engine import Engine


class _Sandbox:
    def __init__(self, engine: Engine) -> None:
        self._engine, self.store, self.sizes = engine, engine.store, engine.sizes
        self.has_used_lp = False

    def apply(self, decision: Decision | None) -> bool:
        return self._engine.apply(decision)

    def propagate(self) -> bool:
        return self._engine.propagate()

    def tighten(self) -> bool:
        engine = self._engine
        assert engine.bounder is not None and engine.is_aside
        self.has_used_lp = True
        engine.forget_lp()
        return engine.propagate() and engine.bounder.tighten(Node(Node())) and engine.node_lp is not None

    def solve_lp(self, cutoff: float, rounds: int) -> None:
        assert self._engine.bounder is not None
        self.has_used_lp = True
        self._engine.bounder.solve_aside(cutoff, rounds)

    def unfixed(self) -> Sequence[int]:
        return self._engine.unfixed()

    def split(self) -> Sequence[Decision]:
        return self._engine.split()


class PrimalPort:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self.model, self.settings, self.budget = engine.model, engine.settings, engine.budget
        self.relaxation, self.lp_is_exact, self.has_reals = (
            engine.relaxation,
            engine.lp_is_exact,
            engine.has_reals,
        )

    @property
    def best(self) -> Values | None:
        return self._engine.incumbent.values

    @property
    def objective(self) -> float:
        return self._engine.objective

    @property
    def cutoff(self) -> float:
        return self._engine.cutoff

    @property
    def is_settled(self) -> bool:
        return self._engine.is_settled

    @property
    def has_node_lp(self) -> bool:
        return self._engine.node_lp is not None

    @contextmanager
    def aside(self) -> Iterator[Sandbox]:
        sandbox = _Sandbox(self._engine)
        try:
            with self._engine.aside():
                yield sandbox
        finally:
            if sandbox.has_used_lp:
                self._engine.forget_lp()

    def return_to_root(self) -> None:
        if self._engine.path:
            self._engine.return_to(0)

    def solve_lp(self) -> None:
        assert self.relaxation is not None
        self._engine.forget_lp()
        lp = self.relaxation.lp
        lp.most_effort = lp.effort + self.budget.lp_patience
        try:
            self.relaxation.solve(self.cutoff)
        finally:
            lp.most_effort = math.inf
        self._engine.take_root_bound()

    def is_solution(self, values: Values) -> bool:
        return self._engine.incumbent.is_solution(values)

    def offer(self, values: Values) -> bool:
        return self._engine.offer(values)

    def complete(self, assignment: Mapping[int, Number]) -> bool:
        return self._engine.complete(assignment)


class DualPort:
    def __init__(self, engine: Engine) -> None:
        self._engine, self.primal, self.store = engine, engine.primal, engine.store

    @property
    def limit(self) -> Propagator | None:
        return self._engine.limit

    @property
    def root_bound(self) -> float:
        return self._engine.root_bound

    def return_to_root(self) -> None:
        self._engine.return_to(0)

    def propagate(self) -> bool:
        return self._engine.propagate()

    def limit_objective(self, cutoff: float) -> None:
        self._engine.limit_objective(cutoff)

    @property
    def decisions(self) -> Sequence[Decision]:
        return [node.decision for node in self._engine.path if node.decision is not None]

    def last_duals(self, spare: float) -> object:
        assert self._engine.proof is not None
        return self._engine.proof.last_duals(spare)

    def derive(self, steps: Sequence[list[Any]], core: int | None = None) -> None:
        assert self._engine.proof is not None
        self._engine.proof.derived(steps, core)

    def raise_bound(self, node: Node, bound: float, reason: Reason | None = None) -> None:
        if reason is None:
            self._refuse_if_certifying()
        self._engine.raise_bound(node, bound)

    def close_root(self, reason: Reason | None = None) -> None:
        if reason is None:
            self._refuse_if_certifying()
        elif self._engine.proof is not None:
            self._engine.proof.exhausted(reason)
        self._engine.settle()

    def _refuse_if_certifying(self) -> None:
        if self._engine.settings.certifying:
            raise RuntimeError("internal error: a certificate cannot hold a claim that has no reason")
