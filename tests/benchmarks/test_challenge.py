import shutil

import pytest

from benchmarks import challenge, runner
from benchmarks.__main__ import main
from benchmarks.peers import flatzinc, is_installed
from benchmarks.suites import Instance, Job
from problems import InvalidSolution


@pytest.mark.parametrize(
    ("output", "status", "objective"),
    [
        ("x = 1;\n----------\n", "feasible", None),
        ("x = 1;\n----------\n==========\n", "feasible", None),
        ("x = 1;\n----------\n%%%mzn-stat: objective=4\n", "feasible", 4),
        ("x = 1;\n----------\n==========\n%%%mzn-stat: objective=-4\n", "optimal", -4),
        ("=====UNSATISFIABLE=====\n", "infeasible", None),
        ("=====UNKNOWN=====\n%%%mzn-stat: objective=0\n", "unknown", None),
    ],
)
def test_a_solver_s_markers_give_the_status(output, status, objective):
    answer = flatzinc.read_answer(output, 1)
    assert (answer.status, answer.objective) == (status, objective)


def test_the_last_solution_is_kept():
    output = "b = true;\n----------\nb = false;\nxs = array2d(1..1, 0..1, [3, -2]);\n----------\n"
    assert flatzinc.read_answer(output, 1).solution == {"b": "false", "xs": ["3", "-2"]}


def test_without_the_models_the_suite_says_how_to_get_them(tmp_path, capsys):
    assert main(["challenge", "--data", str(tmp_path), "--output", str(tmp_path)]) == 2
    assert "benchmarks fetch" in capsys.readouterr().err


@pytest.mark.skipif(not shutil.which("minizinc"), reason="needs MiniZinc")
def test_a_model_is_compiled_once_and_held_to_its_published_optimum(tmp_path, monkeypatch):
    monkeypatch.setattr("benchmarks.verification.is_installed", lambda _: False)
    (tmp_path / "model.mzn").write_text("int: n; var 1..n: x; constraint x mod 4 = 1; solve maximize x;")
    (tmp_path / "data.dzn").write_text("n = 11;")
    record = runner.run_job(Job("challenge", Instance(tmp_path, "max", "10", True), "dbs", 60))
    assert (record["status"], record["objective"]) == ("optimal", 9) and "excludes" in record["fault"]
    (first,) = tmp_path.glob("*.fzn")
    assert challenge.flatzinc(tmp_path, "dbs") == first
    (tmp_path / "data.dzn").write_text("n = 12;")
    assert [challenge.flatzinc(tmp_path, "dbs")] == list(tmp_path.glob("*.fzn")) != [first]


@pytest.mark.skipif(not is_installed("chuffed"), reason="needs Chuffed")
def test_chuffed_rejects_a_wrong_solution_and_a_wrong_objective(tmp_path):
    path = tmp_path / "model.fzn"
    path.write_text(
        "var 1..3: a;\nvar 1..3: b;\narray [1..2] of var int: xs:: output_array([1..2]) = [a,b];\n"
        "constraint int_lt(a,b);\nsolve minimize b;\n"
    )
    flatzinc.check(path, {"xs": ["1", "2"]}, 2)
    for values, objective in ((["2", "2"], 2), (["1", "3"], 2)):
        with pytest.raises(InvalidSolution):
            flatzinc.check(path, {"xs": values}, objective)
