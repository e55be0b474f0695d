"""Valid certificates, broken in each way that would let a false claim through."""

import copy
import math
import random
from collections import Counter
from fractions import Fraction

import pytest

import dbs_check
from tests.support import certificates
from tests.support.certificates import certify, read, rules_in, stated_solutions, write
from tests.support.timed_tours import length, random_times, timed_model

MODEL, CLAIM = 1, 2


@pytest.fixture(scope="module")
def valid(tmp_path_factory):
    path = tmp_path_factory.mktemp("valid") / "valid.proof"
    found = {}
    for name, model, options in [
        ("tree", certificates.knapsacks(3, 9), {"relaxation": "root-cuts", "strategy": "dfs"}),
        ("stopped", certificates.knapsacks(1, 20, rows=3), {"node_limit": 6, "heuristics": True}),
        ("tour", certificates.tour(4, 60), {}),
        ("mixed", certificates.production(1), {}),
    ]:
        certify(model, path, **{"heuristics": False, **options})
        found[name] = read(path)
    return lambda name: copy.deepcopy(found[name])


@pytest.fixture
def rejected(tmp_path):
    def check(records, cause, **options):
        with pytest.raises(dbs_check.Rejected, match=cause):
            dbs_check.check(write(tmp_path / "broken.proof", records), **options)

    return check


def steps(records, *start):
    found = [step for step in records[3:] if tuple(step[: len(start)]) == start]
    assert found
    return found


def shift(claim, key, amount):
    claim[key] = str(Fraction(claim[key]) + amount)


def claim_optimal(records, solution, total):
    objective = records[MODEL]["objective"]
    value = str(total * Fraction(objective["factor"]) + Fraction(objective["constant"]))
    records[CLAIM].update(
        status="optimal", solution=solution, objective=value, bound=value, cutoff=str(total - 1)
    )


def test_a_missing_child(valid, rejected):
    records = valid("tree")
    steps(records, "branch")[0][1].pop()
    rejected(records, "node root, rule branch: the children do not cover")


def test_a_missing_subtree(valid, rejected):
    records = valid("tree")
    rejected([*records[: records.index(["up", 0])], ["end"]], "rule bound: node root/1 is left open")


def test_a_leaf_without_its_reason(valid, rejected):
    records = valid("tree")
    records.insert(records.index(["down", 0]) + 1, ["close"])
    rejected(
        [step for step in records if step not in steps(records, "duals")], "node root.*, rule (close|branch)"
    )


def test_a_raised_bound(valid, rejected):
    records = valid("stopped")
    assert records[CLAIM]["status"] == "feasible"
    records[CLAIM]["bound"] = records[CLAIM]["objective"]
    rejected(records, "rule bound: node root.* is left open")
    records[CLAIM]["status"] = "optimal"
    rejected(records, "rule bound: node root.* is left open")


def test_an_optimum_whose_bound_falls_short(valid, rejected):
    for name, amount in (("tour", -1), ("mixed", Fraction(-1, 1000))):
        records = valid(name)
        shift(records[CLAIM], "bound", amount)
        rejected(records, "the bound is too far from the objective")


def test_a_lowered_cutoff(valid, rejected):
    for name in ("tour", "mixed"):
        records = valid(name)
        shift(records[CLAIM], "cutoff", -1)
        rejected(records, "the bound lies beyond the cutoff")


def test_an_altered_cost(valid, rejected):
    records = valid("tour")
    for key in ("objective", "bound", "cutoff"):
        shift(records[CLAIM], key, -1)
    rejected(records, "does not have the objective claimed")
    records = valid("tour")
    variable, first, table = records[MODEL]["objective"]["total"]["lookups"][0]
    unused = next(v for v in range(1, 60) if v != records[CLAIM]["solution"][variable])
    table[unused - first] = -10_000
    rejected(records, "rule (close|bound|branch)")


def test_a_worse_solution_called_optimal(valid, rejected):
    records = valid("tree")
    solutions = stated_solutions(records[MODEL])
    best = min(total for _, total in solutions)
    claim_optimal(records, *min((s for s in solutions if s[1] > best), key=lambda s: s[1]))
    rejected(records, "rule (close|bound|branch)")


def test_a_feasible_model_called_infeasible(valid, rejected):
    records = valid("tree")
    records[CLAIM]["status"] = "infeasible"
    rejected(records, "the status does not fit")
    records[CLAIM].update(solution=None, objective=None, bound=None)
    rejected(records, "the bound lies beyond the cutoff")
    records[CLAIM]["cutoff"] = None
    rejected(records, "rule (close|bound|branch)")


def test_a_dual_of_the_wrong_sign(valid, rejected):
    records = valid("tree")
    steps(records, "duals")[0][3][0] *= -1
    rejected(records, "node root, rule duals: a multiplier has the wrong sign")
    records = valid("tree")
    steps(records, "duals")[0][1] *= -1
    rejected(records, "the scale is negative")


