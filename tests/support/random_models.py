"""Seeded random models over every constraint, each with a brute force that shares nothing with the library.

Every expression is built twice: with the library's operators, and as a plain function of the values.

    case = random_model(seed)
    case.verify(hybrid.solve(case.model))
"""

import itertools
import math
import operator
import os
import random
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

import hybrid

COMPARISONS = (operator.le, operator.ge, operator.eq, operator.ne, operator.lt, operator.gt)
DECIMALS = (0.1, 0.2, 0.3, -0.7, 0.25, 1.5, -2.5, 1.1)


def seeds(default):
    """DBS_RANDOM_MODELS sets how many models a test tries, and DBS_RANDOM_START the first seed."""
    start = int(os.environ.get("DBS_RANDOM_START", 0))
    return range(start, start + int(os.environ.get("DBS_RANDOM_MODELS", default)))


class Undefined(Exception):
    """An index out of range, or a divisor of zero."""


@dataclass
class Twin:
    expression: Any
    value: Any  # a function of the variables' values
    continuous: bool = False


def _constant(number):
    return Twin(number, lambda values: Fraction(str(number)) if isinstance(number, float) else number)


def _combine(build, compute, *parts):
    return Twin(
        build(*(part.expression for part in parts)),
        lambda values: compute(*[part.value(values) for part in parts]),
        any(part.continuous for part in parts),
    )


def _false_if_undefined(twin):
    def value(values):
        try:
            return int(twin.value(values))
        except Undefined:
            return 0

    return Twin(twin.expression, value, twin.continuous)


def _pick(entries, *indices):
    for index in indices:
        if not 0 <= index < len(entries):
            raise Undefined
        entries = entries[index]
    return Fraction(str(entries)) if isinstance(entries, float) else entries


def _divided(rounding, remainder):
    def compute(dividend, divisor):
        if divisor == 0:
            raise Undefined
        quotient = rounding(Fraction(dividend, divisor))
        return dividend - quotient * divisor if remainder else quotient

    return compute


def _is_tour(successors):
    city, seen = 0, set()
    while city not in seen and 0 <= city < len(successors):
        seen.add(city)
        city = successors[city]
    return city == 0 and len(seen) == len(successors) > 1


def _fits(starts, durations, demands, capacity):
    load = {}
    for start, duration, demand in zip(starts, durations, demands, strict=True):
        for time in range(start, start + duration):
            load[time] = load.get(time, 0) + demand
    return min(*durations, *demands, capacity) >= 0 and max(load.values(), default=0) <= capacity


class EvenSum(hybrid.CustomConstraint):
    def test(self, values):
        return sum(values) % 2 == 0

    def propagate(self, domains):
        unfixed = [domain for domain in domains if domain.value is None]
        if len(unfixed) == 1 and len(unfixed[0]) < 100:
            rest = sum(domain.value for domain in domains if domain is not unfixed[0])
            unfixed[0].keep(value for value in unfixed[0] if (value + rest) % 2 == 0)


