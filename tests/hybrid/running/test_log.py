import logging

import pytest

import hybrid
from hybrid.modelling.flatten import flatten
from hybrid.running.progress_log import ProgressLog


@pytest.fixture
def knapsack():
    model = hybrid.Model()
    x = model.int_vars(3, 0, 4)
    model.add(3 * x[0] + 5 * x[1] + 7 * x[2] <= 16)
    model.maximize(4 * x[0] + 7 * x[1] + 9 * x[2])
    return model


@pytest.mark.parametrize("solver", ["hybrid", "scip"])
def test_the_log_has_each_solution_and_the_outcome(knapsack, capsys, solver):
    found = []
    hybrid.solve(knapsack, solver=solver, log=True, on_solution=lambda each: found.append(each.objective))
    out, err = capsys.readouterr()
    lines = err.splitlines()
    assert not out and lines[0].startswith("maximise: 3 variables")
    assert [int(line.split()[4]) for line in lines if line.startswith("*")] == found
    assert lines[-1].startswith("optimal: best 22, bound 22,")


def test_without_the_option_only_an_enabled_logger_hears(knapsack, capsys, caplog):
    hybrid.solve(knapsack)
    assert not caplog.messages
    with caplog.at_level(logging.INFO, "hybrid"):
        hybrid.solve(knapsack)
    assert caplog.messages[-1].startswith("optimal: best 22")
    assert capsys.readouterr() == ("", "")


def test_rows_without_a_solution_thin_out(knapsack):
    lines = []
    log = ProgressLog(lines.append, flatten(knapsack))
    for seconds in range(200):
        log.tick(
            hybrid.Progress(
                seconds=seconds,
                nodes=0,
                fails=0,
                discrepancy=None,
                objective=None,
                bound=None,
                maximize=False,
            )
        )
    assert [float(line.split()[0]) for line in lines[3:]] == [1, 2, 4, 8, 16, 32, 64, 124, 184]
