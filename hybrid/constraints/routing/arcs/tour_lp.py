"""The circuit's part of the LP: degree rows, a sparse core of arc or edge columns, and pricing of the rest."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from branching import Decision, Edge
from hybrid.constraints.routing.arcs.costs import ArcCosts, nearest
from hybrid.constraints.routing.arcs.edges import Edges
from hybrid.constraints.routing.arcs.packing import Packing
from hybrid.constraints.routing.arcs.pricing import ArcPricer
from hybrid.constraints.routing.arcs.symmetry import is_symmetric
from hybrid.flat.model import Number
from hybrid.lp.columns import COMPOUND, INDICATOR, OWNER, Column
from hybrid.lp.relaxation import Relaxation
from hybrid.lp.rows import ColumnOwner, Row, Witness
from relaxations.arrays import Floats, Indices, Ints
from relaxations.graph import Graph
from relaxations.set_cuts import CutCalculator, SetCut

# Arcs a city in the first LP: more saves rounds of pricing, and widens the LP.
_CORE_DEGREE = 5
_LARGEST_DENSE = 100
"""The paper's relaxations have every arc in the LP, up to this many cities."""

_VARIABLE, _VALUE = Column._fields.index("variable"), Column._fields.index("value")


class TourLP(ColumnOwner):
    """Owns the indicator columns of a circuit's successors. An arc that another row mentions is never priced.

    With `edges`, one column stands for both arcs between two cities. A cut's witness is its rule, the circuit's
    number, its `SetCut` and the forms that its sets have in this row.
    """

    def __init__(self, relaxation: Relaxation, number: int, successors: Sequence[int]) -> None:
        self.relaxation, self.number, self.successors = relaxation, number, successors
        self.count = len(successors)
        self.city_of = np.zeros(relaxation.store.count, np.int32)
        self.city_of[list(successors)] = np.arange(self.count)
        self.costs = self._read_costs()
        self.edges = relaxation.compounds and self.costs.symmetric
        if self.edges:
            relaxation.columns.compounds[number] = Edges(relaxation.store, successors)
        self.pricer = ArcPricer(
            relaxation.store, np.array(successors, np.int64), self.costs.matrix, self.edges
        )
        self.calculator = CutCalculator(self.count)
        self._version = -1
        self._arcs: tuple[Indices, ...] = (np.zeros(0, np.int32),) * 3
        self._priced_at = -1
        relaxation.owners[number] = self
        relaxation.owner_of.update(dict.fromkeys(successors, self))
        self._add_degree_rows()
        self._add_core()

    def _read_costs(self) -> ArcCosts:
        model = self.relaxation.model
        return ArcCosts(model, self.successors, is_symmetric(model, self.number), self.relaxation.poll)

    def _add_degree_rows(self) -> None:
        relaxation = self.relaxation
        relaxation.flush()
        self.leaving_rows = relaxation.lp.row_count
        self.entering_rows = self.leaving_rows + (0 if self.edges else self.count)
        for rule, degree in [("degree", 2)] if self.edges else [("leave", 1), ("enter", 1)]:
            for city in range(self.count):
                relaxation.add_row(Row((), (), degree, degree, (rule, self.number, city)))
        relaxation.flush()

    def _add_core(self) -> None:
        costs = self.costs
        if self.relaxation.mode != "auto" and self.count <= _LARGEST_DENSE:
            for tail, head in np.argwhere(costs.matrix < costs.forbidden).tolist():
                self.add_arc(tail, head, priced=False)
            return
        self.add_arcs(
            (tail, head) for tail, row in enumerate(costs.neighbours.tolist()) for head in row[:_CORE_DEGREE]
        )
        if not self.edges:
            entering = nearest(costs.ranking.T, min(_CORE_DEGREE, self.count - 1), self.relaxation.poll)
            self.add_arcs((tail, head) for head, row in enumerate(entering.tolist()) for tail in row)
        if costs.assignment is not None:
            self.add_arcs(enumerate(costs.assignment.tolist()))

    # Columns

    def add_arc(self, tail: int, head: int, *, priced: bool = True) -> int:
        if self.edges:
            tail, head = min(tail, head), max(tail, head)
        kind = COMPOUND if self.edges else INDICATOR
        return self.relaxation.add_column(Column(kind, self.successors[tail], head, self.number, priced))

    def add_arcs(self, arcs: Iterable[tuple[int, int]]) -> None:
        for tail, head in arcs:
            if self.costs.matrix[tail, head] < self.costs.forbidden:
                self.add_arc(tail, head)

    def column(self, variable: int, value: int) -> int:
        city = int(self.city_of[variable])
        if city == value or not 0 <= value < self.count:
            # No arc of the tour. Propagation keeps this column at zero.
            return self.relaxation.add_column(Column(INDICATOR, variable, value))
        return self.add_arc(city, value, priced=False)

    def decisions(self, variable: int, value: int) -> tuple[Decision, Decision]:
        city = int(self.city_of[variable])
        return Edge(self.number, city, value, False), Edge(self.number, city, value, True)

    def mirror(self, variable: int, value: int) -> tuple[int, int] | None:
        is_edge = self.edges and 0 <= value < self.count
        return (self.successors[value], self.city_of.item(variable)) if is_edge else None

    def apply(self, decision: Edge) -> bool:
        edges = self.relaxation.columns.compounds[self.number]
        name = self.successors[decision.first], decision.second
        if not decision.used:
            return edges.switch_off(*name)
        if not edges.may_be_on(*name):
            return False
        self.add_arc(decision.first, decision.second)
        return edges.switch_on(*name)

    def _ends(self, columns: Ints) -> tuple[Indices, Indices]:
        """The tails and heads of columns, given as a table."""
        return self.city_of[columns[:, _VARIABLE]], columns[:, _VALUE].astype(np.int32)

    def arcs(self) -> tuple[Indices, ...]:
        """Its columns in the LP: their positions, tails and heads."""
        columns = self.relaxation.columns
        if self._version != columns.version:
            self._version = columns.version
            owned = np.flatnonzero(columns.table[:, OWNER] == self.number)
            self._arcs = owned.astype(np.int32), *self._ends(columns.table[owned])
            self._set_priced(*self._arcs[1:])
        return self._arcs

    def _set_priced(self, tails: Indices, heads: Indices) -> None:
        """Have all arcs priced but these."""
        self.pricer.set_columns(tails, heads)

    def entries(self, columns: NDArray[np.int64]) -> tuple[Floats, Indices, Indices, Floats]:
        tails, heads = self._ends(columns)
        positions, cuts = self.cuts(range(len(self.relaxation.rows)))
        which, arcs, weights = self.calculator.entries(cuts, tails, heads)
        each = np.arange(len(columns), dtype=np.int32)
        rows = np.concatenate([self.leaving_rows + tails, self.entering_rows + heads, positions[which]])
        costs = self.costs.matrix[tails, heads]
        return (
            np.where(costs < self.costs.forbidden, costs, 0),
            rows,
            np.concatenate([each, each, arcs]),
            np.concatenate([np.ones(2 * len(columns)), weights]),
        )

    # Cuts

    def cuts(self, among: Iterable[int]) -> tuple[Indices, list[SetCut]]:
        """Its cuts among these rows of the LP: their positions, and the cuts."""
        rows = self.relaxation.rows
        positions = [row for row in among if rows[row].source is self]
        return np.array(positions, np.int32), [rows[row].witness[2] for row in positions]

    def add_cuts(self, cuts: list[SetCut]) -> None:
        # Choosing new forms for a cut that is in the LP would change the meaning of its row.
        active = {row.witness[2] for row in self.relaxation.rows if row.source is self}
        cuts = [cut for cut in cuts if cut not in active]
        # Queued columns go in first, since a row brings its own entries.
        self.relaxation.flush()
        columns, tails, heads = self.arcs()
        lowers = [self.calculator.choose_forms(cut, tails, heads) for cut in cuts]
        which, arcs, weights = self.calculator.entries(cuts, tails, heads)
        starts = np.searchsorted(which, np.arange(len(cuts) + 1)).tolist()
        columns = columns[arcs]
        for place, cut in enumerate(cuts):
            span = slice(starts[place], starts[place + 1])
            witness = ("subtour" if cut.set_count == 1 else "comb", self.number, cut, bytes(cut.inside))
            self.relaxation.add_row(
                Row(columns[span], weights[span], lowers[place], np.inf, witness, True, source=self)
            )
        # For the same reason, no column may be queued while they wait.
        self.relaxation.flush()

    def add_packings(self, packings: Iterable[Packing], number: int) -> None:
        """Cuts of the constraint with this number.

        A row gets only the arcs that are in the LP now. That weakens it, and leaves pricing as it is.
        """
        self.relaxation.flush()
        columns, tails, heads = self.arcs()
        for rule, arguments, counts, limit in packings:
            chosen = columns[counts(tails, heads)]
            witness = (rule, number, *arguments)
            self.relaxation.add_row(Row(chosen, np.ones(len(chosen)), -np.inf, limit, witness, True))

    def solution(self) -> tuple[Indices, Indices, Floats]:
        """The tails, heads and values of the arcs that the LP uses."""
        columns, tails, heads = self.arcs()
        values = np.asarray(self.relaxation.lp.values)[columns]
        used = values > 1e-7
        return tails[used], heads[used], values[used]

    def stated(self, witness: Witness) -> Witness:
        rule, number, cut, inside = witness
        return rule, number, cut.sets, list(inside)

    def support(self) -> Graph:
        return Graph(self.count, *self.solution())

    # Pricing

    def _load_duals(self) -> None:
        lp = self.relaxation.lp
        if self._priced_at != lp.solves:
            self._priced_at = lp.solves
            duals = np.asarray(lp.duals)
            first = self.entering_rows + self.count
            positions, cuts = self.cuts((first + np.flatnonzero(duals[first:])).tolist())
            leaving = duals[np.arange(self.leaving_rows, self.leaving_rows + self.count)]
            prices = self._prices(leaving, duals[self.entering_rows : first])
            self.pricer.set_duals_of(*prices, cuts, duals[positions], lp.is_ray)

    def _prices(self, leaving: Floats, entering: Floats) -> tuple[Floats, Floats]:
        """What an arc earns at its tail and at its head, from the duals of the degree rows."""
        return leaving, entering

    def price(self) -> float:
        self.arcs()
        if not self.pricer.has_absent_arcs():
            return 0.0
        self._load_duals()
        lp = self.relaxation.lp
        total, arcs = self.pricer.price(1e-9 if lp.is_ray else 1e-7 / lp.cost_scale)
        self.add_arcs(arcs)
        return total

    def filter(self, gap: float) -> bool:
        self.arcs()
        if not self.pricer.has_absent_arcs():
            return True
        self._load_duals()
        return self.pricer.filter(gap)

    def reduced_costs(self, variable: int, values: Sequence[int]) -> Floats:
        self._load_duals()
        city = int(self.city_of[variable])
        found = np.array([self.pricer.reduced_cost(city, value) for value in values])
        for place, value in enumerate(values):
            low, high = (min(city, value), max(city, value)) if self.edges else (city, value)
            column = self.relaxation.columns.find(
                (COMPOUND if self.edges else INDICATOR, self.successors[low], high)
            )
            if column >= 0:
                found[place] = self.relaxation.lp.reduced_costs[column]
        return found

    def assignment(self) -> dict[int, Number]:
        """Gives the chosen edges a direction; nothing if they are no tour."""
        if not self.edges:
            return {}
        columns, tails, heads = self.arcs()
        chosen = np.asarray(self.relaxation.lp.values)[columns] > 0.5
        mates: list[list[int]] = [[] for _ in range(self.count)]
        for tail, head in zip(tails[chosen].tolist(), heads[chosen].tolist(), strict=True):
            mates[tail].append(head)
            mates[head].append(tail)
        if any(len(pair) != 2 for pair in mates):
            return {}
        tour = [0, mates[0][0]]
        while tour[-1]:
            tour.append(sum(mates[tour[-1]]) - tour[-2])
        if len(tour) <= self.count:
            return {}
        arcs = list(zip(tour, tour[1:], strict=False))  # noqa: RUF007
        if not all(self.relaxation.store.contains(self.successors[tail], head) for tail, head in arcs):
            arcs = [(head, tail) for tail, head in arcs]
        return {self.successors[tail]: head for tail, head in arcs}
