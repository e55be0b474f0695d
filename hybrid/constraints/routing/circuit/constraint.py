"""`Circuit` and `Path`: successors that form one tour through the cities, or one open way."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from hybrid.base.errors import ModelError
from hybrid.base.exact import whole
from hybrid.constraints.alldifferent.constraint import AllDifferent
from hybrid.constraints.base import Constraint, Global
from hybrid.constraints.routing.arcs.numbers import arc_table
from hybrid.constraints.routing.circuit.primitive import MOST_CITIES, FlatCircuit, is_tour
from hybrid.constraints.routing.precedences import primitive as precedences
from hybrid.constraints.routing.subcircuit.primitive import FlatSubcircuit, is_subcircuit
from hybrid.flat.forms import Form
from hybrid.modelling import expressions as logic
from hybrid.modelling import rows
from hybrid.modelling.expressions import All, Expression, as_expression, expression_list
from hybrid.modelling.expressions.arguments import check_aligned, check_ordered, permutation_list, unlabelled
from hybrid.modelling.functions.element import Element

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from hybrid.modelling.flatten import Flattener
    from hybrid.modelling.result import Solution

_MOST_OPTIONAL_CITIES = 1000
"""Every arc of theirs is a column of the LP."""


class Circuit(Global):
    """`successors[i]` is the city after city i, counted from 0, on one tour. It takes at most 8,192 cities.

    Args:
        optional: True, or a flag for each city, for at most 1,000. A city that may be skipped is skipped by following
            itself. No other does, so there is no tour of one city; if all may be skipped, there may be one of none.
        before: Pairs of cities. Going from city 0, the tour reaches the first of each before the second. It is for
            at most 2,048 cities, none of them optional.
    """

    def __init__(
        self, successors: Any, *, optional: Any = False, before: Iterable[Sequence[int]] = ()
    ) -> None:
        self.successors = permutation_list(successors, "Circuit's successors")
        count = len(self.successors)
        check_aligned("Circuit", successors, optional)
        self._optional = _flags(optional, count)
        self._before = _pairs(before, count)
        if count > (most := _MOST_OPTIONAL_CITIES if self._optional else MOST_CITIES):
            raise ModelError(
                f"Circuit takes at most {most:,} cities{' with optional ones' * bool(self._optional)}, not {count:,}"
            )
        if self._optional and self._before:
            raise ModelError("Circuit takes optional cities or precedences, and not both")
        super().__init__([*self.successors, *self._optional])

    def cost(self, costs: ArrayLike) -> Expression:
        """The sum of a square matrix over the arcs of the tour. A skipped city adds nothing."""
        table, unit = arc_table(costs, len(self.successors))
        return as_expression(sum(map(Element, table, self.successors)) * unit)

    def read(self, solution: Solution) -> list[int]:
        """The cities of the tour in order, from the lowest."""
        successors = [int(solution[successor]) for successor in self.successors]
        return _walk(successors, next((city for city, after in enumerate(successors) if after != city), -1))

    def call_arguments(self) -> tuple[Sequence[Any], dict[str, Any]]:
        keywords = {"optional": self._optional, "before": [list(pair) for pair in self._before]}
        return [self.successors], {key: value for key, value in keywords.items() if value}

    def test(self, values: list[int]) -> bool:
        successors, flags = values[: len(self.successors)], values[len(self.successors) :]
        if not self._optional:
            return is_tour(successors) and _keeps(self._before, _walk(successors, 0))
        return is_subcircuit(successors) and all(
            flags[city] for city, after in enumerate(successors) if after == city
        )

    def flatten(self, flattener: Flattener) -> None:
        successors = [flattener.variable(expression) for expression in self.successors]
        for variable in successors:
            flattener.restrict(variable, 0, len(successors) - 1)
        if not self._optional:
            _post_tour(flattener, successors, 0, self._before)
            return
        for city, (variable, flag) in enumerate(zip(successors, self._optional, strict=True)):
            rows.post(flattener, flattener.equals(variable, city) - flattener.form(flag), "<=")
        flattener.require(AllDifferent(self.successors))
        flattener.post(FlatSubcircuit(successors))

    def decompose(self) -> Constraint:
        """The walk from a visited city reaches each other one, and comes back."""
        successors, count = self.successors, len(self.successors)
        if self._optional:
            skips = [successor == city for city, successor in enumerate(successors)]
            walk = [as_expression(sum(All(skips[: city + 1]) for city in range(count - 1)))]
            walk += [Element(successors, walk[0])] * bool(count)
            for _ in range(count - 2):
                walk.append(Element(successors, walk[-1]))
            inside = [(successor >= 0) & (successor < count) for successor in successors]
            reached = [skip | logic.Any([step == city for step in walk]) for city, skip in enumerate(skips)]
            allowed = [skip <= flag for skip, flag in zip(skips, self._optional, strict=True)]
            return All(inside, AllDifferent(successors), reached, allowed)
        walk = successors[:1]
        for _ in successors[1:]:
            walk.append(Element(successors, walk[-1]))
        position = {
            city: sum(k * (step == city) for k, step in enumerate(walk[:-1], 1))
            for pair in self._before
            for city in pair
        }
        ordered = [position[first] < position[second] for first, second in self._before]
        return All(
            len(walk) != 1, [city != 0 for city in walk[:-1]], [city == 0 for city in walk[-1:]], ordered
        )


class Path(Global):
    """One open way through all n cities. `successors[i]` is the city after city i, and n for the last.

    Args:
        start, end: The first and the last city, if they are given.
        before: Pairs of cities, of which the way reaches the first before the second. It is for at most 2,048 cities.
    """

    def __init__(
        self,
        successors: Any,
        *,
        start: int | None = None,
        end: int | None = None,
        before: Iterable[Sequence[int]] = (),
    ) -> None:
        self.successors = permutation_list(successors, "Path's successors")
        count = len(self.successors)
        if not 1 <= count < MOST_CITIES:
            raise ModelError(f"Path takes from 1 to {MOST_CITIES - 1:,} cities, not {count:,}")
        self._start, self._end = (None if city is None else _city(city, count) for city in (start, end))
        self._before = _pairs(before, count)
        super().__init__(self.successors)

    def cost(self, costs: ArrayLike) -> Expression:
        """The sum of a square matrix over the arcs of the way."""
        table, unit = arc_table(costs, len(self.successors))
        return as_expression(
            sum(Element([*row, 0], after) for row, after in zip(table, self.successors, strict=True)) * unit
        )

    def read(self, solution: Solution) -> list[int]:
        """The cities in order."""
        successors = [int(solution[successor]) for successor in self.successors]
        return _walk(successors, _first(successors))

    def call_arguments(self) -> tuple[Sequence[Any], dict[str, Any]]:
        keywords = {
            "start": self._start,
            "end": self._end,
            "before": [list(pair) for pair in self._before] or None,
        }
        return [self.successors], {key: value for key, value in keywords.items() if value is not None}

    def test(self, values: list[int]) -> bool:
        order = _walk(values, _first(values))
        is_path = len(order) == len(values) and values[order[-1]] == len(values)
        return (
            is_path
            and self._start in (None, order[0])
            and self._end in (None, order[-1])
            and _keeps(self._before, order)
        )

    def flatten(self, flattener: Flattener) -> None:
        """As a tour through one more city, from which every way is free."""
        successors, count = (
            [flattener.variable(expression) for expression in self.successors],
            len(self.successors),
        )
        for city, variable in enumerate(successors):
            flattener.restrict(variable, count * (city == self._end), count - (self._end not in (None, city)))
        first = flattener.new_variable(self._start or 0, count - 1 if self._start is None else self._start)
        _post_tour(flattener, [*successors, first], count, self._before)


def _post_tour(
    flattener: Flattener, successors: list[int], origin: int, before: list[tuple[int, int]]
) -> None:
    # Time windows imply their circuit, which the user may have added too.
    if successors and (key := ("circuit", *successors)) not in flattener.shared:
        flattener.shared[key] = Form()
        flattener.post(FlatCircuit(successors))
    if any(second == origin for _, second in before):
        flattener.require(All(False))
    elif pairs := [pair for pair in before if pair[0] != origin]:
        flattener.post(precedences.FlatPrecedences(successors, origin, pairs))


def _flags(optional: Any, count: int) -> list[Expression]:
    """Empty if no city may be skipped."""
    is_listed = isinstance(optional, Iterable)
    flags = (
        expression_list(optional, ordered="Circuit's flags")
        if is_listed
        else [as_expression(optional or False)] * count
    )
    if len(flags) != count:
        raise ModelError(f"optional needs a flag for each of the {count} cities, and has {len(flags)}")
    if not all(flag.integer and flag.lower >= 0 and flag.upper <= 1 for flag in flags):
        raise ModelError("optional takes True or False for each city, and not the cities' numbers")
    return flags if any(flag.upper for flag in flags) else []


def _city(city: Any, count: int) -> int:
    if not 0 <= whole(city, "a city") < count:
        raise ModelError(f"the cities are numbered from 0 to {count - 1}, and {city!r} is none")
    return int(city)


def _pairs(before: Iterable[Sequence[int]], count: int) -> list[tuple[int, int]]:
    pairs = []
    for pair in before.items() if isinstance(before, dict) else unlabelled(before):
        check_ordered(pair, "a precedence")
        if not isinstance(pair, Iterable) or len(cities := [_city(city, count) for city in pair]) != 2:
            raise ModelError(f"a precedence is a pair of cities, and not {pair!r}")
        pairs.append((cities[0], cities[1]))
    if pairs and count >= precedences.MOST_CITIES:
        raise ModelError(f"precedences are for at most {precedences.MOST_CITIES - 1:,} cities, not {count:,}")
    return sorted(set(pairs))


def _first(successors: Sequence[int]) -> int:
    return min(set(range(len(successors))).difference(successors), default=-1)


def _walk(successors: Sequence[int], city: int) -> list[int]:
    """Until it leaves the cities, or meets one again."""
    order: dict[int, None] = {}
    while 0 <= city < len(successors) and city not in order:
        order[city], city = None, successors[city]
    return list(order)


def _keeps(before: list[tuple[int, int]], order: list[int]) -> bool:
    position = {city: place for place, city in enumerate(order)}
    return all(position[first] < position[second] for first, second in before)
