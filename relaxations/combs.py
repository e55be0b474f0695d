"""Heuristic separation of comb inequalities, blossoms among them.

A comb is a handle H and k disjoint teeth, k odd and at least 3, each with a vertex in H and one outside. Every
tour has x(δ(H)) + Σ x(δ(T)) >= 3k + 1. We start from near-blossoms, or from combs that the LP already has, and
move single vertices in and out of the sets in the manner of Kernighan and Lin.
"""

from __future__ import annotations

import numpy as np

from relaxations.arrays import Floats, Indices
from relaxations.graph import Graph
from relaxations.set_cuts import SetCut

_ONE = 1 - 1e-6
_NO_MOVE = 1e9


class CombFinder:
    """Works on the support graph with each path of whole edges shrunk to one edge, so degrees are still 2.

    The comb in hand is `side` (1 in the handle) and `tooth` (0 for none) of each vertex; `parts[t, s]` counts the
    vertices of tooth t on side s. A pass gives up after `patience` moves without a gain.
    """

    def __init__(self, support: Graph, codes: np.typing.NDArray[np.uint64], patience: int) -> None:
        self.label = np.full(support.count, -1, np.int32)
        self.representative = np.zeros(support.count, np.int32)
        self.count = self._label_paths(support)
        self.graph = support.copy()
        self.graph.contract(self.count, self.label)
        self.codes = codes
        self.patience = patience
        self.side, self.tooth, self.new_side, self.new_tooth, self.border = np.zeros(
            (5, self.count), np.int32
        )
        self.leader, self.chain, self.last, self.sizes = np.zeros((4, self.count), np.int32)
        self.parts = np.zeros((self.count + 2, 2), np.int32)
        self.log = np.zeros((self.count, 3), np.int32)
        self.listed, self.locked = np.zeros((2, self.count), np.uint8)
        self.change = np.zeros(self.count)
        self.teeth = self.border_count = 0
        self.found: dict[int, tuple[float, Indices]] = {}

    def _label_paths(self, support: Graph) -> int:
        """All but the last vertex of each path of whole edges get one label. Returns the number of labels."""
        ones = np.full((support.count, 2), -1, np.int32)
        for edge in range(support.edge_count):
            if support.weight[edge] > _ONE:
                tail, head = support.tail[edge], support.head[edge]
                ones[tail, 1 if ones[tail, 0] >= 0 else 0] = head
                ones[head, 1 if ones[head, 0] >= 0 else 0] = tail
        count = 0
        for start in range(support.count):
            if self.label[start] >= 0 or ones[start, 1] >= 0:
                continue
            previous, vertex = start, ones[start, 0]
            while vertex >= 0 and ones[vertex, 1] >= 0 and self.label[vertex] < 0:
                self.label[vertex] = count
                following = ones[vertex, 0] + ones[vertex, 1] - previous
                previous, vertex = vertex, following
            self.label[start] = count
            self.representative[count] = start
            count += 1
        for start in range(support.count):
            if self.label[start] < 0:
                self.label[start] = count
                self.representative[count] = start
                count += 1
        return count

    # Starting points

    def _find(self, vertex: int) -> int:
        while self.leader[vertex] != vertex:
            self.leader[vertex] = self.leader[self.leader[vertex]]
            vertex = self.leader[vertex]
        return vertex

    def grow_handles(self, noise: Floats, reach: float) -> None:
        """Join vertices along the most fractional edges first, and try each cluster as a handle.

        `noise` perturbs that order. Blossoms whose slack is below `reach` are improved.
        """
        weights = np.asarray(self.graph.weight)[: self.graph.edge_count]
        order = np.argsort(
            np.asarray(noise)[: len(weights)] - np.minimum(weights, 1 - weights), kind="stable"
        )
        for vertex in range(self.count):
            self.leader[vertex] = self.last[vertex] = vertex
            self.chain[vertex] = -1
            self.sizes[vertex] = 1
        for place in range(self.graph.edge_count):
            edge = order[place]
            first, second = self._find(self.graph.tail[edge]), self._find(self.graph.head[edge])
            if first == second:
                continue
            self.leader[second] = first
            self.chain[self.last[first]] = second
            self.last[first] = self.last[second]
            self.sizes[first] += self.sizes[second]
            if 3 <= self.sizes[first] <= self.count - 3:
                self.side[:] = 0
                vertex = first
                while vertex >= 0:
                    self.side[vertex] = 1
                    vertex = self.chain[vertex]
                if self._choose_teeth() and self._count_parts():
                    slack = self._slack()
                    if slack < reach:
                        self._keep(self._improve(slack))

    def _choose_teeth(self) -> bool:
        """Take the heavy edges that leave the handle, and mend their parity at the least cost."""
        graph = self.graph
        self.tooth[:] = 0
        self.teeth = 0
        weakest = -1
        for edge in range(graph.edge_count):
            tail, head = graph.tail[edge], graph.head[edge]
            is_free = self.side[tail] != self.side[head] and not self.tooth[tail] and not self.tooth[head]
            if is_free and graph.weight[edge] > 0.5:
                self._add_tooth(edge)
                if weakest < 0 or graph.weight[edge] < graph.weight[weakest]:
                    weakest = edge
        while self.teeth < 3 or self.teeth % 2 == 0:
            best, weight = -1, 0.0
            for edge in range(graph.edge_count):
                tail, head = graph.tail[edge], graph.head[edge]
                is_free = self.side[tail] != self.side[head] and not self.tooth[tail] and not self.tooth[head]
                if is_free and graph.weight[edge] > weight:
                    best, weight = edge, graph.weight[edge]
            if self.teeth > 3 and 1 - graph.weight[weakest] > weight:
                gone = self.tooth[graph.tail[weakest]]
                for vertex in range(self.count):
                    if self.tooth[vertex] >= gone:
                        self.tooth[vertex] = 0 if self.tooth[vertex] == gone else self.tooth[vertex] - 1
                self.teeth -= 1
            elif best < 0:
                return False
            else:
                self._add_tooth(best)
        return True

    def _add_tooth(self, edge: int) -> int:
        self.teeth += 1
        self.tooth[self.graph.tail[edge]] = self.tooth[self.graph.head[edge]] = self.teeth
        return 0

    def tighten(self, cuts: list[SetCut]) -> None:
        """Start from each of these combs."""
        for cut in cuts:
            self.teeth = cut.set_count - 1
            if not 3 <= self.teeth <= self.count:
                continue
            self.side[:] = 0
            self.tooth[:] = 0
            for number in range(cut.set_count):
                for place in range(cut.starts[number], cut.starts[number + 1]):
                    vertex = self.label[cut.members[place]]
                    if self.representative[vertex] != cut.members[place]:
                        continue
                    if number:
                        self.tooth[vertex] = number
                    else:
                        self.side[vertex] = 1
            if self._count_parts():
                self._keep(self._improve(self._slack()))

    # Local search

    def _count_parts(self) -> bool:
        """Whether each tooth has a vertex on both sides."""
        for tooth in range(self.teeth + 1):
            self.parts[tooth, 0] = self.parts[tooth, 1] = 0
        for vertex in range(self.count):
            self.parts[self.tooth[vertex], self.side[vertex]] += 1
        for tooth in range(1, self.teeth + 1):
            if self.parts[tooth, 0] == 0 or self.parts[tooth, 1] == 0:
                return False
        return True

    def _slack(self) -> float:
        """Also lists the vertices on the border of any set."""
        total = -3.0 * self.teeth - 1
        self.listed[:] = 0
        for edge in range(self.graph.edge_count):
            tail, head = self.graph.tail[edge], self.graph.head[edge]
            crossings = 1 if self.side[tail] != self.side[head] else 0
            if self.tooth[tail] != self.tooth[head]:
                crossings += 2 if self.tooth[tail] and self.tooth[head] else 1
            if crossings:
                total += crossings * self.graph.weight[edge]
                self.listed[tail] = self.listed[head] = 1
        self.border_count = 0
        for vertex in range(self.count):
            if self.listed[vertex]:
                self.border[self.border_count] = vertex
                self.border_count += 1
        return total

    def _rate(self, vertex: int) -> int:
        """Find the vertex's best move: to the other side, to a neighbour's tooth or none, or both."""
        graph = self.graph
        tooth = self.tooth[vertex]
        same = own = other = 0.0
        best = 0
        for place in range(graph.start[vertex], graph.start[vertex + 1]):
            neighbour = graph.neighbour[place]
            if self.side[neighbour] == self.side[vertex]:
                same += graph.weight[graph.edge[place]]
            if self.tooth[neighbour] == tooth:
                own += graph.weight[graph.edge[place]]
            elif self.tooth[neighbour]:
                weight = 0.0
                for second in range(place, graph.start[vertex + 1]):
                    if self.tooth[graph.neighbour[second]] == self.tooth[neighbour]:
                        weight += graph.weight[graph.edge[second]]
                if weight > other:
                    best, other = self.tooth[neighbour], weight
        flip = 2 * same - 2
        if tooth == 0:
            leave = 2 - 2 * other if best else _NO_MOVE
        elif other >= 1 - 1e-9:
            leave = 2 * own - 2 * other
        else:
            best, leave = 0, 2 * own - 2
        # Among equal moves, growing a tooth opens the most new ones.
        leave -= 1e-7 if tooth == 0 else 0.0
        flips, leaves = flip < max(leave, -1e-9), leave <= max(flip, -1e-6)
        self.new_side[vertex] = 1 - self.side[vertex] if flips else self.side[vertex]
        self.new_tooth[vertex] = best if leaves else tooth
        self.change[vertex] = (flip if flips else 0.0) + (leave if leaves else 0.0)
        return 0

    def _move(self, vertex: int, side: int, tooth: int) -> int:
        self.parts[self.tooth[vertex], self.side[vertex]] -= 1
        self.parts[tooth, side] += 1
        self.side[vertex] = side
        self.tooth[vertex] = tooth
        return 0

    def _improve(self, slack: float) -> float:
        """Make the best move, uphill if need be, each vertex once; then go back to the best comb seen."""
        self.locked[:] = 0
        for place in range(self.border_count):
            self._rate(self.border[place])
        least = slack
        moves = kept = 0
        while moves - kept < self.patience:
            best = -1
            for place in range(self.border_count):
                vertex = self.border[place]
                if self.locked[vertex] or (best >= 0 and self.change[vertex] > self.change[best]):
                    continue
                if self.tooth[vertex] == 0 or self.parts[self.tooth[vertex], self.side[vertex]] > 1:
                    best = vertex
            if best < 0:
                break
            self.log[moves, 0] = best
            self.log[moves, 1] = self.side[best]
            self.log[moves, 2] = self.tooth[best]
            moves += 1
            slack += self.change[best]
            self._move(best, self.new_side[best], self.new_tooth[best])
            self.locked[best] = 1
            for place in range(self.graph.start[best], self.graph.start[best + 1]):
                vertex = self.graph.neighbour[place]
                if not self.listed[vertex]:
                    self.listed[vertex] = 1
                    self.border[self.border_count] = vertex
                    self.border_count += 1
                self._rate(vertex)
            if slack < least - 1e-4:
                least, kept = slack, moves
        while moves > kept:
            moves -= 1
            self._move(self.log[moves, 0], self.log[moves, 1], self.log[moves, 2])
        return least

    # Results

    def _keep(self, slack: float) -> int:
        """Keep the most violated comb of each handle."""
        if slack > -0.01:
            return 0
        code = 0
        for vertex in range(self.count):
            if self.side[vertex] != self.side[0]:
                code ^= self.codes[vertex]
        if code not in self.found or slack < self.found[code][0] - 1e-4:
            self.found[code] = slack, np.array([self.side, self.tooth])
        return 0

    def _expand(self, saved: Indices) -> SetCut:
        """The comb in terms of the original vertices, with the smaller side as its handle."""
        state = saved
        self.teeth = inside = 0
        ends = np.zeros(self.count + 2, np.int32)
        for vertex in range(self.label.shape[0]):
            inside += state[0, self.label[vertex]]
            ends[state[1, self.label[vertex]] + 1] += 1
            self.teeth = max(self.teeth, state[1, self.label[vertex]])
        handle = 2 * inside <= self.label.shape[0]
        ends[1] = min(inside, self.label.shape[0] - inside)
        for tooth in range(self.teeth + 1):
            ends[tooth + 1] += ends[tooth]
        array = np.empty(ends[self.teeth + 1], np.int32)
        sets = [array[ends[tooth] : ends[tooth + 1]] for tooth in range(self.teeth + 1)]
        members = array
        for vertex in range(self.label.shape[0]):
            if state[0, self.label[vertex]] == handle:
                members[ends[0]] = vertex
                ends[0] += 1
            number = state[1, self.label[vertex]]
            if number:
                members[ends[number]] = vertex
                ends[number] += 1
        return SetCut(sets)

    def best(self, limit: int) -> list[SetCut]:
        """The most violated combs found."""
        ranked = sorted([(entry[0], code) for code, entry in self.found.items()])
        return [self._expand(self.found[code][1]) for _, code in ranked[:limit]]
