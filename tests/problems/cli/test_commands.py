"""The commands, run in this process."""

import csv
import dataclasses
import gzip
import io
import json
import os
from pathlib import Path

import pytest

import branching
import hybrid
import problems
from problems import comparison
from problems.cli import COMMANDS, main, options
from tests.support.instances import GAP, LATIN, PLACES, SAMPLES, TSPLIB

KEYS = ["status", "objective", "bound", "solution", "seconds", "nodes", "fails", "discrepancy"]


@pytest.fixture
def dbs(capsys, tmp_path, monkeypatch):
    """Run a command line in the test's folder; return its exit status, output and messages."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        status = main([str(word) for word in words])
        return status, *capsys.readouterr()

    return run


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("setup", [[], ["--preset", "paper", "--strategy", "lds"], ["--solver", "scip"]])
def test_json_holds_a_verified_optimum(dbs, save, name, setup):
    text, optimum = SAMPLES[name]
    status, out, err = dbs("solve", save(name, text), "--json", *setup)
    record = json.loads(out)
    assert (status, err, list(record)) == (0, "", KEYS)
    assert record["status"] == ("feasible" if optimum is None else "optimal")
    assert record["objective"] == pytest.approx(optimum)
    assert problems.read(name).verify(record["solution"]) == pytest.approx(optimum)


def test_the_summary_and_the_output_use_the_users_names(dbs, save):
    status, out, _ = dbs(
        "solve", save("places.csv", PLACES.replace("Köln", "K\x1b[2Jln")), "--output", "tour.csv"
    )
    assert status == 0
    assert "optimal" in out and "Zürich -> " in out and "\x1b" not in out
    assert "1,Zürich,0.0,0.0" in Path("tour.csv").read_text("utf-8")


def test_an_output_named_json_holds_the_json_object(dbs, save):
    _, out, _ = dbs("solve", save("box.tsp", TSPLIB), "--json", "--output", "box.json")
    assert Path("box.json").read_text() == out


@pytest.mark.parametrize(
    ("words", "name"),
    [("solve places.csv", "tour.csv"), ("solve box.tsp", "box.tour"), ("generate tsp 9", "nine.tsp")],
)
def test_an_output_named_gz_is_the_same_output_compressed(dbs, save, words, name):
    save("places.csv", PLACES), save("box.tsp", TSPLIB)
    for output in (name, f"{name}.GZ"):
        assert dbs(*words.split(), "--output", output)[0] == 0
    assert gzip.decompress(Path(f"{name}.GZ").read_bytes()) == Path(name).read_bytes()


def test_compare_reads_a_pipe_once_and_warns_once(dbs, save):
    reading, writing = os.pipe()
    with open(reading, "rb"):
        with open(writing, "w") as pipe:
            pipe.write(GAP)
        files = save("box.tsp", TSPLIB), f"/dev/fd/{reading}", save("open.txt", "1 .\n. .")
        status, out, err = dbs("compare", *files, "--strategies", "dbs", "--json")
    assert (status, len(json.loads(out)["runs"]), err.count("warning")) == (0, 3, 1)


def test_an_instance_of_several_with_a_sense(dbs, save):
    save("two.txt", "2\n" + GAP.replace("4 4 4", "9 9 9") + GAP)
    assert json.loads(dbs("solve", "two.txt#2", "--sense", "max", "--json")[1])["objective"] == 12


def test_without_a_solution_the_output_is_left_alone(dbs, save):
    kept = save("kept.pls", "precious")
    status, out, err = dbs(
        "solve", save("a.pls", LATIN.replace("-1 0 1", "0 0 1")), "--json", "--output", kept
    )
    record = json.loads(out)
    assert (status, record["status"], record["solution"], record["bound"]) == (0, "infeasible", None, None)
    assert kept.read_text() == "precious" and "not written" in err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("solve absent.tsp", "absent.tsp: cannot read"),
        ("solve bad.tsp --json --time-limit 0", "bad.tsp, line 7: expected a number, found 'thirty'"),
        ("solve box.tsp --output absent/a.tour", "absent/a.tour: cannot write"),
        ("solve box.tsp --report .", "it is a folder"),
        ("solve box.tsp --output ./box.tsp", "would overwrite the input"),
        ("solve box.tsp --output a --proof a", "--proof would overwrite --output"),
        ("solve box.tsp --time-limit -1", "at least 0"),
        ("solve box.tsp --target nan", "expected a number"),
        ("solve box.tsp --workers 0", "from 1"),
        ("solve box.tsp --encoding klingon", "unknown encoding"),
        ("solve box.tsp --solver scip --strategy lds", "does not go with"),
        ("compare box.tsp bad.tsp", "bad.tsp, line 7"),
        ("compare box.tsp --strategies dbs,best", "expected some of"),
        ("generate latin 3 --holes 10", "from 0 to 9 holes"),
        ("solve box.tsp --output=", "--output needs the name of a file"),
        ("solve box.tsp --report -", "--report needs the name of a file"),
        ("generate latin 3 --output square.csv", "another format: use .pls"),
        ("generate tsp 2000000000", "8,192"),
        ("", "usage"),
    ],
)
def test_bad_input_exits_with_2_and_prints_no_result(dbs, save, words, message):
    save("box.tsp", TSPLIB)
    save("bad.tsp", TSPLIB.replace("2 30", "2 thirty"))
    save("huge.lp", "max\n x\nbounds\n x <= 1e18\ngeneral\n x\nend")
    status, out, err = dbs(*words.split())
    assert (status, out) == (2, "")
    assert message in err


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_examples(dbs, command):
    status, out, _ = dbs(command, "--help")
    assert status == 0 and "examples:" in out


def test_the_strategies_offered_are_the_librarys():
    assert options.STRATEGIES == branching.STRATEGIES


@pytest.mark.parametrize(
    "family", ["tsp 9", "tsp 9 --asymmetric", "latin 7 --balanced", "gap 3 12", "tsptw 9"]
)
def test_generated_instances_follow_their_seed_and_have_solutions(dbs, family):
    words = ["generate", *family.split()]
    assert dbs(*words, "--seed", 1, "--output", "instance")[0] == 0
    assert dbs(*words, "--seed", 1)[1] == Path("instance").read_text() != dbs(*words, "--seed", 2)[1]
    assert json.loads(dbs("solve", "instance", "--json")[1])["solution"]


def test_compare_gives_a_row_for_each_file_and_solver(dbs, save):
    files = save("box.tsp", TSPLIB), save("jobs.gap", GAP)
    status, out, _ = dbs("compare", *files, "--csv", "--output", "table.json")
    rows = [(row["instance"], row["solver"], row["objective"]) for row in csv.DictReader(io.StringIO(out))]
    solvers = [*branching.STRATEGIES, "scip"]
    assert status == 0
    assert rows == [
        (name, solver, best) for name, best in [("box", "140"), ("jobs", "7")] for solver in solvers
    ]
    assert len(json.loads(Path("table.json").read_text())["runs"]) == 14


def test_a_wrong_answer_is_never_passed_on_quietly(dbs, save, monkeypatch):
    solve = hybrid.solve

    def boastful(model, **settings):
        result = solve(model, **settings)
        return dataclasses.replace(result, objective=139) if settings.get("strategy") == "lds" else result

    monkeypatch.setattr(hybrid, "solve", boastful)
    status, _, err = dbs("compare", save("box.tsp", TSPLIB), "--strategies", "dbs,lds")
    assert status == 1 and "DISAGREE" in err and "lds found 139" in err
    assert dbs("solve", "box.tsp", "--strategy", "lds", "--json")[:2] == (3, "")


@pytest.mark.parametrize(
    ("a", "b", "sense", "conflict"),
    [
        (("optimal", 10**9, 10**9), ("optimal", 10**9 + 1, 10**9 + 1), "min", True),
        (("optimal", 1.0, 1.0), ("optimal", 1.0000001, 1.0000001), "min", False),
        (("unknown", None, 8), ("feasible", 7, 1), "min", True),
        (("unknown", None, 8), ("feasible", 7, 9), "max", False),
        (("infeasible", None, None), ("feasible", None, None), "min", True),
        (("infeasible", None, None), ("unknown", None, 3), "min", False),
        (("unbounded", None, None), ("optimal", 3, 3), "min", True),
    ],
)
def test_which_claims_conflict(a, b, sense, conflict):
    keys = ("instance", "solver", "status", "objective", "bound")
    runs = [dict(zip(keys, ("i", "s", *claim), strict=True)) for claim in (a, b)]
    assert bool(list(comparison.disagreements(runs, sense))) == conflict


def test_a_missing_build_is_explained(dbs, save, monkeypatch):
    def unbuilt(*_, **__):
        raise ImportError("the compiled modules are missing")

    monkeypatch.setattr(hybrid, "solve", unbuilt)
    assert dbs("solve", save("box.tsp", TSPLIB)) == (3, "", "dbs: error: the compiled modules are missing\n")
