"""Checks the options of `solve`, `resume` and `solutions`, so that misuse is reported before any work."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral, Real
from typing import Any

import branching
from hybrid.base.errors import ModelError
from hybrid.extensions.heuristics import Proposer
from hybrid.extensions.view import Point
from hybrid.flat.model import Number
from hybrid.modelling.expressions import Variable
from hybrid.modelling.model import Model
from hybrid.modelling.result import Progress, Solution
from hybrid.running.monitor import Controls


def check_model(model: object) -> None:
    if not isinstance(model, Model):
        raise TypeError(f"expected a hybrid.Model, not {type(model).__name__}")


def as_strategy(strategy: str | branching.DBS) -> branching.DBS:
    if isinstance(strategy, branching.DBS):
        return strategy
    if not isinstance(strategy, str):
        raise TypeError(f"strategy must be a name or a branching.DBS, not {type(strategy).__name__}")
    check_choice("strategy", strategy, branching.STRATEGIES)
    return branching.strategy(strategy)


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise ModelError(f"unknown {name} {value!r}: choose from {', '.join(choices)}")


def check_number(name: str, value: float | None, least: float, *, whole: bool = False) -> None:
    if value is None and not whole:
        return
    if not isinstance(value, Integral if whole else Real):
        raise TypeError(f"{name} must be {'an integer' if whole else 'a number'}, not {type(value).__name__}")
    if not float(value) >= least:
        raise ModelError(
            f"{name} must be {'a number' if least == -math.inf else f'at least {least}'}, not {value}"
        )


def as_controls(strategy: branching.DBS, stop: Callable[[Progress], object] | None, **given: Any) -> Controls:
    """`given` holds the other limits and callbacks, under the names of `Controls`."""
    controls = Controls(stops=[each for each in (strategy.stop, stop) if each is not None], **given)
    for name in ("time_limit", "node_limit", "gap"):
        check_number(name, getattr(controls, name), 0)
    check_number("target", controls.target, -math.inf)
    for name, function in {"stop": stop, **given}.items():
        if (name == "stop" or name.startswith("on_")) and not (function is None or callable(function)):
            raise TypeError(f"{name} must be a function, not {type(function).__name__}")
    return controls


def check_long_run(workers: int, checkpoint: object, interval: float | None) -> None:
    check_number("workers", workers, 1, whole=True)
    check_number("checkpoint_interval", interval, 0)
    if checkpoint is None and interval is not None:
        raise ModelError("a checkpoint interval needs a checkpoint file")
    if not isinstance(checkpoint, str | os.PathLike | None):
        raise TypeError(f"a checkpoint is given by its path, not by {type(checkpoint).__name__}")


def as_proposers(model: Model, heuristics: object) -> list[Proposer]:
    functions = list(heuristics) if isinstance(heuristics, Iterable) else []
    if callable(heuristics) or not all(map(callable, functions)):
        raise TypeError(f"heuristics must be True, False or a list of functions, not {heuristics!r}")

    def checked(function: Callable[[Point], Any]) -> Proposer:
        return lambda point: as_hint(model, function(point))

    return [checked(function) for function in functions]


def as_hint(model: Model, hint: Mapping[Variable, Number] | Solution | None) -> dict[int, Number]:
    if isinstance(hint, Solution):
        hint = dict(zip(model.variables, hint.values or (), strict=False))
    elif hint is not None and not isinstance(hint, Mapping):
        raise TypeError(
            f"hint must map variables to values, or be an earlier result, not {type(hint).__name__}"
        )
    values: dict[int, Number] = {}
    for variable, value in (hint or {}).items():
        if not isinstance(variable, Variable):
            raise TypeError(f"a hint gives values to variables, not to {variable!r}")
        if variable.model is not model:
            raise ModelError(f"{variable!r} belongs to another model")
        if not abs(value) <= 2**53 or (variable.integer and value != int(value)):
            raise ModelError(f"{value!r} is no value for {variable!r}")
        values[variable.index] = int(value) if variable.integer else float(value)
    return values
