"""The bound that multipliers on rows prove, over every value of every variable, and the values it rules out."""

from __future__ import annotations

import math
from fractions import Fraction

from dbs_check.circuit import Arcs
from dbs_check.constraints import is_certain
from dbs_check.domains import Domains, Empty
from dbs_check.model import Model
from dbs_check.reading import Bound, Rejected, require
from dbs_check.rows import Row
from dbs_check.sums import Weights

Multipliers = list[tuple[Row, int]]
_MOST_BITS = 2**16
_MOST_REMEMBERED_BITS = 2**29


class Lagrangian:
    """`scale * objective`, less each multiplier times the amount by which its row clears its side.

    No solution's scaled objective is less than this function. With a scale of 0 it is a Farkas ray. The
    function splits into parts, one for each variable or edge, and its least value is at least the sum of theirs.
    """

    def __init__(
        self,
        model: Model,
        domains: Domains,
        scale: int,
        multipliers: Multipliers,
        by_edges: dict[int, Arcs],
    ) -> None:
        require(scale >= 0, "the scale is negative")
        common = model.total.denominator
        for denominator in {row.total.denominator for row, _ in multipliers}:
            common = math.lcm(common, denominator)
            require(common.bit_length() <= _MOST_BITS, "the rows' common denominator is too large")
        self.scale, self.weights = scale * common, Weights(domains)
        if scale:
            self.weights.add(model.total, self.scale // model.total.denominator)
        self.least: Bound = 0
        tours: dict[Arcs, Multipliers] = {}
        for row, multiplier in multipliers:
            domains.poll()
            side = row.lower if multiplier > 0 else row.upper
            if type(side) is float:
                raise Rejected("a multiplier has the wrong sign")
            if row.condition is not None:
                require(is_certain(row.condition, domains), "a row's condition is not known to hold")
            multiplier *= common
            self.least += multiplier * side
            self.weights.add(row.total, -multiplier // row.total.denominator)
            if row.circuit is not None:
                tours.setdefault(row.circuit, []).append((row, multiplier))
        for circuit, rows in tours.items():
            _subtract_tour_rows(self.weights, circuit, rows)
        self.edges = [_Edges(self.weights, number, circuit) for number, circuit in by_edges.items()]
        self.least += sum(edges.least for edges in self.edges) + self.weights.least()

    def bound(self) -> Bound:
        return -math.inf if self.weights.unbounded or not self.scale else Fraction(self.least, self.scale)

    def slack(self, cutoff: Bound) -> Bound:
        """By how much the function can exceed `least` at a solution within the cutoff."""
        if self.scale and cutoff == math.inf:
            return math.inf
        return (self.scale * cutoff if self.scale else 0) - self.least

    def filter(self, cutoff: Bound) -> None:
        """Remove what would take the objective above the cutoff."""
        if (slack := self.slack(cutoff)) == math.inf:
            return
        self.weights.filter(slack)
        if not self.weights.unbounded:
            for edges in self.edges:
                edges.filter(slack)


def _subtract_tour_rows(weights: Weights, circuit: Arcs, rows: Multipliers) -> None:
    """Bit k of `sets[city]` says that the city is in set k, so an arc lies in the sets that its ends share."""
    leaving, entering, sets = [0] * circuit.count, [0] * circuit.count, [0] * circuit.count
    rewards: list[int] = []
    for row, multiplier in rows:
        for city in row.leaving:
            leaving[city] += multiplier
        for city in row.entering:
            entering[city] += multiplier
        for cities in row.sets:
            bit = 1 << len(rewards)
            rewards.append(2 * multiplier)
            for city in cities:
                sets[city] |= bit
    totals = {0: 0}
    for tail, variable in enumerate(circuit.successors):
        weights.domains.poll()
        if len(totals) * len(rewards) > _MOST_REMEMBERED_BITS:
            totals = {0: 0}
        table, own_sets, price = weights.table(variable), sets[tail], leaving[tail]
        for head in table:
            shared = own_sets & sets[head]
            if shared not in totals:
                total, rest = 0, shared
                while rest not in totals:
                    top = rest.bit_length() - 1
                    total, rest = total + rewards[top], rest ^ 1 << top
                totals[shared] = total + totals[rest]
            table[head] += totals[shared] - price - entering[head]


class _Edges:
    """Takes a circuit's tables out of the weights, and regroups them into one part for each pair of cities.

    Routes, or a tour of three cities or more, have at most one of a pair's two arcs, and one if the edge is used.
    """

    def __init__(self, weights: Weights, number: int, circuit: Arcs) -> None:
        self.domains, self.number, self.circuit = weights.domains, number, circuit
        self.tables = [weights.table(variable) for variable in circuit.successors]
        for variable in circuit.successors:
            weights.tables.pop(variable, None)
        used = {(tail, *table) for tail, table in enumerate(self.tables) if len(table) == 1}
        for city in range(circuit.count):
            used.update((city, mate) for mate in self.domains.mates.get((number, city), ()))
        # The least value of each part, where that is not the zero of an unused edge.
        self.parts: dict[tuple[int, ...], int] = {}
        self.used = {(min(pair), max(pair)) for pair in used}
        tempting = {
            (i, j) for i, table in enumerate(self.tables) for j, weight in table.items() if weight < 0
        }
        for i, j in self.used | {(i, j) if i < j else (j, i) for i, j in tempting}:
            self.parts[i, j] = min(self.tables[i].get(j, math.inf), self.tables[j].get(i, math.inf))  # type: ignore[assignment]
        if math.inf in self.parts.values():
            raise Empty
        self.least = sum(self.parts.values())

    def filter(self, slack: Bound) -> None:
        for (i, j), least in self.parts.items():
            if -least > slack and (i, j) not in self.used:
                self.circuit.decide(self.number, i, j, True, self.domains)
            for tail, head in {(i, j), (j, i)}:
                if head in self.tables[tail]:
                    self.tables[tail][head] -= least
        for variable, table in zip(self.circuit.successors, self.tables, strict=True):
            if max(table.values()) > slack:
                self.domains.keep(variable, [head for head, weight in table.items() if weight <= slack])