@pytest.mark.parametrize(
    ("rule", "sets", "cause"),
    [
        ("subtour", [list(range(60))], "some cities, but not all"),
        ("subtour", [[]], "some cities, but not all"),
        ("subtour", [[1, 2, 2]], "twice"),
        ("subtour", [[1, -1]], "no city -1"),
        ("comb", [[0, 1, 2], [0, 3], [1, 4]], "odd"),
        ("comb", [[0, 1, 2], [0, 3], [1, 3], [2, 5]], "disjoint"),
        ("comb", [[0, 1, 2], [0, 3], [1, 4], [6, 5]], "cross the handle"),
        ("comb", [[0, 1, 2, 5], [0, 3], [1, 4], [2, 5]], "cross the handle"),
        ("comb", [[0, 1, 2], list(range(60))], "every city"),
    ],
)
def test_an_invalid_tour_cut(valid, rejected, rule, sets, cause):
    records = valid("tour")
    steps(records, "row", "subtour")[0][1:] = [rule, 0, sets, [0] * len(sets)]
    rejected(records, f"rule row '{rule}': .*{cause}")


@pytest.mark.parametrize("rule", ["cover", "rounding"])
def test_a_cut_that_is_too_strong(valid, rejected, rule):
    records = valid("stopped")
    steps(records, "row", rule)[0][3] -= 1
    rejected(records, f"rule row '{rule}'")


def test_an_infeasible_solution(valid, rejected):
    for name, change, cause in [
        ("tour", lambda values: [k ^ 1 for k in range(60)], "violates constraint 0"),
        ("tree", lambda values: [1] * len(values), "violates constraint"),
        ("tree", lambda values: [0.5, *values[1:]], "outside its domain"),
        ("tree", lambda values: [-1, *values[1:]], "outside its domain"),
        ("tree", lambda values: values[1:], "each variable"),
        ("mixed", lambda values: [values[0] + 1e-4, *values[1:]], "violates constraint"),
    ]:
        records = valid(name)
        records[CLAIM]["solution"] = change(records[CLAIM]["solution"])
        rejected(records, f"rule solution: .*{cause}")


def test_a_file_that_is_cut_off(valid, rejected, tmp_path):
    records = valid("tree")
    for count in (0, 1, 2, 3, len(records) - 1):
        rejected(records[:count], "cut off")
    whole = write(tmp_path / "whole.proof", records).read_bytes()
    for size in [*range(1, len(whole), 37), *range(len(whole) - 9, len(whole))]:
        (tmp_path / "part.proof").write_bytes(whole[:size])
        with pytest.raises(dbs_check.Rejected):
            dbs_check.check(tmp_path / "part.proof")


def test_another_instance(valid, rejected):
    rejected(valid("tree"), "another model", stated_model=valid("stopped")[MODEL])


def by_hand(lower, upper, rows, cost, claim, body, *, integer):
    def total(coefficients):
        return {"variables": list(range(len(lower))), "coefficients": coefficients, "lookups": []}

    constraints = [
        {"kind": "linear", "total": total(row), "lower": low, "upper": None, "condition": condition}
        for row, low, condition in rows
    ]
    model = {"lower": lower, "upper": upper, "integer": integer, "values": [], "constraints": constraints}
    model["objective"] = {"total": total(cost), "factor": "1", "constant": "0"}
    claim = {"status": "unknown", "objective": None, "cutoff": None, "solution": None, **claim}
    return [{"format": "dbs-certificate", "version": 1}, model, claim, *body, ["end"]]


def test_huge_values_buy_no_tolerance(rejected, tmp_path):
    """With x - y + z >= 1000 and y >= x, z is at least 1000, however large x and y are."""
    rows = [([1, -1, 1], 1000, None), ([-1, 1, 0], 0, None)]
    claim = {"status": "optimal", "objective": "0", "bound": "0", "solution": [10**14, 10**14, 0]}
    records = by_hand([0] * 3, [None] * 3, rows, [0, 0, 1], claim, [], integer=[False, False, True])
    rejected(records, "rule solution: .*violates constraint 0")
    # A large side still earns the tolerance that doubles need.
    claim = {"status": "feasible", "objective": "0", "bound": None, "solution": [10**15 / 3]}
    records = by_hand([0], [None], [([3], 10**15, None)], [0], claim, [], integer=[False])
    assert dbs_check.check(write(tmp_path / "large.proof", records)).solution == (Fraction(10**15, 3),)


def test_a_branching_on_a_continuous_variable(rejected):
    body = [["branch", [["range", 0, None, 0], ["range", 0, 1, None]]]]
    rejected(by_hand([0], [1], [], [1], {"bound": "0"}, body, integer=[False]), "an integer variable")


def test_ranges_must_cover_an_unbounded_domain(rejected, tmp_path):
    def split(start):
        body = [["branch", [["range", 0, None, 0], ["range", 0, start, None]]]]
        return by_hand([None], [None], [], [1], {"bound": None}, body, integer=[True])

    assert dbs_check.check(write(tmp_path / "whole.proof", split(1))).nodes == 3
    rejected(split(2), "do not cover")


