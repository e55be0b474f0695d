"""Open nodes as JSON text, for workers and checkpoints alike. Ancestors that they share are written once.

The text is `[steps, positions, bounds]`. Step k describes node k + 1, where node 0 is the root, as
`[parent, label, inside, kind, *fields]`. `positions` picks the open nodes, and `bounds` gives theirs.
"""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from branching import Decision, Edge, InRange, InSet, Node, NotInSet
from hybrid.base.memory import building
from hybrid.flat import records
from hybrid.flat.model import FlatModel
from hybrid.ports.constraint import constraints_of

_IN_SET, _NOT_IN_SET, _IN_RANGE, _EDGE = range(4)
_LARGEST_VALUE = 2**62


@building()
def pack(nodes: Sequence[Node]) -> bytes:
    steps: list[tuple[Any, ...]] = []
    positions: dict[Node, int] = {}
    for node in nodes:
        unwritten = []
        while node.parent is not None and node not in positions:
            unwritten.append(node)
            node = node.parent
        position = positions.get(node, 0)
        for step in reversed(unwritten):
            steps.append((position, step.label, int(step.inside), *_fields(step.decision)))
            position = positions[step] = len(steps)
    data = steps, [positions.get(node, 0) for node in nodes], [bound_to_data(node.bound) for node in nodes]
    # A user's partitioner may hand back NumPy's integers.
    return json.dumps(data, separators=(",", ":"), check_circular=False, default=int).encode()


@building()
def unpack(packs: Iterable[bytes], poll: Callable[[], object] = lambda: None) -> list[list[Node]]:
    """The nodes of each pack. They hang in one tree, so that the engine moves between them by the short way."""
    root = Node()
    known: dict[tuple[Any, ...], Node] = {}
    decisions: dict[tuple[Any, ...], Decision] = {}
    unpacked = []
    for text in packs:
        poll()
        steps, positions, bounds = json.loads(text)
        nodes = [root]
        for step in steps:
            parent = step[0] = nodes[step[0]]
            key = tuple(step)
            node = known.get(key)
            if node is None:
                fields = key[3:]
                decision = decisions.get(fields) or decisions.setdefault(fields, _decision(*fields))
                node = known[key] = Node(parent, decision, step[1], inside=bool(step[2]))
            nodes.append(node)
        for position, bound in zip(positions, bounds, strict=True):
            nodes[position].bound = float(bound)
        unpacked.append([nodes[position] for position in positions])
    return unpacked


@building()
def check(text: bytes, flat: FlatModel) -> None:
    """Raise ValueError or TypeError unless the engine can follow these nodes. It checks no index itself."""
    steps, positions, bounds = map(records.items, records.items(json.loads(text)))
    seen = set()
    for number, step in enumerate(steps):
        if type(step[0]) is not int or not 0 <= step[0] <= number:
            raise ValueError("a node comes before its parent")
        fields = tuple(step[1:])
        if fields not in seen:
            seen.add(fields)
            _check_step(flat, *fields)
    for position, bound in zip(positions, bounds, strict=True):
        bound_from_data(bound)
        if not 0 <= records.integer(position) <= len(steps):
            raise ValueError("an open node is missing")


def bound_to_data(bound: float) -> float | str:
    """JSON has no infinity, so it is written as text."""
    return float(bound) if math.isfinite(bound) else str(bound)


def bound_from_data(data: object) -> float:
    return float(data) if isinstance(data, str) and data in ("inf", "-inf") else float(records.number(data))


def check_values(flat: FlatModel, variable: int, values: Iterable[Any]) -> None:
    if not (0 <= records.integer(variable) < len(flat.integer) and flat.integer[variable]):
        raise ValueError(f"there is no integer variable {variable}")
    if any(abs(records.integer(value)) > _LARGEST_VALUE for value in values):
        raise ValueError("a value is out of range")


def _fields(decision: Decision | None) -> tuple[Any, ...]:
    if isinstance(decision, InRange):
        return _IN_RANGE, decision.variable, decision.lower, decision.upper
    if isinstance(decision, Edge):
        return _EDGE, decision.constraint, decision.first, decision.second, int(decision.used)
    assert decision is not None
    return _IN_SET if isinstance(decision, InSet) else _NOT_IN_SET, decision.variable, *decision.values


def _decision(kind: int, subject: int, *rest: Any) -> Decision:
    if kind == _IN_RANGE:
        return InRange(subject, *rest)
    if kind == _EDGE:
        return Edge(subject, rest[0], rest[1], bool(rest[2]))
    return InSet(subject, rest) if kind == _IN_SET else NotInSet(subject, rest)


def _check_step(flat: FlatModel, label: int, inside: int, kind: int, subject: int, *rest: Any) -> None:
    if records.integer(label) < 0 or inside not in (0, 1):
        raise ValueError("a node has a wrong label")
    if kind == _EDGE:
        first, second, used = map(records.integer, rest)
        edge = Edge(records.integer(subject), first, second, bool(used))
        if subject < 0 or not constraints_of(flat)[subject].can_apply(edge):
            raise ValueError("a decision names an edge that does not exist")
    elif kind == _IN_RANGE and len(rest) == 2:
        check_values(flat, subject, [end for end in rest if end is not None])
    elif kind in (_IN_SET, _NOT_IN_SET):
        check_values(flat, subject, rest)
    else:
        raise ValueError("a decision is of no known kind")
