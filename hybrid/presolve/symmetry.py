"""Finds bins, colours or machines that can change places, and adds rows that keep one order of them.

The model is a graph. Each variable is a node, and so is each value of a variable that is used only by its values.
Colour refinement suggests a swap, and comparing the constraints confirms it. The rows ask that a solution be no
less, in the nodes' order, than its image under each swap. The greatest of any set of symmetric solutions is.
"""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Hashable, Iterator

import numpy as np
from numpy.typing import NDArray

from hybrid.constraints.alldifferent.constraint import FlatAllDifferent
from hybrid.flat.forms import Form
from hybrid.flat.model import FlatModel, LinearSum, Lookup
from hybrid.kernel.linear.constraint import FlatLinear
from hybrid.kernel.not_equal.constraint import FlatNotEqual
from relaxations.arrays import Ints

_MOST_EDGES = 100_000
_MOST_VALUES = 200
_MOST_STEPS = 4_000_000
"""Edges visited by all refinements together."""
_MOST_FAILURES = 2
_PAIRS_A_ROW = 10
"""Their weights are powers of two."""

_Colours = NDArray[np.uint64]
_Node = tuple[int, int | None]
"""A variable, or one of its values."""
_Group = tuple[Hashable, list[tuple[int, Hashable]]]
"""What is said of some nodes, and each of those with its part in it."""


def breaking_rows(model: FlatModel, deadline: float) -> list[FlatLinear]:
    graph = _Graph(model)
    if not 0 < len(graph.heads) <= _MOST_EDGES:
        return []
    return [row for swap in graph.swaps(deadline) if (row := graph.ordering(swap))]


class _Graph:
    def __init__(self, model: FlatModel) -> None:
        self.model, self.heads = model, np.zeros(0, np.int64)
        labels, self.pinned = _usage(model)
        if 2 * len(self.pinned) > len(model.lower):
            return
        self.nodes: list[_Node] = [
            (x, value)
            for x in range(len(model.lower))
            for value in (self._domain(x) if x in labels else [None])
        ]
        self.number = {node: number for number, node in enumerate(self.nodes)}
        self.groups: list[_Group] = []
        edges = 0
        for group in self._groups(labels):
            self.groups.append(group)
            if (edges := edges + len(group[1])) > _MOST_EDGES:
                return
        names: dict[Hashable, int] = {}
        kinds = [self._kind(*node) for node in self.nodes] + [name for name, _ in self.groups]
        self.first = _mixed(np.array([names.setdefault(kind, len(names)) for kind in kinds], np.uint64))
        table = [
            (len(self.nodes) + k, node, names.setdefault(part, len(names)))
            for k, (_, parts) in enumerate(self.groups)
            for node, part in parts
        ]
        owners, members, parts = np.array(table, np.int64).reshape(-1, 3).T
        self.tails, self.heads = np.append(owners, members), np.append(members, owners)
        self.parts = _mixed(np.tile(parts, 2).astype(np.uint64)) | np.uint64(1)
        self.steps = 0

    def _domain(self, variable: int) -> range | list[int]:
        model = self.model
        return list(model.values.get(variable, ())) or range(
            int(model.lower[variable]), int(model.upper[variable]) + 1
        )

    def _kind(self, variable: int, value: int | None) -> Hashable:
        model = self.model
        if variable in self.pinned:
            return "pinned", variable
        if value is not None:
            return "value"
        return (
            model.integer[variable],
            model.lower[variable],
            model.upper[variable],
            tuple(model.values.get(variable, ())),
        )

    def _groups(self, labels: set[int]) -> Iterator[_Group]:
        """Together they say all about the variables that are not pinned."""
        model, number = self.model, self.number
        for variable in labels:
            yield "one", [(number[variable, value], 1) for value in self._domain(variable)]
        if model.objective is not None:
            yield "objective", self._weights(model.objective.total)
        for each in model.constraints:
            if isinstance(each, FlatLinear):
                parts = self._weights(each.total)
                if each.condition is not None:
                    parts.append((number[each.condition.variable, None], ("if", each.condition.value)))
                yield (each.lower, each.upper), parts
            elif (terms := _differing(each)) and terms[0][0] in labels:
                sharing: dict[int, list[tuple[int, Hashable]]] = {}
                for variable, offset in terms:
                    for value in self._domain(variable):
                        sharing.setdefault(value + offset, []).append((number[variable, value], 1))
                yield from (("at most one", parts) for parts in sharing.values() if len(parts) > 1)

    def _weights(self, total: LinearSum) -> list[tuple[int, Hashable]]:
        parts: list[tuple[int, Hashable]] = [
            (self.number[x, None], c) for x, c in zip(total.variables, total.coefficients, strict=True)
        ]
        for variable, first, table in total.lookups:
            if (variable, None) in self.number:
                parts.append((self.number[variable, None], (first, table.dtype.kind, table.tobytes())))
            else:
                entries = [
                    (self.number.get((variable, value)), c) for value, c in enumerate(table.tolist(), first)
                ]
                parts += [(node, c) for node, c in entries if c and node is not None]
        return parts

    def _refined(self, colours: _Colours, rounds: int | None = None) -> tuple[_Colours, int]:
        """Until no class splits, or for so many rounds; and how many that took."""
        classes, done = len(np.unique(colours)), 0
        while done != rounds and self.steps < _MOST_STEPS:
            sums = colours.copy()
            np.add.at(sums, self.heads, _mixed(colours)[self.tails] * self.parts)
            colours, done, self.steps = sums, done + 1, self.steps + len(self.heads) + 3 * len(colours) + 2000
            if rounds is None and classes == (classes := len(np.unique(colours))):
                break
        return colours, done

    def swaps(self, deadline: float) -> Iterator[Ints]:
        """Permutations of the nodes that leave the model as it is. Each swaps two neighbours within a class."""
        colours = self._refined(self.first)[0]
        count = len(self.nodes)
        _, classes, sizes = np.unique(colours[:count], return_inverse=True, return_counts=True)
        is_moved, failures, last = np.zeros(count, bool), Counter[int](), dict[int, int]()
        for node in np.flatnonzero(sizes[classes] > 1).tolist():
            if (
                self.steps >= _MOST_STEPS
                or time.monotonic() > deadline
                or failures.total() > 10 * _MOST_FAILURES
            ):
                return
            other, last[classes[node]] = last.get(classes[node]), node
            is_fixed = self.model.lower[self.nodes[node][0]] == self.model.upper[self.nodes[node][0]]
            if other is None or is_fixed or is_moved[node] or failures[classes[node]] >= _MOST_FAILURES:
                continue
            if (swap := self._swap(colours, other, node)) is None:
                failures[classes[node]] += 1
            else:
                is_moved |= swap < np.arange(count)
                yield swap

    def _swap(self, colours: _Colours, first: int, second: int) -> Ints | None:
        one, other = colours.copy(), colours.copy()
        one[[first, second]] = other[[second, first]] = _mixed(
            colours[[first, second]] + np.array([1, 2], np.uint64)
        )
        one, rounds = self._refined(one)
        count = len(self.nodes)
        one, other = one[:count], self._refined(other, rounds)[0][:count]
        moved = np.flatnonzero(one != other)
        swap = np.arange(count)
        swap[moved[np.argsort(one[moved], kind="stable")]] = moved[np.argsort(other[moved], kind="stable")]
        return swap if (other[swap] == one).all() and self._is_symmetry(swap) else None

    def _is_symmetry(self, swap: Ints) -> bool:
        """Exactly, since colours are only hashes."""
        moved, image = np.flatnonzero(swap != np.arange(len(swap))), swap.tolist()
        if any(
            self._kind(*self.nodes[node]) != self._kind(*self.nodes[image[node]]) for node in moved.tolist()
        ):
            return False
        touched = [
            self.groups[k - len(swap)] for k in np.unique(self.heads[np.isin(self.tails, moved)]).tolist()
        ]
        self.steps += 20 * sum(len(parts) for _, parts in touched)
        before = {(name, frozenset(Counter(parts).items())) for name, parts in touched}
        return all(
            (name, frozenset(Counter((image[node], part) for node, part in parts).items())) in before
            for name, parts in touched
        )

    def ordering(self, swap: Ints) -> FlatLinear | None:
        """The first few nodes that the swap moves, as the digits of a number, are no less than their images."""
        moved = np.flatnonzero(swap != np.arange(len(swap))).tolist()
        pairs: list[tuple[_Node, _Node]] = []
        for node in (node for node in moved if swap[node] > node or swap[swap[node]] != node):
            variable, value = self.nodes[node]
            is_digit = value is not None or self._kind(variable, None) == (True, 0, 1, ())
            if len(pairs) == _PAIRS_A_ROW or (pairs and not is_digit):
                break
            pairs.append((self.nodes[node], self.nodes[swap[node]]))
            if not is_digit:
                break
        form = Form()
        for power, pair in enumerate(reversed(pairs)):
            for (variable, value), sign in zip(pair, (1, -1), strict=True):
                digit = (
                    Form({variable: 1})
                    if value is None
                    else Form(lookups=[(Lookup(variable, value, np.ones(1, np.int64)), 1)])
                )
                form.add(digit, sign * 2**power)
        scaled = form.integer_sum(self.model)
        return FlatLinear(scaled[0], 0, math.inf) if scaled and scaled[1] > 0 else None


