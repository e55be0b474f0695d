import os
import re
import time

import pytest

import hybrid
from problems.cli import main, terminal
from tests.support.instances import TSPLIB


@pytest.mark.parametrize("columns", [5, 20, 32, 40, 60, 80, 200])
def test_progress_never_wraps(monkeypatch, capsys, columns):
    monkeypatch.setattr(os, "get_terminal_size", lambda _: os.terminal_size((columns, 24)))
    monkeypatch.setattr(terminal.sys.stderr, "fileno", lambda: 2)
    show = terminal.ProgressLine(time.monotonic())
    for nodes, best in (1, 20), (10**12, -123456.789012):
        show(
            hybrid.Progress(
                seconds=0, nodes=nodes, fails=0, discrepancy=0, objective=best, bound=best - 1, maximize=False
            )
        )
    lines = re.split(r"\r\x1b\[K|\n", capsys.readouterr().err)
    assert max(map(len, lines)) < columns
    assert ("-123456.789012" in lines[-2].split()) == (columns >= 20)
    assert ("1,000,000,000,000" in lines[-2].split()) == (columns >= 80)


def test_the_log_goes_to_standard_error(save, capsys):
    assert main(["solve", str(save("box.tsp", TSPLIB)), "--log", "--json"]) == 0
    out, err = capsys.readouterr()
    assert out.startswith("{") and "optimal: best 140, bound 140" in err
