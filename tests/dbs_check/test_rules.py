"""No rule of the checker loses a solution, whatever it is given. The solver's plain evaluators are the judge."""

import itertools
import json
import math
import random
from collections import Counter
from fractions import Fraction

import pytest

import dbs_check
from dbs_check.cuts import CUTS
from dbs_check.domains import Domains, Empty
from dbs_check.model import KINDS, Model
from dbs_check.rays import check_ray
from dbs_check.rows import RULES
from dbs_check.tree import Tree
from tests.support.certificates import stated_solutions

COUNT = 4


def random_sum(rng, count=COUNT):
    def numbers(length):
        return [rng.choice([-5, -3, -2, -1, 0, 1, 2, 3, 4, 7, 0.5, -1.25]) for _ in range(length)]

    variables = rng.sample(range(count), rng.randint(0, count))
    lookups = [[x, rng.randint(-1, 1), numbers(3)] for x in rng.sample(range(count), rng.randint(0, 2))]
    return {"variables": variables, "coefficients": numbers(len(variables)), "lookups": lookups}


def random_constraint(rng, kind):
    """Variables often repeat. The one after the first COUNT is Boolean."""

    def variables(length):
        return rng.sample(range(COUNT), length) if rng.random() < 0.7 else rng.choices(range(COUNT), k=length)

    def numbers(length, low=-1, high=1):
        return [rng.randint(low, high) for _ in range(length)]

    result, other, third = variables(3)
    condition, lower = rng.choice([None, [COUNT, 0], [COUNT, 1]]), rng.randint(-6, 3)
    fields = {
        "linear": {"total": random_sum(rng), "lower": lower, "upper": rng.choice([None, lower + 4.5])},
        "not_equal": {"variables": rng.sample(range(COUNT), 2), "coefficients": [1, -1], "value": lower % 3},
        "element": {"result": result, "index": other, "first": rng.randint(-1, 1), "variables": variables(3)},
        "extremum": {
            "result": result,
            "variables": variables(2),
            "offsets": numbers(2),
            "sign": rng.choice([1, -1]),
        },
        "product": {"result": result, "left": other, "right": third},
        "alldifferent": {"variables": variables(4), "offsets": numbers(4, 0, rng.randint(0, 1))},
        "inverse": {"variables": variables(4), "offsets": numbers(4, 0, rng.randint(0, 1))},
        "table": {"variables": variables(3), "rows": [numbers(3, -1, 3) for _ in range(25)]},
        "cumulative": {
            "starts": variables(3),
            "durations": variables(3),
            "demands": variables(3),
            "capacity": result,
        },
        "circuit": {"successors": variables(4)},
        "subcircuit": {"successors": variables(4)},
        "precedences": {
            "successors": variables(4),
            "origin": 0,
            "pairs": [rng.sample(range(1, 4), 2) for _ in range(rng.randint(1, 2))],
        },
        "routes": {
            "successors": variables(4),
            "vehicles": rng.randint(1, 3),
            "demands": [0, *numbers(3, 0, 4)],
            "capacity": rng.randint(4, 9),
            "travel": [[rng.randint(0, 4) * (i != j) for j in range(4)] for i in range(4)],
            "earliest": numbers(4, 0, 5),
            "latest": numbers(4, 7, 16),
        },
        "time_windows": {
            "successors": variables(4),
            "travel": [[rng.randint(0, 4) * (i != j) for j in range(4)] for i in range(4)],
            "earliest": numbers(4, 0, 5),
            "latest": numbers(4, 5, 12),
            "starts": [],
        },
    }[kind]
    return {"kind": kind, **fields, "condition": condition}


def random_model(rng, kinds, *, most=3, least=-2):
    density = rng.choice([0.15, 0.4, 0.4, 0.7])
    values = [[v for v in range(least, most + 1) if rng.random() < density] or [1] for _ in range(COUNT)]
    values.append(rng.choice([[0], [1], [0, 1], [0, 1]]))
    return {
        "lower": [each[0] for each in values],
        "upper": [each[-1] for each in values],
        "integer": [True] * len(values),
        "values": list(map(list, enumerate(values))),
        "constraints": [random_constraint(rng, kind) for kind in kinds],
        "objective": {"total": random_sum(rng), "factor": "1", "constant": "0"},
    }


def exact(data):
    return dbs_check.reading.parse(json.dumps(data).encode())


def survivors(tree, solutions):
    contains = tree.domains.contains
    return (
        [] if tree.is_closed else [s for s in solutions if all(contains(*pair) for pair in enumerate(s[0]))]
    )


