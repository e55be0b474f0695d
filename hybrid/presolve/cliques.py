"""Merges rows that allow at most one of some literals into fewer and larger ones (Achterberg et al., 2020)."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from hybrid.flat.forms import Literal
from hybrid.presolve.rows import Row
from hybrid.presolve.workspace import Workspace

# Sets of literals are bitsets, and all of them together may take this many bits.
_MOST_BITS = 2**29
_WORK_A_ROW_SAVES = 100


def _negatives(space: Workspace, row: Row) -> int | None:
    """How many coefficients are -1, if the row is a plain count of 0-1 variables."""
    if row.condition is not None or row.is_real:
        return None
    lower, upper, count = space.lower, space.upper, 0
    for variable, c in row.terms.items():
        if upper[variable] != 1 or lower[variable] != 0 or c * c != 1:
            return None
        count += c < 0
    space.work += len(row.terms)
    return count


def _literals(row: Row, sign: int) -> list[Literal]:
    return [Literal(variable, int(c == sign)) for variable, c in row.terms.items()]


def at_most_ones(space: Workspace, row: Row) -> list[list[Literal]]:
    """For each side of the row that allows at most one of some literals, those."""
    if (negatives := _negatives(space, row)) is None:
        return []
    slacks = (1, row.upper + negatives), (-1, len(row.terms) - negatives - row.lower)
    return [_literals(row, sign) for sign, slack in slacks if slack == 1]


def at_least_one(space: Workspace, row: Row) -> list[Literal]:
    """The literals of which a side of the row asks for one, if it does."""
    if (negatives := _negatives(space, row)) is None:
        return []
    if row.lower + negatives == 1:
        return _literals(row, 1)
    return _literals(row, -1) if len(row.terms) - negatives - row.upper == 1 else []


def members(bitset: int) -> Iterator[int]:
    while bitset:
        lowest = bitset & -bitset
        yield lowest.bit_length() - 1
        bitset ^= lowest


class Conflicts:
    """A graph given by some of its cliques. The spare ones may give way to larger cliques that contain them."""

    def __init__(self, count: int, cliques: Sequence[Sequence[int]], is_spare: Sequence[bool]) -> None:
        self.cliques, self.is_spare = cliques, list(is_spare)
        self.bitsets = [sum([1 << node for node in clique]) for clique in cliques]
        self.neighbours, self._uncovered = [0] * count, [0] * count
        self._led_by: list[list[int]] = [[] for _ in range(count)]
        self.cost = 1 + count // 2000
        """The work of one operation on a bitset."""
        for number, (clique, bitset) in enumerate(zip(cliques, self.bitsets, strict=True)):
            for node in clique:
                self.neighbours[node] |= bitset
                if is_spare[number]:
                    self._uncovered[node] |= bitset
            if is_spare[number]:
                self._led_by[clique[0]].append(number)

    @staticmethod
    def fits(count: int, cliques: int) -> bool:
        return count * (cliques + 2 * count) <= _MOST_BITS

    def common_neighbours(self, number: int) -> int:
        common = ~self.bitsets[number]
        for node in self.cliques[number]:
            common &= self.neighbours[node]
        return common

    def merged(self, space: Workspace, limit: float) -> Iterator[tuple[list[int], int, list[int]]]:
        """Greedily, a larger clique, the number of the one that it grew from, and the others that it contains."""
        for number in sorted(range(len(self.cliques)), key=lambda number: -len(self.cliques[number])):
            if space.is_over(limit):
                return
            clique, bitset = list(self.cliques[number]), self.bitsets[number]
            candidates, wanted = self.common_neighbours(number) if self.is_spare[number] else 0, 0
            for node in clique if candidates else ():
                wanted |= self._uncovered[node]
            while candidates & wanted:
                node = next(members(candidates & wanted))
                clique.append(node)
                bitset |= 1 << node
                candidates &= self.neighbours[node] ^ (1 << node)
                wanted |= self._uncovered[node]
            contained, before = [], space.work
            for node in clique:
                self._led_by[node] = listed = [other for other in self._led_by[node] if self.is_spare[other]]
                space.work += (len(listed) // 2 + 4) * self.cost
                contained += [
                    each for each in listed if each != number and self.bitsets[each] | bitset == bitset
                ]
            # A row goes only once, so work that is paid for by rows that go is linear in the model.
            space.work = max(space.work - _WORK_A_ROW_SAVES * len(contained), before)
            if contained:
                for other in (number, *contained):
                    self.is_spare[other] = False
                for node in clique:
                    self._uncovered[node] &= ~bitset
                yield clique, number, contained


def merge_cliques(space: Workspace, limit: float) -> None:
    rows: list[Row] = []
    cliques: list[list[int]] = []
    numbers: dict[Literal, int] = {}
    for row in space.live_rows():
        for literals in at_most_ones(space, row) if len(row.terms) > 1 else ():
            rows.append(row)
            cliques.append([numbers.setdefault(literal, len(numbers)) for literal in literals])
    if len(rows) < 2 or not Conflicts.fits(len(numbers), len(rows)):
        return
    literals = list(numbers)
    graph = Conflicts(
        len(numbers), cliques, [row.lower == -math.inf or row.upper == math.inf for row in rows]
    )
    # A literal in conflict with all of those of which one must hold is false.
    false = 0
    for number, row in enumerate(rows):
        if row.lower == row.upper:
            false |= graph.common_neighbours(number)
    for clique, seed, contained in graph.merged(space, limit):
        if len(clique) > len(cliques[seed]):
            terms = {literals[node].variable: 2 * literals[node].value - 1 for node in clique}
            negatives = sum(c < 0 for c in terms.values())
            space.replace_row(rows[seed], Row(terms, -math.inf, 1 - negatives))
        for number in contained:
            if rows[number].is_alive:
                space.remove_row(rows[number])
    for node in members(false):
        space.fix(literals[node].variable, 1 - literals[node].value)
