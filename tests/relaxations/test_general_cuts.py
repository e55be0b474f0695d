"""Covers and roundings of small random systems: against enumeration, and against their rules in fractions."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from relaxations.aggregation import RoundingSeparator
from relaxations.covers import CoverSeparator
from relaxations.cut_sets import flow_rows
from relaxations.flow_covers import FlowCovers
from relaxations.system import RowSystem


def exact(number):
    return number if math.isinf(number) else Fraction(repr(float(number)))


def system_of(matrix, lower, upper, point, integer):
    rows, columns = matrix.nonzero()
    entries = rows.astype(np.int32), columns.astype(np.int32), matrix[rows, columns]
    return RowSystem(entries, lower, upper, point, integer, np.ones(len(matrix), bool))


def random_system(random, *, widest, real_share, open_share=0.0):
    """Rows that are about tight at a fractional point."""
    columns, rows = int(random.integers(3, 8)), int(random.integers(1, 5))
    integer = random.random(columns) >= real_share
    lower = random.integers(1 - widest, 1, columns).astype(float)
    upper = lower + random.integers(1, widest + 1, columns)
    point = lower + (upper - lower) * random.uniform(-0.5, 1.5, columns).clip(0, 1)
    upper[random.random(columns) < open_share] = math.inf
    lower[random.random(columns) < open_share] = -math.inf
    unit = random.choice([1, 10, 1000])
    matrix = random.integers(-9 * unit, 20 * unit, (rows, columns)) / unit
    matrix *= random.random((rows, columns)) < random.uniform(0.3, 1, (rows, 1))
    sides = np.round(matrix @ point * unit) / unit
    kinds = random.integers(0, 5, rows)
    lower = np.append(lower, np.where(kinds < 2, -math.inf, sides))
    upper = np.append(upper, np.where(kinds > 2, math.inf, sides))
    return matrix, lower, upper, point, integer


def roundings(system, random):
    separator = RoundingSeparator(system, 100)
    cuts = [separator.from_row(row) for row in range(system.rows)]
    cuts += [separator.from_multipliers(random.normal(size=system.rows) / 5) for _ in range(5)]
    return [cut for cut in cuts if cut is not None]


def covers(system, random):
    separator = CoverSeparator(system)
    cuts = [separator.from_row(row, sign) for row in range(system.rows) for sign in (1, -1)]
    return [cut for cut in cuts if cut is not None]


@pytest.mark.parametrize(("separate", "widest"), [(covers, 1), (covers, 2), (roundings, 1), (roundings, 2)])
def test_cuts_keep_every_integer_solution_and_cut_off_the_point(separate, widest):
    random, tested = np.random.default_rng(widest), 0
    for _ in range(1500):
        matrix, lower, upper, point, integer = random_system(random, widest=widest, real_share=0)
        count = len(point)
        cuts = separate(system_of(matrix, lower, upper, point, integer), random)
        if not cuts:
            continue
        points = np.array(list(itertools.product(*map(np.arange, lower[:count], upper[:count] + 1))))
        activities = np.round(points @ matrix.T, 6)
        points = points[((lower[count:] <= activities) & (activities <= upper[count:])).all(axis=1)]
        for cut in cuts:
            tested += len(points) > 0
            assert point[cut.columns] @ cut.coefficients > cut.upper
            assert (points[:, cut.columns] @ cut.coefficients <= cut.upper).all()
    assert tested > 30


def exact_rounding(cut, matrix, lower, upper, integer):
    """The rule of `relaxations.rounding`, as entries by column and a side."""
    count = len(integer)
    rows, shifts = cut.reason
    shifts = {column: (exact(origin), direction) for column, origin, direction in shifts}
    forms = [[exact(entry) for entry in row] for row in matrix]
    terms = []
    for column in range(count):
        weight = sum(exact(multiplier) * forms[row][column] for row, multiplier, _, _ in rows)
        origin, direction = shifts.get(column, (0, 1))
        assert not weight or origin == exact((lower if direction > 0 else upper)[column])
        terms.append((weight, origin, direction, integer[column], [int(k == column) for k in range(count)]))
    for row, multiplier, direction, whole in rows:
        origin = exact((lower if direction > 0 else upper)[count + row])
        if whole:
            assert origin.denominator == 1
            assert all(not c or (c.denominator == 1 and integer[k]) for k, c in enumerate(forms[row]))
        terms.append((-exact(multiplier), origin, direction, whole, forms[row]))
    side, fraction = divmod(-sum(weight * origin for weight, origin, *_ in terms), 1)
    entries = [0] * count
    for weight, origin, direction, whole, form in terms:
        floor, rest = divmod(weight * direction, 1)
        entry = floor + max(rest - fraction, 0) / (1 - fraction)
        entry = direction * (entry if whole else min(weight * direction, 0) / (1 - fraction))
        side += entry * origin
        entries = [old + entry * c for old, c in zip(entries, form, strict=True)]
    return entries, side


def test_a_rounding_follows_from_its_reason_in_exact_arithmetic():
    random, tested = np.random.default_rng(0), 0
    for _ in range(1000):
        matrix, lower, upper, point, integer = random_system(random, widest=5, real_share=0.4, open_share=0.1)
        for cut in roundings(system_of(matrix, lower, upper, point, integer), random):
            entries, side = exact_rounding(cut, matrix, lower, upper, integer)
            stated = dict(zip(cut.columns.tolist(), map(exact, cut.coefficients), strict=True))
            for column, entry in enumerate(entries):
                if excess := stated.get(column, 0) - entry:
                    side += excess * exact((upper if excess > 0 else lower)[column])
            assert side <= exact(cut.upper)
            tested += 1
    assert tested > 300


def test_a_cover_is_lifted():
    matrix = np.array([[5.0, 5, 5, 5, 11]])
    bounds = np.append(np.zeros(5), -math.inf), np.append(np.ones(5), 14)
    system = system_of(matrix, *bounds, np.array([1, 1, 0.8, 0, 0]), np.ones(5, bool))
    cut = CoverSeparator(system).from_row(0, 1)
    assert (cut.coefficients.tolist(), cut.upper) == ([1, 1, 1, 1, 2], 2)


def test_a_flow_is_replaced_by_its_variable_bound():
    # A demand of 7 is met by x <= 10 y, or by s at a cost. The cut is 7 y + s >= 7.
    matrix = np.array([[1.0, 0, 1], [1, -10, 0]])
    bounds = np.array([0, 0, 0, 7, -math.inf]), np.array([10, 1, 7, math.inf, 0])
    system = system_of(matrix, *bounds, np.array([7, 0.7, 0]), np.array([False, True, False]))
    cut = RoundingSeparator(system, 100).from_row(0)
    assert cut.columns.tolist() == [2, 1]
    assert (7 * cut.coefficients / cut.upper).tolist() == pytest.approx([1, 7])


def flow_covers(system):
    separator, everything = FlowCovers(system, 100), np.ones(system.rows, bool)
    sums = flow_rows(system, np.asarray(separator.switch), everything, np.random.default_rng(0))
    return [cut for rows in sums for sign in (1, -1) if (cut := separator.from_rows(*rows, sign))]


def switched(balances, capacities, sides, flows):
    """The flows, then their switches, each as little on as its flow allows. `sides` has both of each balance."""
    count = len(flows)
    matrix = np.block([[balances, np.zeros_like(balances)], [np.eye(count), -np.diag(capacities)]])
    lower = np.concatenate([np.zeros(2 * count), sides[0], np.full(count, -math.inf)])
    upper = np.concatenate([capacities, np.ones(count), sides[1], np.zeros(count)])
    return matrix, lower, upper, np.append(flows, flows / capacities), np.arange(2 * count) >= count


def test_a_flow_cover_is_the_textbook_s():
    # The cover is the first two, with an excess of 4: x1 + x2 + 3 (1 - y1) + 2 (1 - y2) <= 9.
    parts = switched(np.ones((1, 3)), np.array([7.0, 6, 2]), ([-math.inf], [9]), np.array([7.0, 2, 0]))
    cut = flow_covers(system_of(*parts))[0]
    entries = np.zeros(6)
    entries[cut.columns] = cut.coefficients
    assert (4 * entries / cut.upper).tolist() == pytest.approx([1, 1, 0, -3, -2, 0])


def test_a_small_demand_behind_other_nodes_needs_an_arc_into_their_set():
    # Two arcs lead into node 0, and a path that is already paid for leads on to a demand of 2 at node 2.
    balances = np.array([[1.0, 1, -1, 0], [0, 0, 1, -1], [0, 0, 0, 1]])
    matrix, lower, upper, point, integer = switched(
        balances, np.full(4, 5000.0), ([0, 0, 2], [0, 0, 2]), np.array([1.0, 1, 2, 2])
    )
    point[6:] = 1
    cut = max(flow_covers(system_of(matrix, lower, upper, point, integer)), key=lambda cut: cut.efficacy)
    assert sorted(cut.columns) == [4, 5]
    assert (cut.coefficients / cut.upper).tolist() == pytest.approx([1, 1], rel=1e-5)


def test_a_flow_cover_follows_from_its_reason_in_exact_arithmetic():
    random, tested = np.random.default_rng(0), 0
    for _ in range(300):
        count, nodes = int(random.integers(3, 9)), int(random.integers(1, 5))
        balances = np.array([random.permutation([1.0, -1, 0, 0, 0])[:nodes] for _ in range(count)]).T
        capacities = random.integers(2, 30, count) * random.choice([1.0, 1000])
        flows = np.minimum(random.integers(0, 200, count) / 8, capacities)
        matrix, lower, upper, point, integer = switched(balances, capacities, [balances @ flows] * 2, flows)
        for cut in flow_covers(system_of(matrix, lower, upper, point, integer)):
            entries, side = exact_rounding(cut, matrix, lower, upper, integer)
            stated = dict(zip(cut.columns.tolist(), map(exact, cut.coefficients), strict=True))
            side += sum(max(stated.get(k, 0) - entry, 0) * exact(upper[k]) for k, entry in enumerate(entries))
            assert side <= exact(cut.upper)
            tested += 1
    assert tested > 200