def test_a_conditional_row_taken_for_granted(rejected):
    for row, cause in (
        (["linear", 0], "condition is not known"),
        (["indicator", 0, -1, 4], "M is too small"),
    ):
        body = [["row", *row], ["duals", 1, [0], [1]]]
        rows = [([1, 0], 5, [1, 1])]
        rejected(by_hand([0, 0], [9, 1], rows, [1, 0], {"bound": "1"}, body, integer=[True] * 2), cause)


def test_duals_on_unbounded_variables_are_repaired_or_prove_nothing(tmp_path):
    """With 3x - 3y >= 1 and both free, x - y is at least 1/3, and x - 1.000000001y has no bound."""

    def check(cost):
        body = [["row", "linear", 0], ["duals", 10**15, [0], [10**15 // 3]]]
        claim = {"bound": "1/3", "status": "feasible", "solution": [1, 0], "objective": "1"}
        records = by_hand(
            [None] * 2, [None] * 2, [([3, -3], 1, None)], cost, claim, body, integer=[False] * 2
        )
        return dbs_check.check(write(tmp_path / "free.proof", records))

    assert check([1, -1]).bound == Fraction(1, 3)
    with pytest.raises(dbs_check.BoundNotVerified) as caught:
        check([1, -1.000000001])
    assert caught.value.verdict == dbs_check.Verdict(status="feasible", objective=1, bound=None)


# Random alterations


def small_model(seed):
    if seed % 5 == 4:
        times = random_times(random.Random(seed), 4)
        model, successors, *_ = timed_model(*times)
        model.minimize(length(times[0], successors))
        return model
    return [
        lambda: certificates.knapsacks(seed, 7),
        lambda: certificates.knapsacks(seed, 4, most=3),
        lambda: certificates.assignment(seed, 4),
        lambda: certificates.tour(seed, 5 - seed % 2, symmetric=seed % 3 > 0),
    ][seed % 5]()


def places(value):
    """Every (list, position) within a value."""
    if isinstance(value, list):
        yield from ((value, position) for position in range(len(value)))
    for part in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from places(part)


def alter(rng, value):
    holder, position = rng.choice(list(places(value)))
    old, roll = holder[position], rng.random()
    if type(old) in (int, float) and roll < 0.9:
        holder[position] = rng.choice([old + 1, old - 1, -old, 0, 2 * old, old + rng.randint(-9, 9)])
    elif roll < 0.5:
        del holder[position]
    elif roll < 0.8:
        holder.insert(rng.randrange(len(holder)), copy.deepcopy(old))
    else:
        holder[position] = rng.choice([None, True, False, "in", "out", [], ["close"]])


def falsify(rng, records, solutions):
    """Make a claim that is consistent in itself, and most likely false."""
    roll = rng.random()
    if roll < 0.45 and solutions:
        claim_optimal(records, *rng.choice(sorted(solutions, key=lambda s: s[1])[:6]))
    elif roll < 0.55:
        records[CLAIM] = dict.fromkeys(records[CLAIM]) | {"status": "infeasible"}
    elif roll < 0.7:
        alter(rng, {"model": [records[MODEL]["objective"], *records[MODEL]["constraints"][:3]]})


def is_true(verdict, stated, solutions):
    factor, constant = (Fraction(stated["objective"][key]) for key in ("factor", "constant"))
    best = min((total for _, total in solutions), default=math.inf)
    if verdict.status == "infeasible":
        return not solutions
    reached = verdict.objective is None or (verdict.objective - constant) / factor in {
        t for _, t in solutions
    }
    bounded = verdict.bound is None or (verdict.bound - constant) / factor <= best
    return (
        reached and bounded and (verdict.status != "optimal" or verdict.objective == best * factor + constant)
    )


def test_whatever_is_accepted_after_random_alterations_is_true(tmp_path):
    path, outcomes, rules = tmp_path / "altered.proof", Counter(), set()
    for seed in range(40):
        rng = random.Random(seed)
        relaxation = rng.choice(["auto", "auto", "assignment", "none"])
        certify(
            small_model(seed),
            path,
            heuristics=False,
            relaxation=relaxation,
            strategy=rng.choice(["dbs", "lds"]),
        )
        original = read(path)
        solutions = stated_solutions(original[MODEL])
        rules |= rules_in(original)
        for _ in range(50):
            records = copy.deepcopy(original)
            falsify(rng, records, solutions)
            body = records[3:-1]
            for _ in range(rng.randint(0, 3)):
                if body:
                    alter(rng, body)
            records[3:-1] = body
            try:
                verdict = dbs_check.check(write(path, records))
            except dbs_check.Rejected:
                outcomes["rejected"] += 1
                continue
            is_same = records[MODEL] == original[MODEL]
            assert is_true(
                verdict, records[MODEL], solutions if is_same else stated_solutions(records[MODEL])
            ), seed
            outcomes["accepted"] += records != original
    assert min(outcomes.values()) > 60
    assert rules >= {"branch", "duals", "propagate", "cover", "rounding", "degree", "alldifferent"}