class RandomModel:
    """`candidates` holds every solution's value of each variable, but only a grid for a continuous one."""

    def __init__(self, seed, *, continuous=False, custom=True, tours=True):
        self.seed, self.continuous, self.custom = seed, continuous, custom
        self.rng = rng = random.Random(seed)
        self.model = hybrid.Model()
        self.candidates, self.rules, self.integers, self.reals, self.successors = [], [], [], [], []
        self.cost, self.maximize = None, rng.random() < 0.4
        tour_cost = self.add_tour() if rng.random() < 0.2 and tours else None
        for _ in range(rng.randint(0, 1) if tour_cost else rng.randint(2, 3 if continuous else 4)):
            self.add_integer()
        for _ in range(rng.randint(1, 2) if continuous else 0):
            self.add_real()
        # Most constraints are kept only if this point satisfies them, or few models would be feasible.
        points = (tuple(map(rng.choice, self.candidates)) for _ in range(200))
        self.planted = next(filter(self.allows, points), None)
        for _ in range(rng.randint(0, 2) if tour_cost else rng.randint(1, 4)):
            self.add_constraint()
        if rng.random() < 0.8:
            self.cost = self.mixed(2) if continuous else self.number(2)
            if tour_cost:
                self.cost = (
                    tour_cost
                    if rng.random() < 0.7
                    else _combine(operator.add, operator.add, tour_cost, self.cost)
                )
            (self.model.maximize if self.maximize else self.model.minimize)(self.cost.expression)

    # The brute force

    def allows(self, values):
        try:
            return all(rule(values) for rule in self.rules) and (
                not self.cost or self.cost.value(values) is not None
            )
        except Undefined:
            return False

    @cached_property
    def solutions(self):
        count = len(self.successors)
        tours = [head for head in itertools.product(*self.candidates[:count]) if not count or _is_tour(head)]
        points = (head + tail for head in tours for tail in itertools.product(*self.candidates[count:]))
        return list(filter(self.allows, points))

    @cached_property
    def optimum(self):
        costs = [self.cost.value(values) for values in self.solutions] if self.cost else []
        return (max if self.maximize else min)(costs, default=None)

    def verify(self, result):
        """Assert that the result of a complete search is right."""
        note = f"seed {self.seed}: {self.model.constraints}, objective {self.model.objective!r}"
        if result.status == "infeasible":
            assert not self.solutions, note
            return
        assert result.status == ("optimal" if self.cost else "feasible"), f"{result.status}, {note}"
        values = tuple(result[variable] for variable in self.model.variables)
        for variable, value, candidates in zip(self.model.variables, values, self.candidates, strict=True):
            assert value in candidates or not variable.integer, note
            assert variable.lower - 1e-6 <= value <= variable.upper + 1e-6, note
        assert self.allows(values), note
        if self.cost and not self.continuous:
            assert self.cost.value(values) == self.optimum or math.isclose(
                self.cost.value(values), self.optimum, rel_tol=1e-6 * (not self.model.objective.integer)
            ), note
        if self.cost:
            assert math.isclose(result.objective, self.cost.value(values), abs_tol=1e-6), note
            if self.solutions:
                excess = (result.objective - self.optimum) * (-1 if self.maximize else 1)
                assert excess <= 1e-5 * max(1, abs(self.optimum)), note

    # Variables

    def register(self, variable, candidates):
        self.candidates.append(list(candidates))
        twin = Twin(variable, operator.itemgetter(variable.index), not variable.integer)
        (self.integers if variable.integer else self.reals).append(twin)
        return twin

    def add_integer(self):
        rng, model = self.rng, self.model
        style = rng.choice(["range"] * 4 + ["holes", "bool", "bool", "wide"])
        if style == "bool":
            self.register(model.bool_var(), [0, 1])
        elif style == "holes":
            values = rng.sample(
                [*range(-4, 7), *([-70, 100, 20_000] if rng.random() < 0.3 else [])], rng.randint(1, 4)
            )
            self.register(model.int_var(values=values), values)
        elif style == "wide" and self.integers:
            # Its declared range is huge or endless, and only rows tie it to the first variable.
            anchor, near = self.integers[0], self.candidates[0]
            low = rng.choice([None, -(10**4), min(near) - 1])
            high = rng.choice([None, None, 10**4 + 20_000])
            twin = self.register(
                model.int_var(low, high), sorted({v + k for v in near for k in (-1, 0, 1)} - {None})
            )
            if low is not None:
                self.candidates[-1] = [value for value in self.candidates[-1] if value >= low]
            self.add(_combine(lambda a, b: a - b <= 1, lambda a, b: a - b <= 1, twin, anchor))
            self.add(_combine(lambda a, b: a - b >= -1, lambda a, b: a - b >= -1, twin, anchor))
        else:
            low = rng.randint(-3, 2)
            high = low + rng.choice([0, 1, 2, 3, 3, 4, 4, 5])
            self.register(model.int_var(low, high), range(low, high + 1))

    def add_real(self):
        low = self.rng.choice([-2, -0.5, 0, 0])
        high = low + self.rng.choice([1.5, 2.5, 4])
        grid = [Fraction(k, 2) for k in range(int(2 * low), int(2 * high) + 1)]
        if self.rng.random() < 0.75:
            self.register(self.model.float_var(low, high), grid)
            return
        twin, anchor = self.register(self.model.float_var(low), grid), self.integers[0]
        top = high + max(self.candidates[0])
        self.add(
            self.compare(operator.le, _combine(operator.add, operator.add, twin, anchor), _constant(top))
        )

    def add_tour(self):
        rng, count = self.rng, self.rng.choice([2, 3, 4, 4, 5] if self.continuous else [2, 3, 4, 5, 5])
        successors = [self.register(self.model.int_var(0, count - 1), range(count)) for _ in range(count)]
        self.successors = successors
        self.add(self.over(hybrid.Circuit, _is_tour, successors))
        costs = np.array([[rng.randint(0, 20) for _ in range(count)] for _ in range(count)])
        costs = (costs + costs.T if rng.random() < 0.6 else costs) / rng.choice([1, 1, 10])
        if rng.random() < 0.25:
            self.add_time_windows(count)
        if rng.random() < 0.3:
            i, j = rng.sample(range(count), 2)
            uses = lambda a, b: (a == j) + (b == i) == count % 2  # noqa: E731
            self.add(_combine(uses, uses, successors[i], successors[j]))
        return _combine(
            lambda *xs: sum(hybrid.Element(row, x) for row, x in zip(costs, xs, strict=True)),
            lambda *xs: sum(_pick(row, x) for row, x in zip(costs.tolist(), xs, strict=True)),
            *successors,
        )

    def add_time_windows(self, count):
        rng = self.rng
        travel = [[rng.randint(0, 6) for _ in range(count)] for _ in range(count)]
        earliest = [0, *(rng.randint(0, 10) for _ in range(count - 1))]
        latest = [30, *(start + rng.randint(2, 14) for start in earliest[1:])]

        def in_time(successors):
            city = time = 0
            for _ in successors:
                city, time = successors[city], time + travel[city][successors[city]]
                time = max(time, earliest[city])
                if time > latest[city]:
                    return False
            return _is_tour(successors)

        self.add(
            self.over(lambda xs: hybrid.TimeWindows(xs, travel, earliest, latest), in_time, self.successors)
        )

    # Expressions

    def variable(self):
        return self.rng.choice(self.integers)

    def small(self):
        """A variable whose values are small enough to be multiplied, or to count time."""
        modest = [
            twin for twin in self.integers if max(map(abs, self.candidates[twin.expression.index])) < 200
        ]
        return (
            self.rng.choice(modest) if modest else _combine(lambda x: x % 3, lambda x: x % 3, self.variable())
        )

    def term(self):
        """What a global constraint is usually given."""
        roll = self.rng.random()
        if roll < 0.1:
            return _constant(self.rng.randint(0, 3))
        if roll < 0.25:
            return _combine(operator.add, operator.add, self.small(), _constant(self.rng.randint(-2, 2)))
        return self.integer(1) if roll < 0.35 else self.small()

    def weighted(self, part, weights):
        parts = [
            _combine(operator.mul, operator.mul, _constant(self.rng.choice(weights)), part())
            for _ in range(self.rng.randint(1, 3))
        ]
        return _combine(lambda *xs: sum(xs), lambda *xs: sum(xs), *parts, _constant(self.rng.choice(weights)))

    def function(self, part, depth, entries):
        """A maximum, minimum, absolute value or element of such parts."""
        rng, kind = self.rng, self.rng.randrange(6)
        parts = [
            part(),
            *(
                part() if rng.random() < 0.8 else _constant(rng.choice(entries))
                for _ in range(rng.randint(1, 2))
            ),
        ]
        if kind < 2:
            return _combine(*((hybrid.Max, max), (hybrid.Min, min))[kind], *parts)
        if kind == 2:
            return _combine(abs, abs, parts[0])
        index = self.integer(depth - 1)
        if kind == 3:
            return _combine(lambda i, *xs: hybrid.Element(xs, i), lambda i, *xs: _pick(xs, i), index, *parts)
        indices = [index] if kind == 4 else [index, self.term()]
        table = np.array(rng.choices(entries, k=12)).reshape((12,) if kind == 4 else (3, 4))[
            : rng.randint(2, 6)
        ]
        return _combine(
            lambda *at: hybrid.Element(table, at), lambda *at: _pick(table.tolist(), *at), *indices
        )

    def integer(self, depth):
        rng, roll = self.rng, self.rng.random()
        if depth <= 0 or roll < 0.2:
            return self.variable() if depth > 0 else self.small()
        if roll < 0.45:
            return self.weighted(lambda: self.integer(depth - 1), (-3, -2, -1, 0, 1, 1, 2, 5))
        if roll < 0.7:
            return self.function(lambda: self.integer(depth - 1), depth, range(-3, 8))
        if roll < 0.78:
            return _combine(operator.mul, operator.mul, self.small(), self.integer(depth - 1))
        if roll < 0.9:
            build, rounding, remainder = rng.choice(
                [
                    (operator.floordiv, math.floor, False),
                    (operator.mod, math.floor, True),
                    (hybrid.Quotient, math.trunc, False),
                    (hybrid.Remainder, math.trunc, True),
                ]
            )
            divisor = _constant(rng.choice([-3, -1, 2, 3])) if rng.random() < 0.5 else self.small()
            return _combine(build, _divided(rounding, remainder), self.integer(depth - 1), divisor)
        return self.formula(depth - 1)

    def number(self, depth):
        """Over integer variables, but perhaps with decimals."""
        roll = self.rng.random()
        if depth <= 0 or roll < 0.6:
            return self.integer(depth)
        if roll < 0.85:
            return self.weighted(lambda: self.number(depth - 1), DECIMALS)
        if roll < 0.95:
            return self.function(lambda: self.number(depth - 1), depth, DECIMALS)
        return _combine(operator.mul, operator.mul, self.weighted(self.small, DECIMALS), self.small())

    def mixed(self, depth):
        rng, roll = self.rng, self.rng.random()
        if depth <= 0:
            return rng.choice(self.reals) if roll < 0.7 else self.small()
        if roll < 0.6:
            return self.weighted(lambda: self.mixed(rng.randrange(depth)), (*DECIMALS, 1, -1, 2))
        factor = self.small()
        if roll < 0.85 or factor.expression.upper - factor.expression.lower > 1000:
            return self.function(lambda: self.mixed(depth - 1), 1, DECIMALS)
        return _combine(operator.mul, operator.mul, factor, self.mixed(depth - 1))

    # Constraints

    def compare(self, test, left, right):
        def close(a, b):
            return test(a, b) or abs(a - b) <= 2e-6

        return _false_if_undefined(
            _combine(test, close if left.continuous or right.continuous else test, left, right)
        )

    def formula(self, depth):
        rng, roll = self.rng, self.rng.random()
        if depth <= 0 or roll < 0.55:
            right = rng.choice(
                [self.term(), _constant(rng.randint(-2, 5)), _constant(rng.choice([*DECIMALS, 1, 2]))]
            )
            return self.compare(rng.choice(COMPARISONS), self.number(depth), right)
        if roll < 0.65:
            return self.global_constraint(reifiable=True)
        if roll < 0.75:
            return _combine(operator.invert, lambda a: 1 - a, self.formula(depth - 1))
        build, compute = rng.choice(
            [
                (operator.and_, operator.and_),
                (operator.or_, operator.or_),
                (operator.xor, operator.xor),
                (lambda a, b: a.implies(b), lambda a, b: int(a <= b)),
            ]
        )
        return _combine(build, compute, self.formula(depth - 1), self.formula(depth - 1))

    def mixed_formula(self, depth):
        rng = self.rng
        if depth > 0 and rng.random() < 0.3:
            join = rng.choice([operator.or_, operator.or_, operator.and_])
            return _combine(join, join, self.mixed_formula(depth - 1), self.mixed_formula(depth - 1))
        return self.compare(rng.choice(COMPARISONS[:3]), self.mixed(depth), self.mixed(0))

    def over(self, build, test, *groups):
        """A constraint that takes lists of expressions."""
        return _false_if_undefined(
            Twin(
                build(*([twin.expression for twin in group] for group in groups)),
                lambda values: test(*([twin.value(values) for twin in group] for group in groups)),
            )
        )

    def global_constraint(self, *, reifiable):
        rng = self.rng
        kind, count = rng.randrange(7 if reifiable else 7 + self.custom), rng.randint(2, 3)
        terms = [self.term() for _ in range(count)]

        def amounts(length, most):
            return [
                _constant(rng.randint(0, most)) if rng.random() < 0.7 else self.small() for _ in range(length)
            ]

        if kind == 0:
            rows = [tuple(rng.randint(-1, 3) for _ in terms) for _ in range(rng.choice([0, 3, 5, 20, 80]))]
            return self.over(lambda xs: hybrid.Table(xs, rows), lambda xs: tuple(xs) in rows, terms)
        if kind == 1:
            return self.over(
                hybrid.Inverse,
                lambda xs, ys: sorted(xs) == list(range(count)) and all(ys[x] == i for i, x in enumerate(xs)),
                terms,
                terms if rng.random() < 0.4 else [self.term() for _ in terms],
            )
        if kind == 2:
            listed, closed = rng.sample(range(-1, 4), rng.randint(1, 3)), rng.random() < 0.3
            return self.over(
                lambda xs, counts: hybrid.GlobalCardinality(xs, listed, counts, closed=closed),
                lambda xs, counts: [*map(xs.count, listed)] == counts and (not closed or {*xs} <= {*listed}),
                terms,
                amounts(len(listed), 2),
            )
        if kind == 3:
            return self.over(
                lambda *lists: hybrid.Cumulative(*lists[:3], lists[3][0]),
                lambda *lists: _fits(*lists[:3], lists[3][0]),
                terms,
                amounts(count, 3),
                amounts(count, 2),
                amounts(1, 3),
            )
        if kind == 4:
            return self.over(
                hybrid.NoOverlap, lambda xs, ys: _fits(xs, ys, [1] * count, 1), terms, amounts(count, 2)
            )
        if kind == 5:
            return self.over(hybrid.AllDifferent, lambda xs: len(set(xs)) == len(xs), terms)
        if kind == 6:
            return self.over(hybrid.Circuit, _is_tour, terms)
        return self.over(EvenSum, lambda xs: sum(xs) % 2 == 0, terms)

    def add(self, twin, condition=None):
        if condition is None:
            self.model.add(twin.expression)
            self.rules.append(twin.value)
        else:
            self.model.add(twin.expression, only_if=condition.expression)
            self.rules.append(lambda values: not condition.value(values) or twin.value(values))

    def add_constraint(self):
        rng, roll = self.rng, self.rng.random()
        condition = self.formula(rng.randint(0, 1)) if roll < 0.25 else None
        for _ in range(1 if rng.random() < 0.1 or self.planted is None else 8):
            if self.continuous and roll % 0.1 < 0.07:
                twin = self.mixed_formula(2)
            else:
                twin = (
                    self.global_constraint(reifiable=False)
                    if roll > 0.65
                    else self.formula(rng.randint(1, 2))
                )
            if self.planted is not None and twin.value(self.planted):
                break
        self.add(twin, condition)


def random_model(seed, *, continuous=False, custom=True, tours=True):
    """Leave out `custom` constraints where the model has to be stored."""
    return RandomModel(seed, continuous=continuous, custom=custom, tours=tours)
