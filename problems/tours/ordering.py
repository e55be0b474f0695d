"""Sequential ordering: the instance, its model and verifier, and TSPLIB's files of type SOP."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

import hybrid
from hybrid.modelling.expressions import ExpressionArray
from problems.formats import ReadOptions
from problems.numeric import MAX_EXACT, exact_array, magnitude
from problems.problem import Problem, is_maximum, require
from problems.text import Text
from problems.tours.document import Document
from problems.tours.presentation import TourPresentation
from problems.tours.tour import exact_sum

MAX_NODES = 2048


class SequentialOrdering(Problem[list[int]]):
    """The cheapest path from the first node through all others to the last, with i before j for each pair in `before`.

    `distances` and `before` count nodes from 0. A solution lists them in order and counts from 1, as TSPLIB does.
    """

    def __init__(
        self,
        distances: ArrayLike,
        before: Iterable[tuple[int, int]],
        *,
        sense: str = "min",
        name: str = "path",
    ) -> None:
        is_maximum(sense)
        self.name = name
        self.sense = sense
        self.distances = exact_array(distances, "distances")
        if self.distances.ndim != 2 or len(set(self.distances.shape)) != 1:
            raise ValueError(f"a distance matrix must be square, not of shape {self.distances.shape}")
        nodes = len(self.distances)
        if not 1 <= nodes <= MAX_NODES:
            raise ValueError(f"a path with precedences has from 1 to {MAX_NODES:,} nodes, not {nodes:,}")
        np.fill_diagonal(self.distances, 0)
        if magnitude(self.distances) * nodes >= MAX_EXACT:
            raise ValueError("the distances are too large: a path's length could pass 2^53")
        self.before = [(int(i), int(j)) for i, j in before]
        if not all(0 <= i < nodes and 0 <= j < nodes and i != j for i, j in self.before):
            raise ValueError(f"a precedence needs two different nodes from 0 to {nodes - 1}")

    @property
    def model(self) -> hybrid.Model:
        return self._built[0]

    @property
    def successors(self) -> ExpressionArray:
        """The model's variables: `successors[i]` follows node i. That of the last node is the number of nodes."""
        return self._built[1]

    @cached_property
    def _built(self) -> tuple[hybrid.Model, ExpressionArray]:
        model, nodes = hybrid.Model(), len(self.distances)
        successors = model.int_vars(nodes, 0, nodes, name="successor")
        path = hybrid.Path(successors, start=0, end=nodes - 1, before=self.before)
        model.add(path)
        (model.maximize if is_maximum(self.sense) else model.minimize)(path.cost(self.distances))
        return model, successors

    @cached_property
    def presentation(self) -> PathPresentation:
        return PathPresentation(self.name, list(range(1, len(self.distances) + 1)), None, False, True)

    def verify(self, solution: list[int]) -> float:
        nodes = len(self.distances)
        require(sorted(solution) == list(range(1, nodes + 1)), "the path must visit every node once")
        require((solution[0], solution[-1]) == (1, nodes), f"the path must run from node 1 to node {nodes}")
        position = {node - 1: place for place, node in enumerate(solution)}
        for i, j in self.before:
            require(position[i] < position[j], f"node {i + 1} must come before node {j + 1}")
        legs = [self.distances[i - 1, j - 1] for i, j in pairwise(solution)]
        return exact_sum(np.array(legs, dtype=self.distances.dtype))


@dataclass(frozen=True)
class PathPresentation(TourPresentation):
    format = "sop"
    returns = False


PRESENTATION = PathPresentation


def recognises(text: Text) -> bool:
    """The reader of TSPLIB's tours sees the type, and passes the file on."""
    return False


def parse(text: Text, options: ReadOptions) -> SequentialOrdering:
    document = Document(text)
    document.choice("TYPE", ["SOP"], "SOP")
    document.choice("EDGE_WEIGHT_TYPE", ["EXPLICIT"], "EXPLICIT")
    document.choice("EDGE_WEIGHT_FORMAT", ["FULL_MATRIX"], "FULL_MATRIX")
    document.check_keywords("sequential ordering")
    for section in ("FIXED_EDGES_SECTION", "EDGE_DATA_SECTION"):
        if section in document.sections:
            raise text.error(
                f"{section} is not supported in a file of type SOP", document.sections[section][1]
            )
    nodes = document.size("DIMENSION", MAX_NODES)
    numbers = document.numbers("EDGE_WEIGHT_SECTION")
    numbers.warn_if_rounded()
    # TSPLIB's own files repeat the dimension here, and some copies do not. No diagonal holds that number.
    repeated = len(numbers) > 0 and numbers.values[0] == nodes
    numbers.expect(nodes * nodes + repeated, f"a FULL_MATRIX section of DIMENSION {nodes}")
    weights = numbers.values[int(repeated) :].reshape(nodes, nodes)
    np.fill_diagonal(weights, 0)
    numbers.require(
        np.abs(weights) < MAX_EXACT / nodes, int(repeated), "with the weight {}, a path could pass 2^53"
    )
    later, earlier = np.nonzero(weights == -1)
    weights[later, earlier] = 0
    before = list(zip(earlier.tolist(), later.tolist(), strict=True))
    if cycle := _cycle(before, nodes):
        order = " before ".join(str(node + 1) for node in cycle[:20])
        text.warn(f"no path exists, since the precedences go round in a circle: {order}")
    return SequentialOrdering(weights, before, sense=options.sense or "min", name=document.name(".sop"))


def _cycle(before: list[tuple[int, int]], nodes: int) -> list[int]:
    predecessors: dict[int, list[int]] = {node: [0] for node in range(1, nodes - 1)}
    predecessors[nodes - 1] = list(range(nodes - 1))
    for i, j in before:
        predecessors.setdefault(j, []).append(i)
    try:
        TopologicalSorter(predecessors).prepare()
    except CycleError as error:
        return list(error.args[1])
    return []
