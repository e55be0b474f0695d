"""Tour cuts of the form: the tour crosses the boundaries of these vertex sets at least so many times in all.

Subtour constraints and combs have this form, for directed tours too. A cut keeps its sets, and its coefficient
on any arc follows from them.
"""

from __future__ import annotations

import numpy as np

from relaxations.arrays import Floats, Indices, grown
from relaxations.graph import Graph


class SetCut:
    """One set is a subtour constraint. More are a comb: its handle, then an odd number of disjoint teeth.

    In the LP, set s counts as x(δ(S)), or if `inside[s]` as -2 x(E(S)), which is less by 2|S|.
    """

    def __init__(self, sets: list[Indices]) -> None:
        self.sets = sets
        self.set_count = len(sets)
        self.crossings = 2 if self.set_count == 1 else 3 * (self.set_count - 1) + 1
        members = np.concatenate(sets)
        self.members = members
        self.starts = np.zeros(self.set_count + 1, np.int32)
        for number in range(self.set_count):
            self.starts[number + 1] = self.starts[number] + len(sets[number])
        self.inside = np.zeros(self.set_count, np.uint8)
        self.key = members.tobytes() + bytes(self.starts)
        self.last_tight = 0


class CutCalculator:
    """Evaluates cuts on a fixed number of vertices."""

    def __init__(self, count: int) -> None:
        self.mark = np.zeros(count, np.int64)
        self.stamp = 0

    def _mark(self, cut: SetCut, number: int) -> int:
        self.stamp += 1
        for place in range(cut.starts[number], cut.starts[number + 1]):
            self.mark[cut.members[place]] = self.stamp
        return 0

    def slacks(self, cuts: list[SetCut], support: Graph) -> Floats:
        """By how much the solution satisfies each cut."""
        found = []
        for cut in cuts:
            total = -cut.crossings
            for number in range(cut.set_count):
                self._mark(cut, number)
                for place in range(cut.starts[number], cut.starts[number + 1]):
                    vertex = cut.members[place]
                    for end in range(support.start[vertex], support.start[vertex + 1]):
                        if self.mark[support.neighbour[end]] != self.stamp:
                            total += support.weight[support.edge[end]]
            found.append(total)
        return np.array(found, float)

    def choose_forms(self, cut: SetCut, tails: Indices, heads: Indices) -> int:
        """Give each set the form with fewer entries on these arcs, and return the row's lower bound."""
        lower = cut.crossings
        for number in range(cut.set_count):
            self._mark(cut, number)
            crossing = within = 0
            for arc in range(tails.shape[0]):
                ends = (self.mark[tails[arc]] == self.stamp) + (self.mark[heads[arc]] == self.stamp)
                crossing += ends & 1
                within += ends >> 1
            cut.inside[number] = within < crossing
            if within < crossing:
                lower -= 2 * (cut.starts[number + 1] - cut.starts[number])
        return lower

    def entries(self, cuts: list[SetCut], tails: Indices, heads: Indices) -> tuple[Indices, Indices, Floats]:
        """The coefficients that are not zero, cut by cut: positions of cuts, positions of arcs, and values."""
        weights = np.zeros(tails.shape[0], np.int32)
        found = np.empty((tails.shape[0], 3), np.int64)
        count = 0
        for position in range(len(cuts)):
            cut = cuts[position]
            for number in range(cut.set_count):
                self._mark(cut, number)
                for arc in range(tails.shape[0]):
                    ends = (self.mark[tails[arc]] == self.stamp) + (self.mark[heads[arc]] == self.stamp)
                    weights[arc] += -(ends & 2) if cut.inside[number] else ends & 1
            if count + tails.shape[0] > found.shape[0]:
                found = grown(found, count + tails.shape[0])
            for arc in range(tails.shape[0]):
                if weights[arc]:
                    found[count, 0] = position
                    found[count, 1] = arc
                    found[count, 2] = weights[arc]
                    weights[arc] = 0
                    count += 1
        table = np.asarray(found)[:count]
        return table[:, 0].astype(np.int32), table[:, 1].astype(np.int32), table[:, 2].astype(float)
