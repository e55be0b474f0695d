"""Twelve queens, with a constraint and a value ranker written in plain Python."""

from collections.abc import Sequence

import branching
import hybrid

SIZE = 12


class NoAttack(hybrid.CustomConstraint):
    """One queen a row, in the given columns: no two share a column or a diagonal."""

    def test(self, values: list[int]) -> bool:
        return all(
            abs(values[row] - values[other]) not in (0, row - other)
            for row in range(len(values))
            for other in range(row)
        )

    def propagate(self, domains: Sequence[hybrid.Domain]) -> None:
        for row, queen in enumerate(domains):
            if (column := queen.value) is not None:
                for other, domain in enumerate(domains):
                    if other != row:
                        for step in (-1, 0, 1):
                            domain.remove(column + step * (other - row))


class MiddleFirst:
    """A queen near the middle attacks the most squares, so it is best placed while there is room."""

    def rank(self, domains: branching.Domains, variable: int) -> list[float]:
        return [-abs(column - (SIZE - 1) / 2) for column in domains.values(variable)]


m = hybrid.Model()
queens = m.int_vars(SIZE, 0, SIZE - 1, name="queen")
m.add(NoAttack(queens))

strategy = branching.DBS(ranker=MiddleFirst(), partitioner=branching.Singletons())
result = hybrid.solve(m, strategy=strategy, time_limit=60)
print(f"{result.status} after {result.stats.nodes} nodes")
for column in result[queens]:
    print(" ".join("Q" if square == column else "." for square in range(SIZE)))
