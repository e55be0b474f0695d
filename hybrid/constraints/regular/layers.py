"""An automaton unrolled over a sequence of domains, as a reduced decision diagram.

Each accepted word has exactly one path through it, even where the automaton has a choice of transitions.
"""

from __future__ import annotations

from collections.abc import Container, Hashable, Iterable, Mapping, Sequence, Set
from typing import TypeAlias

from hybrid.base.errors import ModelError

Moves: TypeAlias = Mapping[Hashable, Mapping[int, Iterable[Hashable]]]
"""By state and value, the states that may follow."""

Arc: TypeAlias = tuple[int, int, int]
"""A node of one layer, a value, and a node of the next. Each layer numbers its nodes from 0."""

MOST_SETS_OF_STATES = 100_000
"""In one layer. Making an automaton deterministic can take exponentially many."""


def unroll(
    moves: Moves, start: Hashable, accepting: Set[Hashable], domains: Sequence[Container[int]]
) -> list[list[Arc]] | None:
    """The arcs for each position, or None if no word is accepted."""
    layers: list[list[Arc]] = []
    nodes = {frozenset([start]): 0}
    known: dict[frozenset[Hashable], list[tuple[int, frozenset[Hashable]]]] = {}
    for domain in domains:
        following: dict[frozenset[Hashable], int] = {}
        arcs = []
        for states, node in nodes.items():
            if states not in known:
                known[states] = _steps(moves, states)
            for value, reached in known[states]:
                if value in domain:
                    arcs.append((node, value, following.setdefault(reached, len(following))))
            if len(following) > MOST_SETS_OF_STATES + len(moves):
                raise ModelError(
                    "Regular's automaton has too many choices: give it fewer for a state and value"
                )
        layers.append(arcs)
        nodes = following
    return _reduced(layers, {node: 0 for states, node in nodes.items() if states & accepting})


def _steps(moves: Moves, states: frozenset[Hashable]) -> list[tuple[int, frozenset[Hashable]]]:
    reached: dict[int, set[Hashable]] = {}
    for state in states:
        for value, targets in moves.get(state, {}).items():
            reached.setdefault(value, set()).update(targets)
    return [(value, frozenset(reached[value])) for value in sorted(reached)]


def _reduced(layers: list[list[Arc]], numbers: dict[int, int]) -> list[list[Arc]] | None:
    """From the end backwards, drop the dead ends and merge the nodes that accept the same remainders."""
    for position in reversed(range(len(layers))):
        exits: dict[int, list[tuple[int, int]]] = {}
        for node, value, target in layers[position]:
            if target in numbers:
                exits.setdefault(node, []).append((value, numbers[target]))
        distinct: dict[tuple[tuple[int, int], ...], int] = {}
        numbers = {node: distinct.setdefault(tuple(each), len(distinct)) for node, each in exits.items()}
        layers[position] = [(node, *step) for steps, node in distinct.items() for step in steps]
    return layers if numbers else None
