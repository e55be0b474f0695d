"""What a checkpoint holds: a line for the set-up, a line for the progress, then packs of open nodes."""

from __future__ import annotations

import json
import math
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from branching import DBS, MissingPlugins
from branching.trees import StaticPartition
from hybrid.base.errors import CheckpointError
from hybrid.base.exact import Exact, decimal
from hybrid.flat import records
from hybrid.flat.model import FlatModel, Primitive
from hybrid.long_runs import packing
from hybrid.long_runs.checkpoint_file import read_lines, to_line
from hybrid.long_runs.journal import Mark
from hybrid.long_runs.packing import bound_from_data, bound_to_data
from hybrid.long_runs.state import State, Work
from hybrid.modelling.flatten import flatten
from hybrid.modelling.model import Model
from hybrid.modelling.result import Milestone, Statistics, TreeNode
from hybrid.ports.constraint import constraints_of
from hybrid.ports.settings import RELAXATIONS, Settings
from hybrid.running.monitor import Monitor
from hybrid.serial import model_from_data, model_to_data


@dataclass(frozen=True)
class Annotated:
    """A checkpoint's path, with JSON values to keep in it. The command line keeps its presentation there."""

    path: str
    note: Any

    def __fspath__(self) -> str:
        return self.path


def setup_line(flat: FlatModel, strategy: DBS, settings: Settings, interval: float, note: Any) -> bytes:
    """A stop criterion is a limit, and like the others it belongs to one run."""
    return to_line(
        {
            **_model_record(flat),
            "strategy": replace(strategy, stop=None).to_data(),
            "settings": asdict(settings),
            "interval": bound_to_data(interval),
            "note": note,
        }
    )


def progress_lines(monitor: Monitor, state: State, steps: Mark | None) -> list[bytes]:
    stats, partition = monitor.stats, state.static_partition
    statistics = {
        **vars(stats),
        **vars(state.total_work()),
        "seconds": time.monotonic() - monitor.started,
        "nodes_by_discrepancy": list(stats.nodes_by_discrepancy.items()),
    }
    progress = {
        "solution": monitor.incumbent.values,
        "bound": bound_to_data(monitor.bound),
        "unproved_bound": bound_to_data(state.unproved_bound),
        "unbounded": monitor.unbounded,
        "static_partition": partition
        and [list(partition.parts.items()), [bound_to_data(bound) for bound in partition.bounds]],
        "steps": steps,
        "statistics": statistics,
        "tree": [vars(node) for node in state.tree],
    }
    return [to_line(progress), *([] if state.is_settled else state.open_nodes())]


def _model_record(flat: FlatModel) -> dict[str, Any]:
    """A custom constraint is code. It is known by its place, name and terms, so as to be recognised later."""
    plain: list[Primitive] = []
    custom: list[list[Any]] = []
    for number, constraint in enumerate(constraints_of(flat)):
        if (signature := constraint.code_signature()) is None:
            plain.append(constraint)
        else:
            custom.append([number, *signature])
    # Stored lists have one kind after another.
    custom.sort(key=lambda entry: flat.constraints[entry[0]].kind)
    return {"model": model_to_data(replace(flat, constraints=plain)), "custom_constraints": custom}


def _is_record_of(stored: dict[str, Any], flat: FlatModel, read_integer: Callable[[str], Any]) -> bool:
    given = _model_record(flat)
    given["model"]["names"] = stored["model"]["names"]
    first, second = (json.loads(to_line(record), parse_int=read_integer) for record in (stored, given))
    return bool(first == second)


def _as_decimal(text: str) -> Exact:
    """A huge double may be stored by its binary value, as 99999999999999991611392 for 1e23."""
    return decimal(float(text)) if float(text) == int(text) else int(text)


