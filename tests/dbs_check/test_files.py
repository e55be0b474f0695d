"""Malformed and oversized files, the sample of each version, and the checker on its own."""

import gzip
import itertools
import json
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import dbs_check
from tests.support.certificates import write

SAMPLE = Path(__file__).with_name("certificate-1.jsonl").read_bytes()
HEADER = SAMPLE.splitlines(keepends=True)[0]
INFEASIBLE = {"status": "infeasible", "objective": None, "bound": None, "cutoff": None, "solution": None}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file.proof"


def test_version_1(path):
    path.write_bytes(gzip.compress(SAMPLE))
    verdict = dbs_check.check(path)
    assert (verdict.status, verdict.objective, verdict.bound, verdict.violation) == ("optimal", 2, 2, 0)


@pytest.mark.parametrize(
    ("name", "facts"),
    [("certificate-2", ("optimal", 2, 2)), ("certificate-2-ray", ("unbounded", None, None))],
)
def test_version_2_and_its_samples_in_the_docs(name, facts, path):
    sample = Path(__file__).with_name(f"{name}.jsonl").read_bytes()
    path.write_bytes(gzip.compress(sample))
    verdict = dbs_check.check(path)
    assert (verdict.status, verdict.objective, verdict.bound) == facts
    page = Path(__file__).parents[2] / "docs" / "certificate-format.md"
    assert sample.decode() in page.read_text(encoding="utf-8")


def test_version_2_with_nogoods(path):
    """A shop of four jobs on three machines, whose optimum SCIP confirms."""
    path.write_bytes(gzip.compress(Path(__file__).with_name("certificate-2-nogoods.jsonl").read_bytes()))
    verdict = dbs_check.check(path)
    assert (verdict.status, verdict.objective) == ("optimal", 333)


TEXTS = {
    "no json": (b"NAME: berlin52\n", "line 1.*malformed"),
    "no header": (b"[1]\n", "no certificate"),
    "later version": (SAMPLE.replace(b'"version":1', b'"version":3'), "only versions up to 2"),
    "no text": (HEADER + b"\xff\xfe\n", "line 2.*malformed"),
    "deep nesting": (HEADER + b"[" * 200_000 + b"\n", "malformed"),
    "long number": (HEADER + b"[" + b"12" * 100_000 + b"]\n", "too many digits"),
    "huge exponent": (HEADER + b"[1e999999999999]\n", "exponent"),
    "tiny exponent": (HEADER + b"[1E-999999999999]\n", "exponent"),
    "exponent in a fraction": (
        SAMPLE.replace(b'"bound":"2"', b'"bound":"1e999999999"'),
        "expected a fraction",
    ),
    "zero denominator": (SAMPLE.replace(b'"bound":"2"', b'"bound":"1/0"'), "malformed"),
    "nan": (HEADER + b"[NaN]\n", "not a number"),
    "bomb": (HEADER + b" " * 20_000_000, "expands too far"),
    "bomb of steps": (
        SAMPLE.replace(b'["end"]\n', (b'["up",0' + b" " * 9000 + b"]\n") * 2000),
        "expands too far",
    ),
    "more after the end": (SAMPLE + b'["close"]\n', "after the end"),
    "a method for a step": (SAMPLE.replace(b'["close"]', b'["try_to_close"]'), "unknown"),
    "negative index": (SAMPLE.replace(b'["down",1]', b'["down",-1]'), "no child -1"),
    "true for one": (SAMPLE.replace(b'["down",1]', b'["down",true]'), "expected an integer"),
    "unknown constraint": (SAMPLE.replace(b'"kind":"linear"', b'"kind":"magic"'), "unknown kind"),
    "terminal escapes": (SAMPLE.replace(b'"row","linear"', rb'"row","\u001b[2J"'), r"row '\\x1b\[2J'"),
}


@pytest.mark.parametrize("name", TEXTS)
def test_malformed_text(name, path):
    text, cause = TEXTS[name]
    path.write_bytes(gzip.compress(text))
    with pytest.raises(dbs_check.Rejected, match=cause):
        dbs_check.check(path)


def test_damaged_bytes(path):
    whole = gzip.compress(SAMPLE)
    for content in [
        SAMPLE,
        whole + b"junk",
        *(whole[:k] + bytes([whole[k] ^ 16]) + whole[k + 1 :] for k in (40, -6)),
    ]:
        path.write_bytes(content)
        with pytest.raises(dbs_check.Rejected):
            dbs_check.check(path)


ALL_DIFFERENT = {"kind": "alldifferent", "variables": [0, 1], "offsets": [0, 0]}


def linear(coefficients, lookups=()):
    total = {"variables": list(range(len(coefficients))), "coefficients": coefficients, "lookups": lookups}
    return {"kind": "linear", "total": total, "lower": 1, "upper": None, "condition": None}


