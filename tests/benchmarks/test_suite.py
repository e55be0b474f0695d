import json
import math
import shutil
from pathlib import Path

import pytest

from benchmarks import metrics, report, runner, verification
from benchmarks.__main__ import main
from benchmarks.peers import Answer, is_installed
from benchmarks.suites import SUITES, Instance, Job

SQUARE = "TYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 0 3\n3 4 3\n4 4 0\n"


@pytest.fixture
def square(tmp_path):
    (tmp_path / "square.tsp").write_text(SQUARE)
    return Instance(tmp_path / "square.tsp", "min", "14", True)


def test_the_quick_suite_runs_without_data_and_all_solvers_agree(tmp_path, monkeypatch, capsys):
    words = ["--data", str(tmp_path / "nowhere"), "--output", str(tmp_path)]
    assert main(words) == 0
    runs = json.loads((tmp_path / "results.json").read_text())["runs"]
    answered = [run for run in runs if run["status"] not in ("missing", "no model")]
    assert {run["solver"] for run in answered} == set(filter(is_installed, SUITES["quick"].solvers))
    assert all(run["proved"] and run["megabytes"] > 10 for run in answered)
    assert len({(run["instance"], run["objective"] and round(run["objective"], 4)) for run in answered}) == 5
    assert "5 of 5" in capsys.readouterr().out
    assert (tmp_path / "quick.png").exists()

    # A broken run is carried on: only the lost record is made again.
    (tmp_path / "results.json").write_text(json.dumps({"version": 1, "runs": runs[1:]}))
    repeated = []
    monkeypatch.setattr(runner, "run_job", lambda job: repeated.append(job) or runs[0])
    assert main(words) == 0
    assert len(repeated) == 1


def test_a_missing_peer_is_reported_as_missing(square, tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda name: None)
    results = runner.run([Job("quick", square, "gecode", 1)], tmp_path / "results.json", 1)
    assert "| Gecode | missing |" in report.write(results, tmp_path)


def test_a_public_suite_without_data_says_how_to_get_it(tmp_path, capsys):
    assert main(["tsp", "--data", str(tmp_path), "--output", str(tmp_path)]) == 2
    assert "benchmarks fetch" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("answer", "fault"),
    [
        ({"status": "optimal", "solution": [1, 2, 3, 4], "objective": 14}, ""),
        ({"status": "feasible", "solution": [1, 3, 2, 4], "objective": 18, "bound": 14}, ""),
        ({"status": "optimal", "solution": [1, 3, 2, 4], "objective": 18}, "excludes"),
        ({"status": "optimal", "solution": [1, 3, 2, 4], "objective": 14}, "objective is 18"),
        ({"status": "optimal", "solution": [1, 2, 2, 4], "objective": 14}, "invalid"),
        ({"status": "optimal", "objective": 14}, "no solution"),
        ({"status": "unknown", "bound": 15}, "excludes"),
        ({"status": "infeasible"}, "contradicts"),
    ],
)
def test_wrong_answers_are_caught(square, answer, fault):
    found = verification.fault(square, Answer(seconds=0, **answer))
    assert fault in found and bool(found) == bool(fault)


def test_a_claim_that_another_solver_refutes_is_a_fault():
    common = {"suite": "s", "instance": "i", "sense": "min", "fault": "", "proved": True, "bound": None}
    claim = {**common, "solver": "a", "status": "optimal", "objective": 18}
    witness = {**common, "solver": "b", "status": "feasible", "objective": 14}
    verification.cross_check([claim, witness])
    assert "refuted" in claim["fault"] and not claim["proved"] and not witness["fault"]


def test_measures():
    assert metrics.shifted_geometric_mean([0, 3, 15]) == pytest.approx(3)
    assert metrics.primal_integral([(2, 200), (6, 100)], 100, 10) == pytest.approx(2 + 4 * 0.5)
    assert metrics.primal_integral([], 100, 10) == 10
    assert math.isclose(metrics.seconds_to_proof({"seconds": 1, "limit": 30, "proved": False}), 30)


def test_results_of_format_1_still_open(tmp_path):
    results = runner.load(Path(__file__).with_name("results-1.json"))
    assert "| `dbs` | 5 of 5 |" in report.write(results, tmp_path)


def test_an_unbounded_answer_needs_no_objective(tmp_path):
    (tmp_path / "open.lp").write_text("Minimize\n obj: - x\nSubject To\n c: x >= 1\nEnd\n")
    answer = Answer(status="unbounded", seconds=0, solution={"x": 2.0})
    assert verification.fault(Instance(tmp_path / "open.lp", "min", "unbounded", True), answer) == ""
    assert "contradicts" in verification.fault(Instance(tmp_path / "open.lp", "min", "-2", True), answer)