class Checkpoint:
    """A checkpoint that has been read. Each part is validated as it is asked for."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = os.fspath(path)
        lines = read_lines(path)
        with self._validating():
            self._setup, self._progress = json.loads(lines[0]), json.loads(lines[1])
            self._packs = lines[2:]
            self.note = self._setup["note"]
            self.interval = bound_from_data(self._setup["interval"])
            steps = self._progress["steps"]
            self.steps = None if steps is None else Mark(*records.integers(steps))

    def __fspath__(self) -> str:
        return self.path

    @property
    def is_finished(self) -> bool:
        return not self._packs

    def flat_model(self, model: Model | None) -> FlatModel:
        passed = None if model is None else flatten(model)
        with self._validating():
            stored = {key: self._setup[key] for key in ("model", "custom_constraints")}
            if model is None or passed is None:
                if stored["custom_constraints"]:
                    names = ", ".join(sorted({name for _, name, _ in stored["custom_constraints"]}))
                    raise self._error(f"the model has custom constraints ({names}): {_again('model')}")
                return model_from_data(stored["model"])
            if _is_record_of(stored, passed, int):
                return passed
            # An earlier release flattened and rounded in other ways, and the stored nodes go with its model.
            if _is_record_of(stored, passed := flatten(model, original=True), int):
                return passed
            if _is_record_of(stored, passed := flatten(model, original=True, nearest=True), _as_decimal):
                return passed
            raise self._error("the checkpoint is of another model than the one passed")

    def strategy(self, passed: DBS | None) -> DBS:
        with self._validating():
            stored = self._setup["strategy"]
            if passed is None:
                try:
                    return DBS.from_data(stored)
                except MissingPlugins as missing:
                    names = ", ".join(missing.names)
                    raise self._error(f"the strategy has plug-ins ({names}): {_again('strategy')}") from None
            if _tree_of(replace(passed, stop=None).to_data()) != _tree_of(stored):
                raise self._error("the checkpoint is of another strategy than the one passed")
            return passed

    def settings(self) -> Settings:
        with self._validating():
            stored = self._setup["settings"]
            # In the first release, `decompose` also stood for the search beside the tree.
            settings = Settings(**{"learning": stored["decompose"], **stored})
            for field in fields(settings):
                if type(getattr(settings, field.name)) is not type(field.default):
                    raise ValueError(f"the setting {field.name} is of the wrong type")
            if settings.relaxation not in RELAXATIONS or settings.seed < 0 or settings.enumerating:
                raise ValueError("a setting is out of range")
            return replace(settings, certifying=self.steps is not None)

    def restore(self, monitor: Monitor) -> State:
        """Put the incumbent, the bound and the counts into a new monitor."""
        progress, flat, state = self._progress, monitor.flat, State()
        with self._validating():
            for pack in self._packs:
                packing.check(pack, flat)
            stats = _statistics(progress["statistics"])
            state.work = Work(stats.nodes, stats.fails, stats.propagations, stats.lp_iterations)
            state.open_nodes, state.is_settled = lambda: self._packs, self.is_finished
            state.unproved_bound = bound_from_data(progress["unproved_bound"])
            state.static_partition = _static_partition(progress["static_partition"], flat)
            state.tree = _tree(progress["tree"])
            bound, unbounded = bound_from_data(progress["bound"]), progress["unbounded"] is True
            values = progress["solution"]
            for value, integer in zip(values, flat.integer, strict=True) if values is not None else ():
                (records.integer if integer else records.number)(value)
        # The solution is no news, so nobody is told of it.
        listeners, monitor.incumbent.listeners = monitor.incumbent.listeners, []
        if values is not None and not monitor.incumbent.offer(values):
            raise self._error("the stored solution does not satisfy the model")
        monitor.incumbent.listeners = listeners
        monitor.carry_on(stats, bound)
        monitor.unbounded = unbounded
        return state

    def _error(self, complaint: str) -> CheckpointError:
        return CheckpointError(self.path, complaint)

    @contextmanager
    def _validating(self) -> Iterator[None]:
        try:
            yield
        except CheckpointError:
            raise
        except (ValueError, TypeError, LookupError, OverflowError, RecursionError) as error:
            reason = f"{error} is missing" if isinstance(error, KeyError) else str(error)
            raise self._error(f"the checkpoint is damaged: {reason}") from None


def _again(option: str) -> str:
    return f"pass it again, as hybrid.resume(path, {option}=...)"


def _amount(data: Any) -> Any:
    return None if data is None else records.number(data)


def _statistics(data: Any) -> Statistics:
    stats = Statistics(**data)
    records.integers([stats.nodes, stats.fails, stats.solutions, stats.propagations, stats.lp_iterations])
    for value in (stats.discrepancy, stats.seconds_to_best, stats.nodes_to_best, stats.fails_to_best):
        _amount(value)
    if not 0 <= records.number(stats.seconds) < math.inf:
        raise ValueError("the time is out of range")
    stats.history = [
        Milestone(records.number(seconds), _amount(objective), _amount(bound))
        for seconds, objective, bound in data["history"]
    ]
    stats.nodes_by_discrepancy = {
        level: count for level, count in map(records.integers, data["nodes_by_discrepancy"])
    }
    return stats


def _static_partition(data: Any, flat: FlatModel) -> StaticPartition | None:
    if data is None:
        return None
    listed, bounds = data
    for variable, parts in listed:
        values = [value for part in parts for value in part]
        packing.check_values(flat, variable, values)
        if not parts or len(set(values)) < len(values):
            raise ValueError("the static partition is not a partition")
    return StaticPartition(
        {variable: [tuple(part) for part in parts] for variable, parts in listed},
        [bound_from_data(bound) for bound in bounds],
    )


def _tree(data: Any) -> list[TreeNode]:
    nodes = [TreeNode(**entry) for entry in data]
    for position, node in enumerate(nodes):
        records.integers([node.label, node.depth, node.discrepancy])
        _amount(node.bound)
        has_parent = node.parent is None if position == 0 else 0 <= records.integer(node.parent) < position
        if not has_parent or type(node.subdomain) is not str:
            raise ValueError("the top of the tree is not a tree")
    return nodes


def _tree_of(strategy: object) -> object:
    """A stored strategy without `learning`, which has no bearing on the open nodes and which version 1 lacks."""
    return json.loads(
        json.dumps(strategy), object_hook=lambda data: {key: data[key] for key in data if key != "learning"}
    )
