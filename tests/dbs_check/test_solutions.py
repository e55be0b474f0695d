"""Solutions that need a tolerance are repaired exactly, or are not called feasible."""

import gzip
import json
import math
import random
from collections import Counter
from fractions import Fraction
from pathlib import Path

import highspy
import pytest

import dbs_check
from dbs_check.command import main
from dbs_check.exact_solution import exact_solution
from dbs_check.model import Model
from tests.support.certificates import write


def stated(lower, upper, integer, rows):
    """It maximises the first variable. A row is its terms and its two sides."""

    def total(terms):
        return {"variables": list(terms), "coefficients": list(terms.values()), "lookups": []}

    constraints = [
        {"kind": "linear", "total": total(terms), "lower": low, "upper": high, "condition": None}
        for terms, low, high in rows
    ]
    objective = {"total": total({0: -1}), "factor": "-1", "constant": "0"}
    return {
        "lower": lower,
        "upper": upper,
        "integer": integer,
        "values": [],
        "constraints": constraints,
        "objective": objective,
    }


def highs_finds_a_solution(lower, upper, rows):
    def ends(low, high):
        return -math.inf if low is None else low, math.inf if high is None else high

    highs = highspy.Highs()
    highs.silent()
    for bounds in zip(lower, upper, strict=True):
        highs.addVar(*ends(*bounds))
    for terms, *sides in rows:
        highs.addRow(*ends(*sides), len(terms), list(terms), list(terms.values()))
    highs.run()
    return highs.getModelStatus() == highspy.HighsModelStatus.kOptimal


@pytest.mark.parametrize("free_exits", [0, 8])
def test_the_simplex_finds_a_solution_where_highs_does(free_exits, monkeypatch):
    monkeypatch.setattr("dbs_check.exact_solution._MOST_FREE_EXITS", free_exits)
    outcomes = Counter()
    for seed in range(300):
        rng = random.Random(seed)
        count = rng.randint(2, 7)
        lower, upper = ([rng.choice([None, 0, end, end]) for _ in range(count)] for end in (-2, 3))
        rows = []
        for _ in range(rng.randint(1, 7)):
            terms = {
                x: rng.choice([-3, -1, 1, 2, 7]) for x in rng.sample(range(count), rng.randint(1, count))
            }
            side = rng.randint(-5, 5)
            rows.append((terms, *rng.choice([(side, side), (side, None), (None, side), (side, side + 1)])))
        model = Model(stated(lower, upper, [False] * count, rows))
        solution = exact_solution(model, [0] * count, math.inf)
        assert (solution is not None) == highs_finds_a_solution(lower, upper, rows), seed
        assert solution is None or model.check_solution(solution) == 0
        outcomes[solution is None] += 1
    assert min(outcomes[True], outcomes[False]) > 50


@pytest.fixture
def report(tmp_path, capsys):
    """Claims that a solution is optimal, with its first variable at its upper bound. Strings become numbers."""

    def run(model, solution):
        best = model["upper"][0]
        claim = {"status": "optimal", "objective": str(best), "bound": str(best), "cutoff": str(-best)}
        records = [{"format": "dbs-certificate", "version": 1}, model, {**claim, "solution": "?"}, ["end"]]
        path = write(tmp_path / "proof", records)
        numbers = f"[{','.join(map(str, solution))}]".encode()
        path.write_bytes(gzip.compress(gzip.decompress(path.read_bytes()).replace(b'"?"', numbers)))
        status = main([str(path)])
        text = capsys.readouterr().out
        assert main([str(path), "--json"]) == status
        return status, text, json.loads(capsys.readouterr().out)

    return run


@pytest.mark.parametrize("is_integer", [True, False])
@pytest.mark.parametrize("links", [1, 55])
def test_an_optimum_that_only_the_tolerance_allows_is_not_verified(report, links, is_integer):
    """Each variable is at most a million times the next, and the last is zero. So the optimum is zero."""
    rows = [({k: 1, k + 1: -(10**6)}, None, 0) for k in range(links)] + [({links: 1}, None, 0)]
    model = stated([0] * (links + 1), [1] * (links + 1), [is_integer] + [False] * links, rows)
    status, text, record = report(model, [f"1e-{6 * k}" for k in range(links + 1)])
    assert (status, record["verified"], record["status"], record["bound"]) == (1, False, "nearly feasible", 1)
    assert Fraction(str(record["violation"])) == Fraction(1, 10 ** (6 * links))
    assert "the bound is proved" in text and "only nearly feasible" in text and "optimal" not in text
    assert f"violation  {record['violation']}" in text


def test_a_violation_beyond_doubles_is_printed_or_repaired(report):
    for least, violation in ((0, 0), (10**320 + 10**308, "1e+308")):
        model = stated([0, least], [1, None], [True, False], [({0: 1, 1: 1}, None, 10**320)])
        status, _, record = report(model, [1, 10**320 + 10**308])
        assert (status, record["violation"], record["repaired"]) == (bool(least), violation, not least)


def test_the_repair_keeps_the_objective_if_it_can(report):
    """Lowering the first variable by a tenth would also mend the row."""
    model = stated([0, 0], [1, 1], [False, False], [({0: 0.000001, 1: -0.0000001}, None, 0.0000009)])
    status, text, record = report(model, [1, 0])
    assert (status, record["status"], record["violation"]) == (0, "optimal", 0) and "repaired" in text
    assert record["objective"] == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"[[0,3],[1,1]]", b"[[0,3],[1,2]]", "leads out of constraint 0"),
        (b"[[0,3],[1,1]]", b"[[0,-3],[1,-1]]", "variable 0 out of its domain"),
        (b"[[0,3],[1,1]]", b"[[0,1.5],[1,0.5]]", "expected an integer"),
        (b"[[0,3],[1,1]]", b"[]", "does not improve"),
        (b'"values":[]', b'"values":[[0,[2,5]]]', "variable 0 out of its domain"),
        (b'"version":2', b'"version":1', "version 1 has no rays"),
    ],
)
def test_a_false_ray(old, new, cause, tmp_path):
    sample = Path(__file__).with_name("certificate-2-ray.jsonl").read_bytes()
    (tmp_path / "proof").write_bytes(gzip.compress(sample.replace(old, new)))
    with pytest.raises(dbs_check.Rejected, match=f"rule ray: .*{cause}"):
        dbs_check.check(tmp_path / "proof")
