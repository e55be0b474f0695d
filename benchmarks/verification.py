"""Checks every answer against the instance, the literature and the other solvers."""

from __future__ import annotations

from decimal import Decimal, InvalidOperation
from itertools import permutations
from typing import Any

import problems
from benchmarks import challenge, instances
from benchmarks.peers import Answer, flatzinc, is_installed
from benchmarks.suites import Instance


def known_value(instance: Instance) -> float | None:
    try:
        return float(Decimal(instance.known))
    except InvalidOperation:
        return None


def _exceeds(value: float, other: float, slack: float = 0.0) -> bool:
    whole = value == int(value) and other == int(other) and abs(other) < 1e6
    return value - other > slack + (0 if whole else 2e-6 * max(1, abs(other)))


def _verify(instance: Instance, answer: Answer) -> Any:
    """The solution's objective. A solution of a MiniZinc model can be checked only where Chuffed is at hand."""
    if not instance.path.is_dir():
        return instances.read(instance.path, instance.sense).verify(answer.solution)
    if is_installed("chuffed"):
        flatzinc.check(challenge.flatzinc(instance.path, "chuffed"), answer.solution, answer.objective)
    return answer.objective


def fault(instance: Instance, answer: Answer) -> str:
    """What is wrong with the answer; empty if nothing is."""
    sign = -1 if instance.sense == "max" else 1
    if answer.solution is not None:
        try:
            objective = _verify(instance, answer)
        except problems.InvalidSolution as error:
            return f"invalid solution: {error}"
        claimed = objective if answer.status == "unbounded" else answer.objective
        if objective is not None and (
            claimed is None or _exceeds(objective, claimed) or _exceeds(claimed, objective)
        ):
            return f"the solution's objective is {objective}, not {claimed}"
    elif answer.status in ("optimal", "feasible"):
        return "no solution came with the status"
    expected = instance.known if instance.known in ("infeasible", "unbounded") else None
    if instance.known and answer.status in ("optimal", "infeasible", "unbounded"):
        if answer.status != (expected or "optimal"):
            return f"status {answer.status} contradicts {instance.known}"
    elif expected == "infeasible" and answer.solution is not None:
        return "a solution contradicts infeasible"
    known = known_value(instance)
    if known is None:
        return ""
    # Published values with decimals are rounded, or cut off, at their last digit.
    rounding = 10.0 ** -len(instance.known.partition(".")[2]) if "." in instance.known else 0.0
    bound = answer.objective if answer.status == "optimal" else answer.bound
    if bound is not None and _exceeds(sign * bound, sign * known, rounding):
        return f"bound {bound} excludes the known solution {instance.known}"
    if (
        instance.proven
        and answer.objective is not None
        and _exceeds(sign * known, sign * answer.objective, rounding)
    ):
        return f"objective {answer.objective} beats the proven optimum {instance.known}"
    return ""


def cross_check(records: list[dict[str, Any]]) -> None:
    """Mark each claim that another solver's verified solution refutes."""
    groups: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for record in records:
        groups.setdefault((record["suite"], record["instance"]), []).append(record)
    for group in groups.values():
        for claim, witness in permutations([record for record in group if not record["fault"]], 2):
            if witness["status"] not in ("optimal", "feasible"):
                continue
            sign = -1 if claim["sense"] == "max" else 1
            bound = claim["objective"] if claim["status"] == "optimal" else claim["bound"]
            too_high = None not in (bound, witness["objective"]) and _exceeds(
                sign * bound, sign * witness["objective"]
            )
            if too_high or claim["status"] == "infeasible":
                claim["fault"], claim["proved"] = f"refuted by the solution of {witness['solver']}", False
