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
from hybrid import files
from hybrid.engine.incumbent import Incumbent
from hybrid.errors import ModelError
from hybrid.files import FilePath
from hybrid.flat import FlatModel, LinearSum, Number, Values
from hybrid.flatten import flatten
from hybrid.model import Model
from hybrid.proof.segment import compressed, line
from hybrid.serial import model_to_data

HEADER = {"format": "dbs-certificate", "version": 1}
CERTIFIED_KINDS = frozenset(
    {"linear", "not_equal", "element", "extremum", "product"}
    | {"alldifferent", "inverse", "table", "cumulative", "circuit", "time_windows"}
)


def check_certifiable(flat: FlatModel, strategy: DBS, path: FilePath) -> None:
    """Refuse, before the search, what no certificate can hold and a file that cannot be written."""
    for constraint in flat.constraints:
        if constraint.kind not in CERTIFIED_KINDS:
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
    path: FilePath, flat: FlatModel, incumbent: Incumbent, segments: Iterable[bytes], *, bound: float
) -> None:
    """Write a certificate, atomically.

    Args:
        segments: Their bytes in order, in pieces of any size.
        bound: What they prove of the solutions within the incumbent's cutoff: `Monitor.bound`.
    """
    claim = _claim(flat, incumbent, bound)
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
    claim: dict[str, Any] = dict.fromkeys(["status", "objective", "bound", "cutoff", "solution"])
    if values is None:
        claim["status"] = "infeasible" if proved else "unknown"
    else:
        claim.update(status="optimal" if proved and objective else "feasible", solution=values)
    if objective is None or claim["status"] == "infeasible":
        return claim
    bounds: list[Fraction] = []
    if values is not None:
        total, room = _exact_total(objective.total, values), incumbent.objective - incumbent.cutoff
        cutoff = total - 1 if objective.integral else min(_just_below(incumbent.cutoff, room / 5), total)
        claim.update(objective=str(total * objective.factor + objective.constant), cutoff=str(cutoff))
        bounds.append(total if objective.integral else cutoff)
    if math.isfinite(bound):
        bounds.append(
            Fraction(math.ceil(bound))
            if objective.integral
            else _just_below(bound, 1e-9 * abs(bound) + 1e-11)
        )
    if bound > -math.inf:
        claim["bound"] = str(min(bounds) * objective.factor + objective.constant)
    return claim


def _just_below(value: float, margin: float) -> Fraction:
    """A short decimal. The margin is for the tiny slopes on unbounded columns, which our bounds leave out."""
    return Fraction(f"{value - margin - 5e-13 * abs(value):.14g}")


def _exact_total(total: LinearSum, values: Values) -> Fraction:
    def exact(number: Number) -> Fraction:
        return Fraction(str(number))

    terms = [exact(c) * exact(values[x]) for x, c in zip(total.variables, total.coefficients, strict=True)]
    return sum(terms + [exact(lookup.at(values[lookup.variable])) for lookup in total.lookups], Fraction(0))
