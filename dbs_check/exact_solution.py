"""Moves the continuous values of a nearly feasible solution until every row holds exactly.

This is the simplex method of Dutertre and de Moura, in fractions. Its nonbasic variables may lie anywhere within
their bounds, so it starts at the given values and moves few of them. A row joins the tableau only once it is
violated. The result is a suggestion, which the model confirms like any other solution.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction

from dbs_check.constraints import Linear, Values
from dbs_check.model import Model
from dbs_check.reading import Bound, Exact, simplest
from dbs_check.sums import Sum

_FREE_WORK = 3_000_000
_WORK_AN_ENTRY = 100
_MOST_FREE_EXITS = 8
"""Once a variable has left the basis this often, Bland's rule takes over, which cannot cycle."""

Terms = dict[int, Exact]


def exact_solution(model: Model, values: Values, ceiling: Bound) -> list[Exact] | None:
    """The same integers, and a total of at most `ceiling`. None if there is no such solution, or it is too costly."""
    domains = model.domains
    sides = [
        (each.total, each.lower, each.upper)
        for each in model.constraints
        if isinstance(each, Linear)
        and (each.condition is None or values[each.condition[0]] == each.condition[1])
    ]
    simplex = _Simplex(list(values), list(domains.lower), list(domains.upper), domains.poll)
    for total, low, high in [*sides, (model.total, -math.inf, ceiling)]:
        domains.poll()
        terms = _continuous_terms(model, total)
        rest = sum(total.parts(values)) - sum(c * values[x] for x, c in terms.items())
        ends = (end if type(end) is float else end * total.denominator - rest for end in (low, high))
        simplex.add_row(terms, *ends)
    return [simplest(Fraction(value)) for value in simplex.values[: len(values)]] if simplex.solve() else None


def _continuous_terms(model: Model, total: Sum) -> Terms:
    domains, terms = model.domains, defaultdict[int, Exact](int)
    for x, coefficient in total.terms:
        if not domains.integer[x] and not domains.is_fixed(x):
            terms[x] += coefficient
    return {x: coefficient for x, coefficient in terms.items() if coefficient}


class _Simplex:
    """Each row has a variable for its activity.

    Attributes:
        waiting: The rows that are not in the tableau yet, by that variable.
        tableau: For each basic variable, how it changes with the nonbasic ones that are not fixed.
        users: For each nonbasic variable, the basic ones that change with it.
        suspects: The basic variables that may be out of bounds.
    """

    def __init__(
        self, values: list[Exact], lower: list[Bound], upper: list[Bound], poll: Callable[[], None]
    ) -> None:
        self.values, self.lower, self.upper, self.poll = values, lower, upper, poll
        self.waiting: dict[int, Terms] = {}
        self.tableau: dict[int, Terms] = {}
        self.users: defaultdict[int, set[int]] = defaultdict(set)
        self.suspects: set[int] = set()
        self.work_left = _FREE_WORK

    def add_row(self, terms: Terms, low: Bound, high: Bound) -> None:
        self.waiting[len(self.values)] = terms
        self.values.append(0)
        self.lower.append(low)
        self.upper.append(high)
        self.work_left += _WORK_AN_ENTRY * len(terms)

    def solve(self) -> bool:
        while self._admit_violated_rows():
            exits, by_bland = defaultdict[int, int](int), False
            while self.suspects:
                self.poll()
                basic = min(self.suspects) if by_bland else next(iter(self.suspects))
                self.suspects.remove(basic)
                if shortfall := self._shortfall(basic):
                    entering = self._choose(basic, shortfall, by_bland)
                    if entering is None or self.work_left < 0:
                        return False
                    self._pivot(basic, entering, shortfall)
                    exits[basic] += 1
                    by_bland |= exits[basic] > _MOST_FREE_EXITS
        return True

    def _shortfall(self, x: int) -> Bound:
        """What must be added to bring the variable within its bounds."""
        value, low, high = self.values[x], self.lower[x], self.upper[x]
        return low - value if value < low else high - value if value > high else 0

    def _admit_violated_rows(self) -> bool:
        for activity, terms in list(self.waiting.items()):
            self.poll()
            self.work_left -= len(terms)
            self.values[activity] = sum(c * self.values[x] for x, c in terms.items())
            if self._shortfall(activity):
                del self.waiting[activity]
                self.tableau[activity] = {}
                for x, coefficient in terms.items():
                    self._add(activity, coefficient, self.tableau.get(x, {x: 1}))
                self.suspects.add(activity)
        return bool(self.suspects)

    def _choose(self, basic: int, shortfall: Exact, by_bland: bool) -> int | None:
        """A variable that can move the basic one its way. Best is one with room enough that is in few other rows."""
        options = []
        for x, coefficient in self.tableau[basic].items():
            end = self.upper[x] if (coefficient > 0) == (shortfall > 0) else self.lower[x]
            if end != self.values[x]:
                is_short = type(end) is not float and abs((end - self.values[x]) * coefficient) < abs(
                    shortfall
                )
                is_at_bound = self.values[x] in (self.lower[x], self.upper[x])
                options.append((is_short, is_at_bound, len(self.users[x]), min(coefficient, -coefficient), x))
        self.work_left -= len(self.tableau[basic])
        if not options:
            return None
        return min(option[-1] for option in options) if by_bland else min(options)[-1]

    def _pivot(self, leaving: int, entering: int, shortfall: Exact) -> None:
        step = Fraction(shortfall, self.tableau[leaving][entering])
        self.values[entering] += step
        for basic in self.users[entering]:
            self.values[basic] += self.tableau[basic][entering] * step
        row = self.tableau.pop(leaving)
        for x in row:
            self.users[x].remove(leaving)
        inverse = Fraction(1, row.pop(entering))
        if self.lower[leaving] != self.upper[leaving]:
            row[leaving] = -1
        self.tableau[entering] = {}
        self._add(entering, -inverse, row)
        self.suspects.add(entering)
        for basic in self.users.pop(entering):
            self._add(basic, self.tableau[basic].pop(entering), self.tableau[entering])
            self.suspects.add(basic)

    def _add(self, basic: int, factor: Exact, terms: Terms) -> None:
        """Add a multiple of these terms to a basic variable's row."""
        self.poll()
        self.work_left -= (1 + len(terms)) * (1 + factor.denominator.bit_length() // 1024) ** 2
        row = self.tableau[basic]
        for x, coefficient in terms.items():
            if entry := row.get(x, 0) + factor * coefficient:
                row[x] = entry
                self.users[x].add(basic)
            else:
                del row[x]
                self.users[x].remove(basic)
