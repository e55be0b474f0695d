"""Counting-based search: belief propagation over all the alldifferent constraints of a model.

A literal says that a variable takes a value. A factor is a set of literals of which exactly one is true:
those of a variable, or those that take one value in one constraint, with a slack literal if the value may go
unused. Each sweep costs time linear in the open literals, and refines estimates of the share of solutions in
which each is true. The search takes the likeliest, as in Pesant's maxSD. Nothing is pruned here.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hybrid.cp import atoms
from hybrid.cp.chooser import Chooser
from hybrid.cp.store import Store
from relaxations.arrays import Ints

# At 1 the sweep is the Bethe approximation, which short cycles make overconfident; at 0 it is Sinkhorn
# scaling. Near 1 the beliefs on a hard instance keep moving, and now and then come close to a solution.
_CAVITY = 0.98
_DAMPING = 0.25
_LEAST_ODDS = 1e-200
_SWEEPS_A_DECISION = 3
# With more open literals than this, several decisions are taken from the same beliefs.
_LITERALS_A_DECISION = 3000


class Beliefs(Chooser):
    """Decides on the constraints' variables.

    Args:
        constraints: For each, its terms as (variable, offset). The store has propagated them.

    Attributes:
        odds: Of each literal. Its belief rises with them.
        literal, start: Factor f has the edges from `start[f]` to `start[f + 1]`, and each edge has a literal.
        message: Of each edge: the weight that its factor puts against its literal.
        open_edges, open_start: The edges of open literals, factor by factor.
        favourite: Each variable's likeliest literal.
    """

    def __init__(
        self, store: Store, constraints: Sequence[Sequence[tuple[int, int]]], random: np.random.Generator
    ) -> None:
        Chooser.__init__(self, store)
        variables, values, literal, start = _factor_graph(store, constraints)
        self.variables, self.values, self.literal, self.start = variables, values, literal, start
        self.favourite = np.zeros(len(variables), np.int64)
        self.is_open = np.ones(len(values), np.uint8)
        self.open_edges = np.zeros(len(literal), np.int64)
        self.open_start = np.zeros(len(start), np.int64)
        self.incoming = np.zeros(np.diff(start).max(initial=0))
        self.open_factors = self.patience = 0
        # A slight but lasting bias breaks the ties of symmetric models.
        self.odds, self.message = 1 + 0.01 * random.random(len(values)), np.ones(len(literal))
        self.at_root = np.array(self.odds), np.array(self.message)

    def restart(self, sweeps: int) -> None:
        """Go back to the root's beliefs, and take them further. The store must be at the root."""
        self.odds, self.message = self.at_root
        self.refresh(sweeps)
        self.at_root = np.array(self.odds), np.array(self.message)

    def choose(self) -> int:
        self.patience -= 1
        atom = self.likeliest() if self.patience >= 0 else atoms.none()
        if atom == atoms.none():
            self.refresh(_SWEEPS_A_DECISION)
            atom = self.likeliest()
        return atom

    def failed(self) -> int:
        self.patience = 0
        return 0

    def likeliest(self) -> int:
        best, atom = 0.0, atoms.none()
        for index in range(self.variables.shape[0]):
            variable, literal = self.variables[index], self.favourite[index]
            is_better = self.store.size[variable] > 1 and self.odds[literal] > best
            if is_better and self.store.contains(variable, self.values[literal]):
                best, atom = self.odds[literal], atoms.equal(variable, self.values[literal])
        self.work += 3 * self.variables.shape[0]
        return atom

    def refresh(self, sweeps: int) -> int:
        self.patience = (self.find_open_literals() + self.values.shape[0] // 8) // _LITERALS_A_DECISION
        self.find_open_edges()
        for _ in range(sweeps):
            if self.store.poll is not None:
                self.store.poll()
            self.sweep()
        for index in range(self.variables.shape[0]):
            best = 0.0
            if self.store.size[self.variables[index]] > 1:
                for literal in range(self.start[index], self.start[index + 1]):
                    if self.is_open[literal] and self.odds[literal] > best:
                        best = self.odds[literal]
                        self.favourite[index] = literal
        self.work += 4 * self.literal.shape[0] + 4 * sweeps * self.open_start[self.open_factors]
        return 0

    def find_open_literals(self) -> int:
        """The first factors are the variables', and their edges have the numbers of their literals."""
        count = 0
        for index in range(self.variables.shape[0]):
            variable = self.variables[index]
            is_unfixed = self.store.size[variable] > 1
            for literal in range(self.start[index], self.start[index + 1]):
                self.is_open[literal] = is_unfixed and self.store.contains(variable, self.values[literal])
                count += self.is_open[literal]
        return count

    def find_open_edges(self) -> int:
        factors = 0
        for factor in range(self.start.shape[0] - 1):
            end = self.open_start[factors]
            for edge in range(self.start[factor], self.start[factor + 1]):
                self.open_edges[end] = edge
                end += self.is_open[self.literal[edge]]
            if end > self.open_start[factors] + 1:
                factors += 1
                self.open_start[factors] = end
        self.open_factors = factors
        return 0

    def sweep(self) -> int:
        """Each factor in turn takes its own messages out of the odds, normalises, and puts new ones in."""
        keep, renew, cavity, least = _DAMPING, 1 - _DAMPING, _CAVITY, _LEAST_ODDS
        for factor in range(self.open_factors):
            first = self.open_start[factor]
            length = self.open_start[factor + 1] - first
            total = 0.0
            for position in range(length):
                edge = self.open_edges[first + position]
                weight = self.odds[self.literal[edge]] * self.message[edge]
                self.incoming[position] = weight
                total += weight
            scale = 1 / total
            for position in range(length):
                edge = self.open_edges[first + position]
                belief = self.incoming[position] * scale
                message = keep * self.message[edge] + renew * (1 - cavity * belief)
                self.message[edge] = message
                self.odds[self.literal[edge]] = belief / message + least
        return 0


def _factor_graph(store: Store, constraints: Sequence[Sequence[tuple[int, int]]]) -> tuple[Ints, ...]:
    """The unfixed variables, each literal's value, each edge's literal, and each factor's first edge."""
    values: list[int] = []
    literals_of: dict[int, Ints] = {}
    for terms in constraints:
        for variable, _ in terms:
            if variable not in literals_of and not store.is_fixed(variable):
                literals_of[variable] = len(values) + np.arange(store.size[variable])
                values += store.values(variable)
    value_of, count = np.array(values, np.int64), len(values)
    edges = [np.arange(count)]
    lengths = [[0], [len(literals) for literals in literals_of.values()]]
    for terms in constraints:
        parts = [(literals_of[variable], offset) for variable, offset in terms if variable in literals_of]
        if len(parts) < 2:
            continue
        literals = np.concatenate([part for part, _ in parts])
        taken = np.concatenate([value_of[part] + offset for part, offset in parts])
        distinct, takers = np.unique(taken, return_counts=True)
        if len(distinct) > len(parts):
            literals = np.concatenate([literals, count + np.arange(len(distinct))])
            taken, takers = np.concatenate([taken, distinct]), takers + 1
            count += len(distinct)
        edges.append(literals[np.argsort(taken, kind="stable")])
        lengths.append(takers.tolist())
    start = np.cumsum([length for part in lengths for length in part], dtype=np.int64)
    value_of = np.pad(value_of, (0, count - len(values)))
    return np.array(list(literals_of), np.int64), value_of, np.concatenate(edges).astype(np.int64), start
