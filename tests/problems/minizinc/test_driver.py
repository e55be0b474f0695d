"""Through the real `minizinc`, against Gecode on the standard library's decompositions."""

import itertools
import json
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import dbs_check
import problems.minizinc
from problems.cli import main
from tests.support import certificates

MODELS = Path(__file__).parent / "models"
needs_minizinc = pytest.mark.skipif(not shutil.which("minizinc"), reason="minizinc is not installed")


@pytest.fixture(scope="module")
def minizinc(tmp_path_factory):
    """Runs it with the solver registered in a folder of its own, for a Python that is not on PATH."""
    home = tmp_path_factory.mktemp("home")
    prefix = home / "a venv's $HOME"
    prefix.symlink_to(sys.prefix)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "executable", str(prefix / Path(sys.executable).relative_to(sys.prefix)))
        assert main(["minizinc", "install", "--folder", str(home / "my solvers é")]) == 0
    (home / "branching.py").write_text("raise SystemExit('a file beside the model was imported')")
    environment = os.environ | {"HOME": str(home), "PATH": os.defpath, "PYTHONPATH": ""}
    environment["MZN_SOLVER_PATH"] = str(home / "my solvers é")

    def run(solver, model, *flags):
        if isinstance(model, str):
            (home / "model.mzn").write_text(model)
            model = home / "model.mzn"
        command = [shutil.which("minizinc"), "--solver", *solver.split(), *flags, model]
        return subprocess.run(command, capture_output=True, text=True, env=environment, cwd=home, timeout=120)

    return run


def answer(process):
    """The solutions, and the marker after them."""
    assert process.returncode == 0 and "dbs:" not in process.stderr, process.stderr
    *solutions, marker = process.stdout.split("----------\n")
    return [json.loads(solution) for solution in solutions], marker.strip()


@needs_minizinc
@pytest.mark.parametrize("model", sorted(MODELS.glob("*.mzn")), ids=lambda model: model.stem)
def test_a_model_has_gecodes_solutions_or_its_optimum(minizinc, model):
    flags = ("-a", "--output-mode", "json", "--output-objective")
    ours, marker = answer(minizinc("dbs", model, *flags))
    # Gecode closes a continuous objective only in steps.
    step = ("--fzn-flags", "-step 0.01") if "float" in model.read_text() else ()
    theirs, their_marker = answer(minizinc("gecode -G std", model, *flags, *step))
    assert marker == their_marker != ""
    if "satisfy" in model.read_text():
        assert sorted(map(json.dumps, ours)) == sorted(set(map(json.dumps, theirs)))
    else:
        assert ours[-1]["_objective"] == pytest.approx(theirs[-1]["_objective"], abs=0.01)


@needs_minizinc
def test_continuous_values_are_printed_without_the_noise_of_the_lp(minizinc):
    [solution], _ = answer(minizinc("dbs", MODELS / "depots.mzn", "--output-mode", "json"))
    assert solution["flow"] == [[0, 0], [4.5, 0.75], [0, 4]]


@needs_minizinc
def test_optional_tasks_reach_our_constraints_and_are_certified(minizinc, tmp_path):
    model = """include "globals.mzn";
        array[1..4] of var opt 0..5: s; array[1..4] of int: d = [3, 2, 4, 0];
        constraint disjunctive(s, d) /\\ cumulative(s, [2, 5, 2, 1], [1, 2, 1, 1], 2) /\\ disjunctive(s[1..2], [1, 3]);
        solve maximize sum(i in 1..4)(occurs(s[i]) * (10 + i)) - sum(i in 1..4)(deopt(s[i]));"""
    flags = ("--output-mode", "json", "--output-objective")
    ours, marker = answer(minizinc("dbs", model, *flags, "--proof", str(tmp_path / "proof")))
    theirs, _ = answer(minizinc("gecode -G std", model, *flags))
    assert (ours[-1]["_objective"], marker) == (theirs[-1]["_objective"], "==========")
    assert dbs_check.check(tmp_path / "proof").objective == ours[-1]["_objective"]
    kinds = [each["kind"] for each in certificates.read(tmp_path / "proof")[1]["constraints"]]
    assert kinds.count("cumulative") == 3