@pytest.mark.parametrize("kind", KINDS)
def test_an_accepted_ray_leads_only_to_solutions(kind):
    """The last variable is in no constraint, and makes every ray an improving one."""
    outcomes = Counter()
    for seed in range(150):
        rng = random.Random(seed)
        stated = random_model(rng, [kind], least=0)
        if kind == "linear":
            stated["constraints"][0]["total"]["lookups"] = []
        solutions = stated_solutions(stated)
        cost = {"variables": [COUNT + 1], "coefficients": [-1], "lookups": []}
        free = {
            "lower": [None] * COUNT + [0, 0],
            "upper": [None] * COUNT + [1, None],
            "integer": [True] * (COUNT + 2),
            "values": [],
            "constraints": stated["constraints"],
            "objective": {**stated["objective"], "total": cost},
        }
        model = Model(exact(free))
        for values, _ in rng.choices(solutions, k=8) if solutions else ():
            steps = [rng.choice([0, 0, 1, 1, -1]) for _ in range(COUNT)] + [rng.choice([0] * 9 + [1]), 1]
            try:
                check_ray(model, [*values, 0], list(map(list, enumerate(steps))))
            except dbs_check.Rejected:
                outcomes["rejected"] += 1
                continue
            outcomes["accepted"] += 1
            assert steps[COUNT] == 0
            for length in (1, 2, 3, 4, 30):
                point = [value + length * step for value, step in zip(values, steps, strict=False)]
                assert stated_solutions({**stated, "lower": point, "upper": point, "values": []}), seed
    assert outcomes["rejected"] and (outcomes["accepted"] or kind in ("inverse", "circuit", "time_windows"))


def test_domains_act_like_sets():
    for seed in range(300):
        rng = random.Random(seed)
        domains, stack = Domains([0], [30], [True]), [set(range(31))]
        for _ in range(12):
            low, high, some = (
                rng.randint(-3, 20),
                rng.randint(8, 33),
                rng.sample(range(31), rng.randint(1, 25)),
            )
            now, span = stack[-1], set(range(low, high + 1))
            assert domains.meets(0, low, high) == bool(now & span)
            method, arguments, left = rng.choice(
                [
                    (domains.narrow, (low, high), now & span),
                    (domains.remove_range, (low, high), now - span),
                    (domains.remove_all, (some[:3],), now - set(some[:3])),
                    (domains.remove_all, (some,), now - set(some)),
                    (domains.keep, (some,), now & set(some)),
                ]
            )
            domains.push()
            stack.append(left)
            if left:
                method(0, *arguments)
            else:
                with pytest.raises(Empty):
                    method(0, *arguments)
            if not left or rng.random() < 0.3:
                domains.pop()
                stack.pop()
            assert (list(domains.values(0)), domains.size(0)) == (sorted(stack[-1]), len(stack[-1]))
        assert domains.root().size(0) == 31


@pytest.mark.parametrize("kind", KINDS)
def test_constraints(kind):
    seen = Counter()
    for seed in range(120):
        rng = random.Random(seed)
        stated = random_model(rng, [kind], least=0 if kind in ("circuit", "time_windows", "inverse") else -2)
        solutions, model = stated_solutions(stated), Model(exact(stated))
        points = itertools.product(*(values for _, values in stated["values"]))
        assert [list(p) for p in points if model.constraints[0].holds(p)] == [s for s, _ in solutions]
        tree = Tree(model, math.inf, lambda: None)
        tree.propagate([0, 0])
        assert survivors(tree, solutions) == solutions, seed
        seen[bool(solutions), tree.is_closed or tree.domains.changes > 0] += 1
    assert seen[True, True] >= 3


def random_row(rng, tree):
    def sets(count):
        return [rng.sample(range(4), rng.randint(0, 4)) for _ in range(count)], rng.choices([0, 1], k=count)

    number = rng.randrange(len(tree.model.constraints))
    return rng.choice(
        [
            ["linear", number],
            ["indicator", number, rng.choice([1, -1]), rng.randint(-2, 25)],
            ["alldifferent", number, rng.randint(-1, 4)],
            [rng.choice(["one", "link"]), rng.randrange(COUNT)],
            [rng.choice(["leave", "enter", "degree"]), number, rng.randrange(4)],
            ["subtour", number, *sets(1)],
            ["comb", number, *sets(rng.randint(1, 4))],
        ]
    )


def activity(row, values):
    total = row.total.at(values) + len(row.leaving) + len(row.entering)
    inner = [values[row.circuit.successors[city]] in cities for cities in row.sets for city in cities]
    return total - 2 * sum(inner)


