"""Reads a certificate from start to end, and holds its claim against what it proves."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from dbs_check import instances
from dbs_check.budget import Budget, Exhausted
from dbs_check.exact_solution import exact_solution
from dbs_check.instances import Instance, InstanceFile
from dbs_check.instances.instance import Match
from dbs_check.instances.ray import fitted_ray
from dbs_check.model import Model
from dbs_check.nogoods import OBJECTIVE
from dbs_check.rays import check_ray
from dbs_check.reading import Bound, Exact, Rejected, fraction, items, records, require, simplest
from dbs_check.tree import Tree

FORMAT, VERSIONS = "dbs-certificate", (1, 2)
NEARLY_FEASIBLE = "nearly feasible"
STEPS = ("segment", "row", "up", "down", "propagate", "duals", "paths", "branch", "close")
LEARNING_STEPS = ("learner", "nogood", "inequality", "facts", "cores")
RELATIVE_GAP = Fraction(1, 10**6)
"""For an objective that is not an integer, optimal means this near, relative to the objective or to 0.01."""

_MALFORMED = (
    ArithmeticError,
    AttributeError,
    LookupError,
    RecursionError,
    TypeError,
    ValueError,
)


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """What was verified, exactly and in the user's objective.

    Attributes:
        status: "optimal", "infeasible", "unbounded", "feasible" or "unknown". It is "nearly feasible" if the
            solution misses rows by a tolerance and was not repaired: then only `bound` is proved.
        objective: That of the solution. An unbounded model has none.
        bound: No solution is better than this.
        violation: The most by which a nearly feasible solution misses a row; otherwise zero.
        nodes: The size of the tree that the checker needed.
        solution: A value for each variable of the certificate's model.
        repaired: Whether its continuous values were solved for, since the certificate's needed a tolerance.
        matched: With an instance, how the model follows from the file. All else is then said of the file,
            and `solution` has a value for each of its columns or cities.
        corrected: How many rounded bounds, rows and objectives gave way to the file's exact numbers.
    """

    status: str
    objective: Exact | None
    bound: Exact | None
    violation: Exact = 0
    nodes: int = 0
    solution: tuple[Exact, ...] | None = field(default=None, repr=False, compare=False)
    repaired: bool = False
    matched: str | None = None
    corrected: int = 0


class BoundNotVerified(Rejected):
    """The proof rests on multipliers that fail on an unbounded variable. `verdict` is what does hold."""

    def __init__(self, reason: str, verdict: Verdict) -> None:
        super().__init__(reason)
        self.verdict = verdict


def check(
    path: str | os.PathLike[str],
    *,
    instance: str | os.PathLike[str] | InstanceFile | None = None,
    stated_model: Any = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
) -> Verdict:
    """Verify a certificate's claim, or raise `Rejected` with the line, node and rule at fault.

    Args:
        instance: An MPS, LP or TSPLIB file, of which the claim must be true.
        stated_model: For instances in other formats: what the second line must be, as `reading.parse` gives it.
        time_limit: Seconds after which to give up and reject.
        memory_limit: The same for megabytes. By default 512, plus 200 times the part of the file read so far.

    Raises:
        OSError: A file cannot be read.
        BadInstance: The instance is malformed, or in another format.
    """
    budget = Budget(time_limit, memory_limit)
    checker = _Checker(budget)
    with open(path, "rb") as file:
        try:
            if instance is not None:
                checker.rule = "instance"
                source = instance if isinstance(instance, InstanceFile) else InstanceFile(instance)
                checker.instance = instances.read(source, budget)
            return checker.run(records(file, budget), stated_model)
        except Exhausted as error:
            checker.rule = error.args[0]
            reason = f"{checker.place()}: {error.args[1]}"
        except MemoryError:
            checker.tree, checker.rule = None, "memory limit"
            reason = "the system has no more memory for it"
        except (Rejected, *_MALFORMED) as error:
            fault = error if isinstance(error, Rejected) else f"malformed ({type(error).__name__})"
            reason = f"{checker.place()}: {fault}"
    if checker.tree is not None and checker.tree.met_unbounded and checker.is_proving:
        raise BoundNotVerified(
            f"{reason}, after multipliers failed on an unbounded variable", checker.verdict
        )
    raise Rejected(reason)


class _Checker:
    def __init__(self, budget: Budget) -> None:
        self.poll = budget.poll
        self.line, self.rule = 1, "format"
        self.tree: Tree | None = None
        self.instance: Instance | None = None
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

    def _next(self, lines: Iterator[Any], line: int, rule: str) -> Any:
        self.line, self.rule = line, rule
        record = next(lines, None)
        require(record is not None, "the file is cut off")
        return record

    def run(self, lines: Iterator[Any], expected: Any) -> Verdict:
        header = self._next(lines, 1, "format")
        require(isinstance(header, dict) and header.get("format") == FORMAT, "this is no certificate")
        require(header["version"] in VERSIONS, f"this checker reads only versions up to {VERSIONS[-1]}")
        data = self._next(lines, 2, "model")
        model = Model(data, self.poll)
        require(expected is None or data == expected, "the certificate is about another model")
        match = None
        if self.instance is not None:
            self.rule = "instance"
            match = self.instance.match(data, model)
        claim = self._next(lines, 3, "solution")
        total = self._check_solution(model, claim)
        self.rule = "claim"
        needed = _needed_bound(model, claim, total)
        bound = None if claim["bound"] is None else simplest(fraction(claim["bound"]))
        if claim["status"] == "unbounded":
            self.rule = "ray"
            require(header["version"] >= 2, "version 1 has no rays")
            check_ray(model, claim["solution"], claim["ray"])
        if match is not None:
            self.rule = "instance"
            model, needed, bound = self._turn_to_file(match, model, claim, needed, bound)
        elif self.verdict.violation:
            self.rule = "solution"
            self._repair_solution(model, _ceiling(model, claim["status"], total, needed))
        self.rule = "claim"
        cutoff: Bound = math.inf if claim["cutoff"] is None else simplest(fraction(claim["cutoff"]))
        if model.integral and cutoff != math.inf:
            cutoff = math.floor(cutoff)
        require(needed <= cutoff + model.integral, "the bound lies beyond the cutoff")
        self.tree = tree = Tree(model, cutoff, self.poll)
        steps = STEPS + (LEARNING_STEPS if header["version"] >= 2 else ())
        while (step := items(self._next(lines, self.line + 1, "format"))) != ["end"]:
            require(step[0] in steps, "the step is unknown")
            self.rule = f"row {str(step[1])[:20]!a}" if step[0] == "row" else step[0]
            self.poll()
            getattr(tree, step[0])(*step[1:])
        require(not any(True for _ in lines), "there is more after the end")
        self._check_bound(tree, needed)
        status = NEARLY_FEASIBLE if self.verdict.violation else claim["status"]
        objective = None if status == "unbounded" else self.verdict.objective
        return replace(self.verdict, status=status, objective=objective, bound=bound, nodes=tree.node_count)

    def _check_solution(self, model: Model, claim: Any) -> Bound:
        """Its total, which is infinite if there is no solution."""
        solution = claim["solution"]
        if solution is not None:
            self.verdict = _verdict_on(model, solution)
        claimed = None if claim["objective"] is None else fraction(claim["objective"])
        require(claimed == self.verdict.objective, "the solution does not have the objective claimed")
        return math.inf if solution is None else model.total.at(solution)

    def _turn_to_file(
        self, match: Match, model: Model, claim: Any, needed: Bound, bound: Bound
    ) -> tuple[Model, Bound, Bound]:
        """The model for the steps, the bound that they must prove on its total, and what that means in the file."""
        if match.corrected:
            model = Model(match.data, self.poll)
        if bound is not None:
            needed = (bound - model.constant) / model.factor
            error = match.drift + match.stretch * abs(bound - model.constant)
            bound = simplest(bound - error if model.factor > 0 else bound + error)
        if claim["solution"] is not None:
            self._check_solution_in_file(claim, bound)
        self.verdict = replace(self.verdict, matched=match.how, corrected=match.corrected)
        return model, needed, bound

    def _check_solution_in_file(self, claim: Any, bound: Bound) -> None:
        assert self.instance is not None
        status, claimed = claim["status"], fraction(claim["objective"])
        data, values = self.instance.around(claim["solution"], for_ray=status == "unbounded")
        model = Model(data, self.poll)
        self.verdict = replace(
            _verdict_on(model, values), repaired=values != claim["solution"][: len(values)]
        )
        if status == "unbounded":
            check_ray(model, values, fitted_ray(data, claim["ray"], self.poll))
        if self.verdict.violation:
            least = -math.inf if bound is None else (bound - model.constant) / model.factor
            self._repair_solution(model, _ceiling(model, status, model.total.at(values), least))
        objective: Bound = self.verdict.objective
        if status == "optimal" and (objective, bound) != (claimed, fraction(claim["bound"])):
            near = abs(objective - bound) <= RELATIVE_GAP * max(abs(objective), Fraction(1, 100))
            require(near, "the bound is too far from the solution's objective in the file")

    def _repair_solution(self, model: Model, ceiling: Bound) -> None:
        """Only continuous values change, on which no ray depends."""
        assert self.verdict.solution is not None
        solution = exact_solution(model, self.verdict.solution, ceiling)
        if (
            solution is not None
            and model.total.at(solution) <= ceiling
            and all(c.holds(solution) for c in model.constraints)
        ):
            self.verdict = replace(_verdict_on(model, solution), repaired=True)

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


def _verdict_on(model: Model, solution: Any) -> Verdict:
    """What a solution shows by itself."""
    violation = model.check_solution(solution)
    objective = simplest(model.total.at(solution) * model.factor + model.constant)
    return Verdict(
        status=NEARLY_FEASIBLE if violation else "feasible",
        objective=objective if model.has_objective else None,
        bound=None,
        violation=violation,
        solution=tuple(solution),
    )


def _gap(model: Model, total: Exact) -> Exact:
    """How far below an optimal total its bound may be."""
    size = max(abs(total * model.factor + model.constant), Fraction(1, 100))
    return 0 if model.integral else RELATIVE_GAP * size / abs(model.factor)


def _ceiling(model: Model, status: str, total: Exact, bound: Bound) -> Bound:
    """The greatest total at which a repaired solution still bears the claim out."""
    if status == "optimal":
        # The gap is relative to the new objective, which may be that much nearer to zero.
        return max(total, bound + _gap(model, total) * (1 - RELATIVE_GAP))
    return math.inf if status == "unbounded" else total + _gap(model, total) + abs(Fraction(total, 10**9))


def _needed_bound(model: Model, claim: Any, total: Bound) -> Bound:
    """The bound on the model's total from which the claim follows."""
    status, has_solution = claim["status"], total != math.inf
    fitting = ("optimal", "feasible", "unbounded") if has_solution else ("infeasible", "unknown")
    require(status in fitting, "the status does not fit the presence or absence of a solution")
    if claim["bound"] is None:
        require(status != "optimal", "an optimum needs a bound")
        return math.inf if status == "infeasible" else -math.inf
    require(
        model.has_objective and status not in ("infeasible", "unbounded"), "there is no objective to bound"
    )
    bound = (fraction(claim["bound"]) - model.constant) / model.factor
    require(bound <= total, "the bound is beyond the solution")
    if status == "optimal":
        require(total - bound <= _gap(model, total), "the bound is too far from the objective")
    return bound


def _name(labels: list[int]) -> str:
    """A node by the labels on its path; of a long path, the two ends."""
    words = [str(label) for label in labels]
    return "/".join(["root", *(words if len(words) <= 60 else [*words[:30], "...", *words[-30:]])])
