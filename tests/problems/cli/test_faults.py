"""What `dbs` says when a run ends in something other than a result."""

import hybrid
from problems.cli import main, options

SQUARE = "order 2\n0 -1\n-1 -1\n"


def test_a_bug_is_not_mistaken_for_a_rejected_proof(save, monkeypatch, capsys):
    monkeypatch.setattr(hybrid, "solve", lambda *_, **__: 1 / 0)
    assert main(["solve", str(save("a.pls", SQUARE))]) == 3
    assert "ZeroDivisionError" in capsys.readouterr().err


def test_a_run_stopped_while_reading_names_the_files_that_it_left_alone(save, monkeypatch, capsys):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(options, "read_problem", interrupt)
    proof = save("old.proof", "old")
    assert main(["solve", str(save("a.pls", SQUARE)), "--proof", str(proof)]) == 130
    assert "old.proof was not written" in capsys.readouterr().err
    assert proof.read_text() == "old"