@needs_minizinc
def test_globals_at_their_edges(minizinc):
    model = """include "globals.mzn";
        array[1..0] of var 1..3: none; array[2..4] of var 1..4: x; var 0..1: alone; var bool: tour;
        constraint circuit(none) /\\ all_different(none) /\\ inverse(none, none);
        constraint cumulative(none, none, none, alone) /\\ global_cardinality(none, [1], [alone]);
        constraint not circuit([alone + 1]);
        constraint tour <-> circuit(x);
        solve satisfy;"""
    solutions, marker = answer(minizinc("dbs", model, "-a", "--output-mode", "json"))
    expected = [(list(x), x in [(3, 4, 2), (4, 2, 3)]) for x in itertools.product(range(1, 5), repeat=3)]
    assert (sorted((each["x"], each["tour"]) for each in solutions), marker) == (expected, "==========")
    model = 'include "circuit.mzn"; array[1..1] of var 0..2: x; constraint circuit(x); solve satisfy;'
    assert answer(minizinc("dbs", model)) == ([], "=====UNSATISFIABLE=====")


@needs_minizinc
def test_empty_arrays_of_sets(minizinc):
    model = """array[1..0] of var set of 1..2: teams; array[1..0, 1..2] of var set of 1..2: rounds;
        var 1..3: x; solve satisfy;"""
    solutions, marker = answer(minizinc("dbs", model, "-a", "--output-mode", "json"))
    assert (solutions, marker) == ([{"teams": [], "rounds": [], "x": x} for x in (1, 2, 3)], "==========")


@needs_minizinc
def test_the_builtins_that_we_take_over_can_be_reified(minizinc):
    tests = {
        "float_in(x, 0.5, 2.5)": lambda x, y: 1 <= x <= 2,
        "float_dom(x, [-0.5, 0.5, 2.5, 3.5])": lambda x, y: x in (0, 3),
        "array_int_maximum(x, [y, 1, 2])": lambda x, y: x == max(y, 2),
        "array_int_minimum(x, [y, 1, 2])": lambda x, y: x == min(y, 1),
        "array_float_maximum(x, [y, 1.0, 2.0])": lambda x, y: x == max(y, 2),
        "array_float_minimum(x, [y, 1.0, 2.0])": lambda x, y: x == min(y, 1),
        "int_pow_fixed(x, 3, y)": lambda x, y: x**3 == y,
    }
    model = f"""var 0..3: x; var 0..3: y; array[1..{len(tests)}] of var bool: b;
        constraint b = [{", ".join(tests)}]; solve satisfy;"""
    solutions, _ = answer(minizinc("dbs", model, "-a", "--output-mode", "json"))
    assert sorted((each["x"], each["y"], each["b"]) for each in solutions) == [
        (x, y, [holds(x, y) for holds in tests.values()]) for x in range(4) for y in range(4)
    ]


@needs_minizinc
def test_the_standard_flags_are_passed_on(minizinc):
    process = minizinc("dbs", MODELS / "queens.mzn", "-n", "3", "-f", "-s", "-r", "7", "-t", "100000")
    assert process.stdout.count("----------") == 3 and "%%%mzn-stat: solutions=3\n" in process.stdout
    assert minizinc("dbs", MODELS / "job_shop.mzn", "-p", "2", "-i").stdout.endswith("-\n==========\n")


@needs_minizinc
def test_what_is_unsupported_is_refused_by_name(minizinc):
    process = minizinc("dbs", "var 0.0..3.0: angle; solve maximize sin(angle);")
    assert process.returncode != 0 and "=====ERROR=====" in process.stdout
    assert "'float_sin' is not supported" in process.stderr and "Traceback" not in process.stderr


def test_installing_goes_to_the_home_folder_and_can_be_repeated(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    assert main(["minizinc", "install"]) == main(["minizinc", "install"]) == 0
    settings = json.loads((tmp_path / ".minizinc/solvers/dbs.msc").read_text())
    assert (
        os.access(settings["executable"], os.X_OK) and Path(settings["mznlib"], "fzn_circuit.mzn").is_file()
    )


@pytest.mark.parametrize("name", ["dbs.msc", "fzn-dbs"])
@pytest.mark.parametrize("content", [b'{"id": "org.other.dbs"}', b"[]", b"\xff"])
def test_installing_overwrites_nothing_foreign(tmp_path, capsys, name, content):
    (tmp_path / name).write_bytes(content)
    assert main(["minizinc", "install", "--folder", str(tmp_path)]) == 2
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [(name, content)]
    assert "left alone" in capsys.readouterr().err


def test_the_library_is_package_data():
    project = tomllib.loads((Path(__file__).parents[3] / "pyproject.toml").read_text())
    package = Path(problems.minizinc.__file__).parent
    [pattern] = project["tool"]["setuptools"]["package-data"]["problems.minizinc"]
    assert set(package.glob(pattern)) == set(package.rglob("*.mzn")) != set()