def test_rows_duals_and_paths():
    accepted, narrowed = Counter(), 0
    for seed in range(700):
        rng = random.Random(seed)
        stated = random_model(rng, ["linear", ["alldifferent", "circuit", "time_windows"][seed % 3]], least=0)
        if seed % 3 == 2:
            stated["constraints"][0] = {**stated["constraints"][1], "kind": "circuit"}
        if not (solutions := stated_solutions(stated)):
            continue
        cutoff = rng.choice(solutions)[1]
        tree = Tree(Model(exact(stated)), cutoff, lambda: None)
        tree.segment([1] if seed % 6 == 1 else [])
        for _ in range(25):
            witness = random_row(rng, tree)
            try:
                tree.row(*witness)
            except dbs_check.Rejected:
                continue
            row = tree.rows[-1]
            accepted[witness[0]] += 1
            assert row.condition or all(row.lower <= activity(row, s) <= row.upper for s, _ in solutions)
        wanted = [solution for solution in solutions if solution[1] <= cutoff]
        changes = tree.domains.changes
        for _ in range(12):
            rows = rng.sample(range(len(tree.rows)), min(3, len(tree.rows)))
            duals = rng.choice([0, 1, 2, 2]), rows, [rng.randint(-4, 4) for _ in rows]
            try:
                tree.paths(*duals, 1) if seed % 3 == 2 and rng.random() < 0.5 else tree.duals(*duals)
            except dbs_check.Rejected:
                continue
            assert survivors(tree, wanted) == wanted, seed
            assert tree.path[0].bound <= min(total for _, total in wanted), seed
            for (_, city), mates in tree.domains.mates.items():
                after = tree.model.constraints[1].successors
                assert all(s[after[city]] == m or s[after[m]] == city for s, _ in wanted for m in mates)
        narrowed += tree.domains.changes > changes
    assert set(accepted) == set(RULES)
    assert narrowed > 50


def test_combs_on_every_tour():
    stated = {"lower": [0] * 7, "upper": [6] * 7, "integer": [True] * 7, "values": [], "objective": None}
    model = Model({**stated, "constraints": [{"kind": "circuit", "successors": list(range(7))}]})
    orders = [(0, *rest) for rest in itertools.permutations(range(1, 7))]
    tours = [dict(zip(order, [*order[1:], 0], strict=True)) for order in orders]
    rng, tight = random.Random(0), 0
    for _ in range(150):
        cities = rng.sample(range(7), 7)
        sets = [cities[:3], *([cities[k], cities[k + 3]] for k in range(3))]
        changed = rng.choice(sets)
        changed[:] = set(changed) ^ {rng.randrange(7)}
        sets = sets[: rng.choice([2, 3, 4, 4, 4])]
        try:
            row = RULES["comb"](model, 0, sets, rng.choices([0, 1], k=len(sets)))
        except dbs_check.Rejected:
            continue
        least = min(activity(row, tour) for tour in tours)
        assert least >= row.lower
        tight += least == row.lower
    assert tight > 20


@pytest.mark.parametrize("rule", CUTS)
def test_the_strongest_cut_that_is_accepted_is_valid(rule):
    """Variable 0 is continuous in half the models, and is tried on a grid."""
    cutting = 0
    for seed in range(250):
        rng = random.Random(seed)
        stated = random_model(rng, ["linear", "linear"], least=0, most=1 if rule == "cover" else 2)
        for constraint in stated["constraints"]:
            constraint["condition"] = None
            constraint["total"]["lookups"] = [each for each in constraint["total"]["lookups"] if each[0]]
        stated["objective"], grids = None, [values for _, values in stated["values"]]
        if seed % 2:
            stated["integer"][0], stated["values"] = False, stated["values"][1:]
            grids[0] = [Fraction(k, 4) for k in range(4 * grids[0][0], 4 * grids[0][-1] + 1)]
        tree = Tree(Model(exact(stated)), math.inf, lambda: None)
        tree.row("linear", 0)
        tree.row("linear", 1)
        cut = [[[x], rng.randint(-2, 2)] for x in range(seed % 2 and rule == "cover", COUNT)]
        cut.append([[1, 1], rng.randint(-1, 1)])
        witness = [0, rng.choice([1, -1])]
        if rule == "rounding":
            multipliers = [Fraction(rng.randint(-4, 4), rng.randint(2, 7)) for _ in range(2)]
            sources = [[k, multipliers[k], rng.choice([1, 1, -1]), rng.random() < 0.3] for k in range(2)]
            # Near what rounding gives, or the bounds alone would decide.
            sums = Counter()
            for row, multiplier in zip(tree.rows, multipliers, strict=True):
                sums.update({(x,): multiplier * c / row.total.denominator for x, c in row.total.terms})
                for x, first, table in row.total.lookups:
                    sums.update(
                        {(x, v): multiplier * c / row.total.denominator for v, c in enumerate(table, first)}
                    )
            cut = [[list(column), math.floor(entry)] for column, entry in sums.items()]
            witness = [
                sources,
                [[[rng.randrange(COUNT)], rng.randint(0, 2), rng.choice([1, -1])]][: seed % 3],
            ]
        for upper in (Fraction(k, 2) for k in range(-16, 12)):
            try:
                tree.row(rule, cut, upper, *witness)
            except dbs_check.Rejected:
                continue
            broken = [point for point in itertools.product(*grids) if tree.rows[2].total.at(point) > upper]
            assert not any(all(c.holds(point) for c in tree.model.constraints) for point in broken), seed
            cutting += bool(broken)
            break
    assert cutting > 5
