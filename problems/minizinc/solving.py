"""One run of the solver on a FlatZinc file, from reading it to the last marker."""

from __future__ import annotations

import hashlib
import time
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import branching
import hybrid
from hybrid.base.memory import building
from problems.errors import InputError, InputWarning
from problems.minizinc import protocol
from problems.minizinc.comparisons import MARGIN, is_continuous
from problems.minizinc.flatzinc import FlatZinc, Term
from problems.minizinc.parser import parse
from problems.minizinc.projection import printed_variables, project
from problems.minizinc.search import Phase, read_phases, strategy_for
from problems.minizinc.translation import Translation
from problems.text import read_text

_RELATIVE_GAP = 1e-6


@dataclass(frozen=True, kw_only=True)
class Flags:
    """MiniZinc's standard flags.

    Attributes:
        count: How many solutions a model without an objective should give; None for all.
        intermediate: Whether each better solution is printed, or the best alone.
        proof: A file for a certificate of the model that the FlatZinc was translated into.
        deadline: A value of `time.monotonic()`.
    """

    count: int | None = 1
    intermediate: bool = False
    free: bool = False
    statistics: bool = False
    deadline: float | None = None
    seed: int = 0
    workers: int = 1
    proof: str | None = None


class Run:
    """What it has learnt is kept in attributes, so that an interruption at any point loses none of it."""

    def __init__(self, flags: Flags, channel: protocol.Channel) -> None:
        self.flags, self.channel = flags, channel
        self.found = 0
        self.unprinted = ""
        self.verdict: str | None = None
        self.statistics: dict[str, float | None] = {}

    def solve_file(self, file: str, started: float) -> None:
        ready = None
        with suppress(KeyboardInterrupt), self.channel.interruptible(self._seconds_left()):
            with building():
                program = parse(read_text(file))
                phases = [] if self.flags.free else read_phases(program)
                enumerating = program.goal == "satisfy" and self.flags.count != 1
                if enumerating and self.flags.proof:
                    raise InputError(
                        "--proof is for one solution or a best one, and not for a list of them", file
                    )
                searched = {variable for phase in phases for variable in phase.variables}
                translation = Translation(program, searched.union(printed_variables(program) * enumerating))
            model, ready = translation.model, time.monotonic()
            self.statistics |= {"variables": len(model.variables), "constraints": len(model.constraints)}
            try:
                if enumerating:
                    self._enumerate(translation, phases)
                else:
                    self._search(translation, phases)
            except hybrid.ModelError as error:
                raise InputError(str(error), file) from None
        text = self.unprinted + (self.verdict or ("" if self.found else protocol.UNKNOWN))
        if self.flags.statistics:
            now = time.monotonic()
            times = {
                "initTime": round((ready or now) - started, 6),
                "solveTime": round(now - (ready or now), 6),
            }
            text += protocol.statistics_text(times | {"solutions": self.found} | self.statistics)
        self.channel.write(text)

    def _seconds_left(self) -> float | None:
        return None if self.flags.deadline is None else max(0.0, self.flags.deadline - time.monotonic())

    def _solve(self, model: hybrid.Model, **options: Any) -> hybrid.Result:
        seed, workers = self.flags.seed, self.flags.workers
        return hybrid.solve(model, time_limit=self._seconds_left(), seed=seed, workers=workers, **options)

    def _search(self, translation: Translation, phases: Sequence[Phase]) -> None:
        """For one solution, or for a best one."""
        program = translation.program

        def note(solution: hybrid.Solution) -> None:
            self.unprinted = _text(translation, solution)
            self.found += 1
            if self.flags.intermediate:
                text, self.unprinted = self.unprinted, ""
                self.channel.write(text)

        options: dict[str, Any] = {"proof": self.flags.proof}
        if phases:
            options["strategy"] = strategy_for(phases, translation, self.flags.seed)
            if program.goal == "satisfy":
                # Either could come upon another solution than the first in the annotation's order.
                options |= {"heuristics": False, "relaxation": "none"}
        result = self._solve(translation.model, on_solution=note, **options)
        self.statistics |= {"nodes": result.stats.nodes, "failures": result.stats.fails}
        self.statistics |= {"propagations": result.stats.propagations, "objective": result.objective}
        if not translation.is_strict:
            self.statistics["objectiveBound"] = result.bound
        if result.status == "unbounded":
            self.unprinted, self.verdict = "", protocol.UNBOUNDED
        elif result.status in ("optimal", "infeasible") and (
            not translation.is_strict or self._holds_without_margin(program, result.objective)
        ):
            self.verdict = protocol.COMPLETE if self.found else protocol.UNSATISFIABLE

    def _enumerate(self, translation: Translation, phases: Sequence[Phase]) -> None:
        """Solutions that differ only in variables that are not printed count as one."""
        program, seed = translation.program, self.flags.seed
        projection = project(phases, translation, seed)
        strategy = branching.DBS(depth=0, subproblem=projection)
        seen = set()
        for solution in hybrid.solutions(translation.model, strategy=strategy, seed=seed):
            text = _text(translation, solution)
            digest = hashlib.blake2b(text.encode(), digest_size=16).digest()
            projection.note(solution.values or (), is_repeat=digest in seen)
            if digest not in seen:
                seen.add(digest)
                self.found += 1
                self.channel.write(text)
                self.channel.check()
                if self.found == self.flags.count:
                    return
        shown = [translation.operand(term) for output in program.outputs for term in output.terms]
        if not self.found:
            # An enumeration passes over a leaf whose LP cannot be solved, so it proves nothing about those.
            if all(variable.integer for variable in translation.model.variables):
                self.verdict = protocol.UNSATISFIABLE
            else:
                self._search(translation, ())
        elif translation.is_strict or any(map(is_continuous, shown)):
            _warn(
                "with continuous variables there is one solution for each choice of the others, and may be more"
            )
        else:
            self.verdict = protocol.COMPLETE

    def _holds_without_margin(self, program: FlatZinc, objective: float | None) -> bool:
        """A margin loses solutions. So what was proved counts only if it also holds with `<` read as `<=`."""
        relaxed = self._solve(Translation(program, margin=0).model)
        if objective is None or relaxed.bound is None:
            holds = objective is None and relaxed.status == "infeasible"
        else:
            slack = 0 if isinstance(objective, int) else _RELATIVE_GAP * abs(objective)
            holds = abs(relaxed.bound - objective) <= slack
        if not holds:
            claim = "that there is no solution" if objective is None else "that the last solution is optimal"
            _warn(
                f"strict comparisons of floats were given a margin of {MARGIN}, so it is not proved {claim}"
            )
        return holds


def _text(translation: Translation, solution: hybrid.Solution) -> str:
    values = solution.values or ()

    def value_of(term: Term) -> Any:
        operand = translation.operand(term)
        if isinstance(operand, hybrid.Variable):
            return values[operand.index]
        return operand.evaluate(values) if isinstance(operand, hybrid.Expression) else operand

    return protocol.solution_text(translation.program.outputs, value_of)


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)
