"""Strategies as JSON values, for checkpoints. Only the classes listed here are ever built from data."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any, TypeVar

from branching import orders, partitioners, rankers, selectors, stops, subproblems
from branching.dbs import DBS

VERSION = 1
_Plugin = TypeVar("_Plugin")

_BUILT_IN: dict[str, type] = {"DBS": DBS} | {
    name: kind
    for module in (orders, rankers, partitioners, selectors, stops, subproblems)
    for name, kind in vars(module).items()
    if isinstance(kind, type) and dataclasses.is_dataclass(kind)
}


def storable(kind: type[_Plugin]) -> type[_Plugin]:
    """Count a dataclass from another of our packages among the built-in plug-ins."""
    _BUILT_IN[kind.__name__] = kind
    return kind


class MissingPlugins(ValueError):
    """A stored strategy had plug-ins that are not built in, so the strategy must be passed again."""

    def __init__(self, names: Sequence[str]) -> None:
        super().__init__(tuple(names))
        self.names = tuple(names)

    def __str__(self) -> str:
        return f"the strategy uses plug-ins that cannot be stored ({', '.join(self.names)}): pass it again"


def to_data(strategy: DBS) -> dict[str, Any]:
    return {"version": VERSION, "strategy": _encode(strategy)}


def from_data(data: object) -> DBS:
    if not isinstance(data, dict) or data.get("version") != VERSION:
        raise ValueError(f"not a stored strategy of version {VERSION}")
    try:
        missing = _missing(data["strategy"])
        strategy = None if missing else _decode(data["strategy"])
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError) as error:
        raise ValueError(f"the stored strategy is damaged: {error}") from None
    if missing:
        raise MissingPlugins(missing)
    if not isinstance(strategy, DBS):
        raise ValueError("the stored strategy is damaged: it is not a DBS")
    return strategy


def _encode(item: Any) -> Any:
    if item is None or isinstance(item, bool | str):
        return item
    if isinstance(item, Real):
        return int(item) if isinstance(item, Integral) else float(item)
    if type(item) is tuple:
        return [_encode(member) for member in item]
    kind = type(item)
    if _BUILT_IN.get(kind.__name__) is not kind:
        return {"missing": getattr(item, "__qualname__", kind.__qualname__)}
    settings = {field.name: _encode(getattr(item, field.name)) for field in dataclasses.fields(item)}
    return {"type": kind.__name__, **settings}


def _missing(data: object) -> list[str]:
    if isinstance(data, dict):
        return [str(data["missing"])] if "missing" in data else _missing(list(data.values()))
    if isinstance(data, list):
        return [name for member in data for name in _missing(member)]
    return []


def _decode(data: object) -> object:
    if isinstance(data, list):
        return tuple(_decode(member) for member in data)
    if isinstance(data, dict):
        settings = {name: _decode(value) for name, value in data.items() if name != "type"}
        return _BUILT_IN[data["type"]](**settings)
    return data
