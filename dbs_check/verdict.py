"""Reads a certificate from start to end, and holds its claim against what it proves."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from dbs_check.model import Model
from dbs_check.reading import Bound, Exact, Rejected, fraction, items, records, require, simplest
from dbs_check.tree import OBJECTIVE, Tree

FORMAT, VERSION = "dbs-certificate", 1
STEPS = ("segment", "row", "up", "down", "propagate", "duals", "paths", "branch", "close")
RELATIVE_GAP = Fraction(1, 10**6)
"""For an objective that is not an integer, optimal means this near, relative to the objective or to 0.01."""

_MALFORMED = (
    ArithmeticError,
    AttributeError,
    LookupError,
    MemoryError,
    RecursionError,
    TypeError,
    ValueError,
)


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """What was verified, exactly and in the user's objective.

    Attributes:
        status: "optimal", "infeasible", "feasible" or "unknown".
        objective: That of the solution, which was found feasible.
        bound: No solution is better than this.
        violation: The most by which the solution misses a row with continuous variables.
        nodes: The size of the tree that the checker needed.
    """

    status: str
    objective: Exact | None
    bound: Exact | None
    violation: Exact = 0
    nodes: int = 0


class BoundNotVerified(Rejected):
    """The proof rests on multipliers that fail on an unbounded variable. `verdict` is what does hold."""

    def __init__(self, reason: str, verdict: Verdict) -> None:
        super().__init__(reason)
        self.verdict = verdict


def check(
    path: str | os.PathLike[str], *, stated_model: Any = None, time_limit: float | None = None
) -> Verdict:
    """Verify a certificate's claim, or raise `Rejected` with the line, node and rule at fault.

    Args:
        stated_model: For `dbs check --instance`: what the second line must be, as `reading.parse` gives it.
        time_limit: Seconds after which to give up and reject.

    Raises:
        OSError: The file cannot be read.
    """
    checker = _Checker(math.inf if time_limit is None else time.monotonic() + time_limit)
    with open(path, "rb") as file:
        try:
            return checker.run(records(file), stated_model)
        except (Rejected, *_MALFORMED) as error:
            fault = error if isinstance(error, Rejected) else f"malformed ({type(error).__name__})"
            reason = f"{checker.place()}: {fault}"
    if checker.tree is not None and checker.tree.met_unbounded and checker.is_proving:
        raise BoundNotVerified(
            f"{reason}, after multipliers failed on an unbounded variable", checker.verdict
        )
    raise Rejected(reason)


class _Checker:
    def __init__(self, deadline: float) -> None:
        self.deadline = deadline
        self.line, self.rule = 1, "format"
        self.tree: Tree | None = None
        self.verdict = Verdict(status="unknown", objective=None, bound=None)

    @property
    def is_proving(self) -> bool:
        """Whether the rule at hand is one that a weak bound makes fail."""
        return self.rule in ("close", "branch", "bound")

    def place(self) -> str:
        if self.tree is None or self.rule == "bound":
            return f"line {self.line}, rule {self.rule}"
        return (
            f"line {self.line}, node {_name([node.label for node in self.tree.path[1:]])}, rule {self.rule}"
        )

    def poll(self) -> None:
        if time.monotonic() > self.deadline:
            self.rule = "time limit"
            raise Rejected("out of time")

    def _next(self, lines: Iterator[Any], line: int, rule: str) -> Any:
        self.line, self.rule = line, rule
        record = next(lines, None)
        require(record is not None, "the file is cut off")
        return record

    def run(self, lines: Iterator[Any], expected: Any) -> Verdict:
        header = self._next(lines, 1, "format")
        require(isinstance(header, dict) and header.get("format") == FORMAT, "this is no certificate")
        require(header["version"] == VERSION, f"this checker reads only version {VERSION}")
        data = self._next(lines, 2, "model")
        model = Model(data)
        require(expected is None or data == expected, "the certificate is about another model")
        claim = self._next(lines, 3, "solution")
        total = self._check_solution(model, claim)
        self.rule = "claim"
        needed = _needed_bound(model, claim, total)
        cutoff: Bound = math.inf if claim["cutoff"] is None else simplest(fraction(claim["cutoff"]))
        if model.integral and cutoff != math.inf:
            cutoff = math.floor(cutoff)
        require(needed <= cutoff + model.integral, "the bound lies beyond the cutoff")
        self.tree = tree = Tree(model, cutoff, self.poll)
        while (step := items(self._next(lines, self.line + 1, "format"))) != ["end"]:
            require(step[0] in STEPS, "the step is unknown")
            self.rule = f"row {str(step[1])[:20]!a}" if step[0] == "row" else step[0]
            self.poll()
            getattr(tree, step[0])(*step[1:])
        require(not any(True for _ in lines), "there is more after the end")
        self._check_bound(tree, needed)
        bound = None if claim["bound"] is None else simplest(fraction(claim["bound"]))
        return replace(self.verdict, status=claim["status"], bound=bound, nodes=tree.node_count)

    def _check_solution(self, model: Model, claim: Any) -> Bound:
        """Its total, which is infinite if there is no solution."""
        solution, objective = claim["solution"], None
        total: Bound = math.inf
        if solution is not None:
            violation = model.check_solution(solution)
            total = model.total.at(solution)
            objective = simplest(total * model.factor + model.constant) if model.has_objective else None
            self.verdict = Verdict(status="feasible", objective=objective, bound=None, violation=violation)
        claimed = None if claim["objective"] is None else fraction(claim["objective"])
        require(claimed == objective, "the solution does not have the objective claimed")
        return total

    def _check_bound(self, tree: Tree, needed: Bound) -> None:
        self.rule = "bound"
        tree.up(0)
        tree.propagate([OBJECTIVE])
        if tree.weakest_leaf()[0] < needed:
            tree.try_to_close()
        least, labels = tree.weakest_leaf()
        require(
            least >= needed, f"node {_name(labels)} is left open, with a weaker bound than the one claimed"
        )


def _needed_bound(model: Model, claim: Any, total: Bound) -> Bound:
    """The bound on the model's total from which the claim follows."""
    status, has_solution = claim["status"], total != math.inf
    fitting = ("optimal", "feasible") if has_solution else ("infeasible", "unknown")
    require(status in fitting, "the status does not fit the presence or absence of a solution")
    if claim["bound"] is None:
        require(status != "optimal", "an optimum needs a bound")
        return math.inf if status == "infeasible" else -math.inf
    require(model.has_objective and status != "infeasible", "there is no objective to bound")
    bound = (fraction(claim["bound"]) - model.constant) / model.factor
    require(bound <= total, "the bound is beyond the solution")
    if status == "optimal":
        size = max(abs(total * model.factor + model.constant), Fraction(1, 100))
        allowed = 0 if model.integral else RELATIVE_GAP * size / abs(model.factor)
        require(total - bound <= allowed, "the bound is too far from the objective")
    return bound


def _name(labels: list[int]) -> str:
    """A node by the labels on its path; of a long path, the two ends."""
    words = [str(label) for label in labels]
    return "/".join(["root", *(words if len(words) <= 60 else [*words[:30], "...", *words[-30:]])])