@pytest.mark.parametrize(
    ("count", "upper", "constraints", "body", "cause"),
    [
        (2, 10**30, [linear([1, -1]), linear([-1, 1])], [["close"]], "nothing shows"),
        (2, None, [{"kind": "product", "result": k, "left": 1 - k, "right": 1 - k} for k in (0, 1)], [], "left open"),
        (1, 10**30, [linear([], [[0, 0, [1]]])], [], "too large"),
        (2, 10**30, [ALL_DIFFERENT], [["row", "alldifferent", 0, 5]], "too large"),
        (1, 10**30, [], [["row", "one", 0]], "too large"),
        (1, 16_000, [], [["row", "one", 0]] * 5000, "too large"),
        (9000, 9000, [{"kind": "circuit", "successors": list(range(9000))}], [], "too large"),
        (2000, 16_000, [linear([], [[x, 0, [1]] for x in range(2000)])], [], "too large"),
    ],
)  # fmt: skip
def test_endless_propagation_and_huge_domains(count, upper, constraints, body, cause, path):
    model = {"lower": [2] * count, "upper": [upper] * count, "integer": [True] * count, "values": []}
    model.update(constraints=constraints, objective=None)
    write(path, [json.loads(HEADER), model, INFEASIBLE, *body, ["end"]])
    with pytest.raises(dbs_check.Rejected, match=cause):
        dbs_check.check(path)


def test_a_time_limit_rejects(path):
    path.write_bytes(gzip.compress(SAMPLE))
    with pytest.raises(dbs_check.Rejected, match="out of time"):
        dbs_check.check(path, time_limit=-1)


def one_variable(constraints, values=()):
    model = {"lower": [0], "upper": [32766], "integer": [True], "values": list(values), "objective": None}
    return [json.loads(HEADER), {**model, "constraints": constraints}, INFEASIBLE, ["end"]]


@pytest.mark.parametrize(
    "constraints", [[linear([1])] * 200, [linear([0.5] * 200)], [linear([], [[0, 0, []]] * 40_000)]]
)
def test_the_time_limit_holds_while_the_model_is_read(constraints, path, monkeypatch):
    """This clock advances a second whenever it is read."""
    monkeypatch.setattr("dbs_check.budget.time", SimpleNamespace(monotonic=itertools.count().__next__))
    write(path, one_variable(constraints, [[0, list(range(0, 200, 2))]]))
    with pytest.raises(dbs_check.Rejected, match="line 2, rule time limit: out of time after 25 s"):
        dbs_check.check(path, time_limit=25)


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere only the peak of memory is known")
def test_the_memory_limit_holds_for_the_trail_and_for_a_long_line(path):
    def reason(records):
        command = [sys.executable, "-m", "dbs_check", write(path, records), "--memory-limit", "10", "--json"]
        root = Path(dbs_check.__file__).parents[1]
        return json.loads(subprocess.run(command, cwd=root, capture_output=True, timeout=60).stdout)["reason"]

    count, top = 2000, 10**6
    greatest = {
        "kind": "extremum",
        "result": 0,
        "variables": list(range(1, count)),
        "offsets": [0] * (count - 1),
        "sign": 1,
    }
    model = {"lower": [0] * count, "upper": [top] * count, "integer": [True] * count, "values": []}
    model.update(constraints=[greatest], objective=None)
    dive = []
    for limit in range(top, top - 300, -1):
        dive += [
            ["branch", [["range", 0, None, limit - 1], ["range", 0, limit, None]]],
            ["down", 0],
            ["propagate", [0]],
        ]
    assert "memory limit: it needs more than 10 MB" in reason(
        [json.loads(HEADER), model, INFEASIBLE, *dive, ["end"]]
    )
    assert "line 2, rule memory limit" in reason([json.loads(HEADER), [[]] * 400_000])


def test_a_deep_tree_needs_no_recursion(path):
    depth = 5000
    model = {
        "lower": [0],
        "upper": [depth],
        "integer": [True],
        "values": [],
        "constraints": [],
        "objective": None,
    }
    body = [[["branch", [["in", 0, [k]], ["out", 0, [k]]]], ["down", 1]] for k in range(depth)]
    write(path, [json.loads(HEADER), model, INFEASIBLE, *(step for pair in body for step in pair), ["close"]])
    with pytest.raises(dbs_check.Rejected, match=r"node root/1/1.*/\.\.\./.*rule close"):
        dbs_check.check(path)


def test_it_runs_alone_on_the_standard_library(tmp_path):
    shutil.copytree(Path(dbs_check.__file__).parent, tmp_path / "dbs_check")
    (tmp_path / "good").write_bytes(gzip.compress(SAMPLE))
    (tmp_path / "bad").write_bytes(gzip.compress(SAMPLE[:-8]))

    def run(*words):
        command = [sys.executable, "-S", "-E", "-m", "dbs_check", *words]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
        assert "Traceback" not in done.stderr
        return done.returncode, done.stdout

    assert run("good") == (0, "verdict    verified\nstatus     optimal\nobjective  2\nbound      2\n")
    status, output = run("bad", "--json")
    assert (status, json.loads(output)["verified"], json.loads(output)["status"]) == (1, False, None)
    assert run("missing") == (2, "")
