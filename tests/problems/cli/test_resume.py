import json
import os

import pytest

import hybrid
import problems
from problems.cli import main
from tests.support.instances import SAMPLES
from tests.support.long_runs import market_split


@pytest.fixture
def dbs(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *words: (main([str(word) for word in words]), *capsys.readouterr())


@pytest.mark.parametrize("name", SAMPLES)
def test_every_family_resumes_without_its_file(dbs, save, name):
    text, optimum = SAMPLES[name]
    problem = problems.read(save(name, text))
    assert dbs("solve", name, "--checkpoint", "run", "--proof", "proof", "--time-limit", 0)[0] == 0
    os.rename(name, "moved")
    status, out, err = dbs("resume", "run", "--json", "--output", "solution", "--proof", "proof")
    record = json.loads(out)
    assert (status, err, record["status"]) == (0, "", "feasible" if optimum is None else "optimal")
    assert problem.verify(record["solution"]) == pytest.approx(optimum)
    assert os.path.getsize("solution")
    os.rename("moved", name)
    status, out, _ = dbs("check", "proof", "--instance", name, "--json")
    assert (status, json.loads(out)["status"]) == (0, record["status"])


def test_a_checkpoint_from_python_gives_values_by_name(dbs):
    model, optimum = market_split()
    first = hybrid.solve(model, checkpoint="run", node_limit=10)
    record = json.loads(dbs("resume", "run", "--checkpoint", "./run", "--node-limit", 5, "--json")[1])
    assert record["nodes"] == 15 and record["seconds"] > first.stats.seconds
    solution = json.loads(dbs("resume", "run", "--json")[1])["solution"]
    assert sum(solution[f"miss[{row}]"] for row in range(3)) == optimum


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["absent"], "absent: cannot read the checkpoint"),
        (["text"], "text: this is not a checkpoint"),
        (["cut"], "cut: the checkpoint is damaged"),
        (["run", "--output", "run"], "would overwrite"),
        (["run", "--proof", "proof"], "run: no proof can be written"),
    ],
)
def test_bad_input_is_named_and_nothing_is_lost(dbs, save, tmp_path, words, complaint):
    hybrid.solve(market_split()[0], checkpoint="run", node_limit=10)
    content = (tmp_path / "run").read_bytes()
    save("text", "NAME: no checkpoint")
    save("cut", content[:-20])
    status, out, err = dbs("resume", *words)
    assert (status, out) == (2, "")
    assert complaint in err
    assert (tmp_path / "run").read_bytes() == content
