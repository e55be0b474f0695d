"""A certificate's file: the model, the claim, and the segments of steps."""

from __future__ import annotations

import math
import os
import tempfile
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import Any

from branching import DBS, IterativeBroadening, Labelling
from hybrid.base import files
from hybrid.base.errors import ModelError
from hybrid.base.files import FilePath
from hybrid.flat.model import FlatModel, LinearSum, Number, Values
from hybrid.lp.rays import improving_ray
from hybrid.modelling.flatten import flatten
from hybrid.modelling.model import Model
from hybrid.ports.constraint import constraints_of
from hybrid.ports.incumbent import RELATIVE_TOLERANCE, Incumbent
from hybrid.proof.segment import compressed, line
from hybrid.serial import model_to_data

HEADER = {"format": "dbs-certificate", "version": 2}
_MOST_DIGITS = 400
"""The format's limit on a number."""


def check_certifiable(flat: FlatModel, strategy: DBS, path: FilePath) -> None:
    """Refuse, before the search, what no certificate can hold and a file that cannot be written."""
    for constraint in constraints_of(flat):
        if not constraint.certifiable:
            raise ModelError(
                f"no proof can hold a {constraint.kind} constraint: the checker has no rule for it"
            )
    solver: object = strategy
    while isinstance(solver, DBS):
        solver = solver.subproblem
    if not isinstance(solver, Labelling | IterativeBroadening):
        raise ModelError(f"no proof can hold what the subproblem solver {type(solver).__name__} does")
    files.check_writable(path)


class Spool:
    """Keeps segments on the certificate's disk until the best solution is known. It leaves no file behind."""

    def __init__(self, path: FilePath) -> None:
        folder = None if files.is_stream(path) else Path(os.path.realpath(path)).parent
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115

    def add(self, segment: bytes) -> None:
        self._file.write(segment)

    def __iter__(self) -> Iterator[bytes]:
        self._file.seek(0)
        return iter(lambda: self._file.read(2**20), b"")

    def close(self) -> None:
        self._file.close()


def assemble(
    path: FilePath,
    flat: FlatModel,
    incumbent: Incumbent,
    segments: Iterable[bytes],
    *,
    bound: float,
    unbounded: bool = False,
) -> None:
    """Write a certificate, atomically.

    Args:
        segments: Their bytes in order, in pieces of any size.
        bound: What they prove of the solutions within the incumbent's cutoff: `Monitor.bound`.
        unbounded: Whether the run ended because the incumbent has an improving ray.
    """
    claim = _claim(flat, incumbent, bound)
    if unbounded and incumbent.values is not None and (ray := _whole_ray(flat, incumbent.values)):
        claim.update(status="unbounded", bound=None, cutoff=None, ray=ray)
    needs_steps = claim["bound"] is not None or claim["status"] == "infeasible"
    start = compressed(line(HEADER) + _model_line(flat) + line(claim))
    files.write(path, chain([start], segments if needs_steps else [], [compressed(line(["end"]))]))


def stated_model(model: Model) -> bytes:
    """The line that stands for this model in its certificates."""
    return _model_line(flatten(model)).encode("ascii")


def _model_line(flat: FlatModel) -> str:
    """The model as a certificate states it, without what has no bearing on its solutions."""
    data = model_to_data(flat)
    del data["names"], data["user_variables"]
    if data["objective"] is not None:
        del data["objective"]["integral"]
    return line(data)


def _claim(flat: FlatModel, incumbent: Incumbent, bound: float) -> dict[str, Any]:
    objective, values, proved = flat.objective, incumbent.values, incumbent.is_proved_by(bound)
    claim: dict[str, Any] = dict.fromkeys(["status", "objective", "bound", "cutoff", "solution", "ray"])
    if values is None:
        claim["status"] = "infeasible" if proved else "unknown"
    else:
        claim.update(status="optimal" if proved and objective else "feasible", solution=values)
    if objective is None or claim["status"] == "infeasible":
        return claim
    bounds: list[Fraction] = []
    if math.isfinite(bound):
        margin = 1e-9 * abs(bound) + 1e-11
        bounds.append(Fraction(math.ceil(bound)) if objective.integral else _just_below(bound, margin))
    if values is not None:
        total = _exact_total(objective.total, values)
        value = total * objective.factor + objective.constant
        if objective.integral:
            cutoff = total - 1
            bounds.append(total)
        else:
            cutoff = min(_just_below(incumbent.cutoff, (incumbent.objective - incumbent.cutoff) / 5), total)
            bounds.append(cutoff)
            if proved:
                # The margins go by the total, and optimality by the objective, in which a constant may cancel it.
                gap = Fraction(str(RELATIVE_TOLERANCE)) * max(abs(value), Fraction(1, 100))
                least, most = (
                    total - gap / abs(objective.factor),
                    min(Fraction(min(bound, incumbent.cutoff)), total),
                )
                if most < least:
                    claim["status"] = "feasible"  # doubles are too coarse for this gap
                elif min(bounds) < (nearer := least + (most - least) / 4):
                    cutoff, bounds = max(cutoff, nearer), [nearer]
        claim.update(objective=str(value), cutoff=str(cutoff))
    if bound > -math.inf:
        claim["bound"] = str(min(bounds) * objective.factor + objective.constant)
    return claim


def _whole_ray(flat: FlatModel, values: Values) -> list[tuple[int, int]]:
    """Pairs of a variable and its step. The ray is found again, since a checkpoint does not keep it."""
    ray = improving_ray(flat, values, lambda: math.inf) or {}
    scale = math.lcm(*(step.denominator for step in ray.values()))
    steps = [(variable, int(step * scale)) for variable, step in sorted(ray.items()) if step]
    return steps if all(abs(step) < 10**_MOST_DIGITS for _, step in steps) else []


def _just_below(value: float, margin: float) -> Fraction:
    """A short decimal. The margin is for the tiny slopes on unbounded columns, which our bounds leave out."""
    return Fraction(f"{value - margin - 5e-13 * abs(value):.14g}")


def _exact_total(total: LinearSum, values: Values) -> Fraction:
    def exact(number: Number) -> Fraction:
        return Fraction(str(number))

    terms = [exact(c) * exact(values[x]) for x, c in zip(total.variables, total.coefficients, strict=True)]
    return sum(terms + [exact(lookup.at(values[lookup.variable])) for lookup in total.lookups], Fraction(0))