def _differing(constraint: object) -> list[tuple[int, int]]:
    """The terms, a variable and an offset each, if the constraint says just that they differ."""
    if isinstance(constraint, FlatAllDifferent):
        return list(zip(constraint.variables, constraint.offsets, strict=True))
    if (
        isinstance(constraint, FlatNotEqual)
        and constraint.condition is None
        and sorted(constraint.coefficients) == [-1, 1]
    ):
        return [
            (x, constraint.value * (c < 0))
            for x, c in zip(constraint.variables, constraint.coefficients, strict=True)
        ]
    return []


def _usage(model: FlatModel) -> tuple[set[int], set[int]]:
    """The variables that are used by their values alone, and those in constraints that the graph leaves out."""
    sums = [model.objective.total] if model.objective else []
    pinned: set[int] = set()
    amounts = {
        x
        for x, integer in enumerate(model.integer)
        if not integer or model.upper[x] - model.lower[x] > _MOST_VALUES
    }
    differing = []
    for each in model.constraints:
        if isinstance(each, FlatLinear):
            sums.append(each.total)
            amounts.update(each.condition[:1] if each.condition else ())
        elif terms := _differing(each):
            differing.append({x for x, _ in terms})
        else:
            pinned.update(each.scope())
    amounts.update(*(total.variables for total in sums))
    # A constraint on differing values is in the graph only if all its variables are there by their values.
    while mixed := [
        scope for scope in differing if not (scope.isdisjoint(amounts) and scope.isdisjoint(pinned))
    ]:
        pinned.update(*mixed)
        differing = [scope for scope in differing if not scope <= pinned]
    used = {lookup.variable for total in sums for lookup in total.lookups}.union(*differing)
    return used - amounts - pinned, pinned


def _mixed(numbers: _Colours) -> _Colours:
    """The finaliser of SplitMix64."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        numbers = (numbers ^ (numbers >> np.uint64(shift))) * np.uint64(factor) + np.uint64(1)
    return numbers ^ (numbers >> np.uint64(31))
