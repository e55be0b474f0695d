"""`dbs solve --explain`."""

import json

import pytest

import hybrid
from problems.cli import main

PLAN = """Minimize
 cost: x + y + z
Subject To
 spare: x + z >= 1
 demand: x + y >= 12
 stock: y <= 3
Bounds
 x <= 8
End
"""
RANGED = """NAME
ROWS
 N cost
 G band
 L spare
COLUMNS
 MARKER 'MARKER' 'INTORG'
 x band 3 spare 1
 MARKER 'MARKER' 'INTEND'
RHS
 rhs band 1 spare 7
RANGES
 range band 1
ENDATA
"""
SEMICONTINUOUS = (
    "Minimize\n x\nSubject To\n low: x >= 1\n high: x <= 2\nBounds\n 5 <= x <= 9\nSemis\n x\nEnd\n"
)


def explained(capsys, path, *words):
    assert main(["solve", str(path), "--explain", "--json", *words]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    ("name", "text", "rows"),
    [
        ("plan.lp", PLAN, ["demand", "stock"]),
        ("ranged.mps", RANGED, ["band"]),
        ("switch.lp", SEMICONTINUOUS, ["low", "high"]),
        ("crossed.lp", PLAN.replace("x <= 8", "9 <= x <= 8"), []),
        ("full.gap", "2 1\n1\n1\n5\n5\n4 4\n", ["capacity[0]", "capacity[1]"]),
    ],
)
@pytest.mark.parametrize("solver", ["hybrid", "scip"])
def test_the_json_names_the_rows(capsys, save, name, text, rows, solver):
    record = explained(capsys, save(name, text), "--solver", solver)
    assert (record["status"], record["conflict"], record["conflict_minimal"]) == ("infeasible", rows, True)


def test_a_feasible_instance_has_no_conflict(capsys, save):
    record = explained(capsys, save("plan.lp", PLAN.replace("12", "11")))
    assert record["status"] == "optimal" and "conflict" not in record


def test_the_summary_shows_rows_and_bounds(capsys, save):
    assert main(["solve", str(save("plan.lp", PLAN)), "--explain"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert "  demand: (x + y - 12 >= 0)" in lines and "  x in [0.0, 8.0]" in lines


def test_with_no_time_left_all_rows_are_named_and_not_called_minimal(capsys, save, monkeypatch):
    monkeypatch.setattr(hybrid, "conflict", lambda *_, **__: hybrid.Conflict(status=hybrid.Status.UNKNOWN))
    record = explained(capsys, save("plan.lp", PLAN))
    assert (record["conflict"], record["conflict_minimal"]) == (["spare", "demand", "stock"], False)
