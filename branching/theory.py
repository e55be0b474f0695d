"""Leaf counts and probabilities of success on the full tree of the paper's section 4.

The tree has `depth` levels. At each, the branch labelled j, from 0, is the right one with probability
`probabilities[j]`. Nothing is enumerated, and fractions in give exact fractions out.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from branching.checks import check_count, check_cutoffs

__all__ = ["Effort", "cumulative", "dbs", "first_subproblem", "ib", "lds", "star"]


class Effort(NamedTuple):
    """A number of leaves, and the probability that the successful one is among them."""

    leaves: int
    probability: float


def first_subproblem(probabilities: Sequence[float], depth: int, size: int) -> Effort:
    """The paper's DBS(c): every variable keeps its best `size` values."""
    _check_tree(probabilities, depth)
    kept = probabilities[: check_count("size", size, 1)]
    return Effort(len(kept) ** depth, sum(kept) ** depth)


def lds(probabilities: Sequence[float], depth: int) -> list[Effort]:
    """The paper's LDS(k) for each k: the leaves whose labels add up to exactly k."""
    return dbs(probabilities, depth, [1] * len(probabilities))


def dbs(probabilities: Sequence[float], depth: int, sizes: Sequence[int]) -> list[Effort]:
    """Item k is the subproblems of discrepancy k, with subdomains of these sizes and then the rest."""
    _check_tree(probabilities, depth)
    cutoffs = itertools.accumulate(check_count("a size", size, 1) for size in sizes)
    return _by_discrepancy(_subdomains(probabilities, cutoffs), depth)


def ib(probabilities: Sequence[float], depth: int, cutoffs: Sequence[int]) -> list[Effort]:
    """The paper's IB(c) for each cut-off c: a whole pass, with the leaves that it visits again."""
    return [first_subproblem(probabilities, depth, cutoff) for cutoff in check_cutoffs(cutoffs)]


def star(probabilities: Sequence[float], depth: int, cutoffs: Sequence[int]) -> list[list[Effort]]:
    """DBS with the star partitioner: item [t][k] is the subproblems with largest label t and label sum k."""
    _check_tree(probabilities, depth)
    parts = _subdomains(probabilities, check_cutoffs(cutoffs))
    table = []
    narrower: list[Effort] = []
    for largest in range(len(parts)):
        wider = _by_discrepancy(parts[: largest + 1], depth)
        pairs = itertools.zip_longest(wider, narrower, fillvalue=Effort(0, 0))
        table.append(
            [Effort(new.leaves - old.leaves, new.probability - old.probability) for new, old in pairs]
        )
        narrower = wider
    return table


def cumulative(efforts: Iterable[Effort]) -> list[Effort]:
    """Running totals."""
    return list(itertools.accumulate(efforts, _add))


def _add(first: Effort, second: Effort) -> Effort:
    return Effort(first.leaves + second.leaves, first.probability + second.probability)


def _subdomains(probabilities: Sequence[float], cutoffs: Iterable[int]) -> list[Effort]:
    parts = [probabilities[start:end] for start, end in itertools.pairwise((0, *cutoffs, len(probabilities)))]
    return [Effort(len(part), sum(part)) for part in parts if len(part)]


def _by_discrepancy(parts: Sequence[Effort], depth: int) -> list[Effort]:
    """A path of discrepancy k is a branch labelled j below a shorter path of discrepancy k - j."""
    paths = [Effort(1, 1)]
    for _ in range(depth):
        longer = [Effort(0, 0)] * (len(paths) + len(parts) - 1)
        for discrepancy, path in enumerate(paths):
            for label, part in enumerate(parts):
                extended = Effort(path.leaves * part.leaves, path.probability * part.probability)
                longer[discrepancy + label] = _add(longer[discrepancy + label], extended)
        paths = longer
    return paths


def _check_tree(probabilities: Sequence[float], depth: int) -> None:
    check_count("depth", depth, 0)
    if not len(probabilities) or not all(0 <= probability <= 1 for probability in probabilities):
        raise ValueError("give a probability from 0 to 1 for each branch")
