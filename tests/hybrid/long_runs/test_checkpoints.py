import errno
import gzip
import json
import os
import random
import shutil
import time
from pathlib import Path

import pytest

import branching
import hybrid
from hybrid.long_runs.checkpoint_file import Writer, read_lines, to_line
from problems.schedules import generate_flexible_shop
from tests.support.long_runs import assert_certified, drowsy, endless, market_split, tour_with_tolls
from tests.support.random_models import EvenSum, random_model

TREE_ALONE = branching.DBS(learning=False)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.ckpt"


@pytest.fixture
def stopped(path):
    """A checkpoint with a solution and open nodes."""
    result = hybrid.solve(market_split()[0], strategy=TREE_ALONE, checkpoint=path, node_limit=40)
    assert result.status == "feasible"
    return result


@pytest.mark.parametrize("seed", range(60))
def test_random_models_resumed_after_every_node(path, seed):
    case = random_model(seed, continuous=seed % 4 == 0)
    strategy = branching.STRATEGIES[seed % len(branching.STRATEGIES)]
    hybrid.solve(case.model, strategy=strategy, heuristics=False, checkpoint=path, node_limit=0)
    for _ in range(5):
        hybrid.resume(path, model=case.model, node_limit=1)
    case.verify(hybrid.resume(path, model=case.model))


def test_counts_and_history_include_the_earlier_run(path, stopped):
    solutions = []
    result = hybrid.resume(path, node_limit=30, on_solution=solutions.append)
    assert result.stats.nodes == sum(result.stats.nodes_by_discrepancy.values()) == 70
    assert result.stats.fails >= stopped.stats.fails
    assert result.stats.seconds > stopped.stats.seconds
    assert result.stats.solutions == stopped.stats.solutions + len(solutions)
    assert result.stats.history[0] == stopped.stats.history[0]
    assert result.tree == stopped.tree


def test_a_run_with_no_time_keeps_all_that_was_known(path, stopped):
    result = hybrid.resume(path, time_limit=0)
    assert (result.values, result.bound, result.stats.nodes) == (stopped.values, stopped.bound, 40)
    assert hybrid.resume(path).objective == market_split()[1]


def test_a_finished_run_gives_its_result_with_no_search(path, monkeypatch):
    model, optimum = tour_with_tolls(1)
    first = hybrid.solve(model, checkpoint=path)
    monkeypatch.setattr("hybrid.long_runs.run.roots", None)
    before = path.read_bytes()
    again = hybrid.resume(path, workers=2, time_limit=0)
    assert (again.status, again.objective, again.values) == ("optimal", optimum, first.values)
    assert again.stats.nodes == first.stats.nodes
    assert again[model.variables[0]] == first.values[0]
    assert path.read_bytes() == before


def test_an_unbounded_model_stays_so(path):
    model = hybrid.Model()
    model.maximize(model.int_var(0))
    assert hybrid.solve(model, checkpoint=path).status == hybrid.resume(path).status == "unbounded"


def test_another_file_can_take_the_further_checkpoints(path, stopped):
    before, other = path.read_bytes(), path.with_name("other")
    hybrid.resume(path, checkpoint=other, node_limit=10)
    assert path.read_bytes() == before
    assert hybrid.resume(other, node_limit=0).stats.nodes == 50


def test_checkpoints_are_written_at_the_interval(path):
    seen = set()

    def stop(progress):
        time.sleep(0.002)
        seen.add(json.loads(read_lines(path)[1])["statistics"]["nodes"])
        return len(seen) > 3

    assert hybrid.solve(endless(), checkpoint=path, checkpoint_interval=0.02, stop=stop).stats.nodes >= max(
        seen
    )
    seen.clear()
    hybrid.solve(endless(), checkpoint=path, stop=stop, node_limit=50)
    assert seen == {0}


def test_an_error_in_a_callback_loses_no_work(path):
    def fail(node):
        if node.discrepancy == 2:
            raise ZeroDivisionError

    model, optimum = market_split()
    with pytest.raises(ZeroDivisionError):
        hybrid.solve(model, strategy=TREE_ALONE, checkpoint=path, on_node=fail)
    assert hybrid.resume(path, node_limit=0).stats.nodes > 5
    assert hybrid.resume(path).objective == optimum


def test_a_plug_in_must_be_passed_again(path):
    model, optimum = market_split(count=9)
    hybrid.solve(model, strategy=drowsy(at_home=0), checkpoint=path, node_limit=10)
    with pytest.raises(hybrid.CheckpointError, match=r"run.ckpt: .*\(Drowsy\).*strategy="):
        hybrid.resume(path)
    with pytest.raises(hybrid.CheckpointError, match="another strategy"):
        hybrid.resume(path, strategy="dfs")
    assert hybrid.resume(path, strategy=drowsy(at_home=0)).objective == optimum


def test_a_stop_criterion_is_not_stored(path):
    strategy = branching.DBS(stop=lambda progress: progress.nodes >= 5)
    assert hybrid.solve(market_split(count=9)[0], strategy=strategy, checkpoint=path).stats.nodes == 5
    assert hybrid.resume(path).status == "optimal"


def test_a_model_with_a_custom_constraint_must_be_passed_again(path):
    def build(seed):
        model, _ = market_split(seed, 9)
        model.add(EvenSum(model.variables[:5]))
        return model

    hybrid.solve(build(0), checkpoint=path, node_limit=10)
    with pytest.raises(hybrid.CheckpointError, match=r"\(EvenSum\).*model="):
        hybrid.resume(path)
    for other in (build(1), market_split(0, 9)[0]):
        with pytest.raises(hybrid.CheckpointError, match="another model"):
            hybrid.resume(path, model=other)
    assert hybrid.resume(path, model=build(0)).objective == hybrid.solve(build(0), solver="scip").objective


@pytest.mark.parametrize("name", ["missing/run", ".", os.devnull])
def test_an_unwritable_path_is_refused_before_the_search(tmp_path, name):
    with pytest.raises(hybrid.CheckpointError, match="cannot write"):
        hybrid.solve(endless(), checkpoint=tmp_path / name, on_node=pytest.fail)


def test_a_full_disk_costs_neither_the_result_nor_the_last_file(path, stopped, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    before = path.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.warns(RuntimeWarning, match="run.ckpt: .*No space left"):
        assert hybrid.resume(path).status == "optimal"
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_a_damaged_file_is_refused_by_name(path, stopped):
    good, generator = path.read_bytes(), random.Random(0)
    text = gzip.decompress(good)
    damaged = [good[:size] for size in range(0, len(good), 37)] + [good[:-1], good + b"x", good + good, text]
    damaged += [gzip.compress(each) for each in (text.replace(b'"bound":', b'"bound":1', 1), b"[]", b"\xff")]
    for place in generator.sample(range(len(good)), 100):
        damaged.append(good[:place] + bytes([good[place] ^ 0x10]) + good[place + 1 :])
    for content in damaged:
        path.write_bytes(content)
        try:
            hybrid.resume(path, time_limit=0)
        except hybrid.CheckpointError as error:
            assert str(error).startswith(str(path))
            assert path.read_bytes() == content
        else:
            assert gzip.decompress(content) == text  # gzip's time stamp, say
    path.write_bytes(gzip.compress(text.replace(b'"version":2', b'"version":3', 1)))
    with pytest.raises(hybrid.CheckpointError, match="version 3"):
        hybrid.resume(path)
    with pytest.raises(hybrid.CheckpointError, match="No such file"):
        hybrid.resume(path.with_name("absent"))


@pytest.mark.parametrize(
    ("keys", "value", "complaint"),
    [
        ((1, "solution", 12), 4999.5, "expected an integer"),
        ((1, "solution"), [0] * 15, "does not satisfy"),
        ((1, "solution"), [0], "damaged"),
        ((1, "bound"), "nan", "damaged"),
        ((1, "statistics", "nodes"), "many", "damaged"),
        ((1, "tree", 1, "parent"), 7, "not a tree"),
        ((0, "settings", "seed"), "x", "seed"),
        ((0, "strategy", "strategy", "type"), "os.system", "damaged"),
        ((0, "model", "lower"), [], "damaged"),
        ((2, 0, 0, 0), 5, "before its parent"),
        ((2, 0, 0, 4), 15, "no integer variable 15"),
        ((2, 0, 0), [0, 0, 0, 3, 0, 1, 2, 1], "edge"),
        ((2, 0, 0), [], "damaged"),
        ((2, 1, 0), -1, "open node"),
    ],
)
def test_content_is_validated_even_under_a_right_checksum(path, stopped, keys, value, complaint):
    lines = place = [json.loads(line) for line in read_lines(path)]
    for key in keys[:-1]:
        place = place[key]
    place[keys[-1]] = value
    Writer(path, to_line(lines[0])).write(map(to_line, lines[1:]))
    with pytest.raises(hybrid.CheckpointError, match=f"run.ckpt: .*{complaint}"):
        hybrid.resume(path)


def test_a_proof_spans_runs_that_did_not_ask_for_it(path):
    (model, optimum), proof, other = market_split(), path.with_name("proof"), path.with_name("other")
    hybrid.solve(model, checkpoint=path, proof=proof, node_limit=20, checkpoint_interval=0)
    earlier = path.read_bytes()
    hybrid.resume(path, node_limit=20)
    path.write_bytes(earlier)  # as after a kill, the steps now run ahead of the checkpoint
    hybrid.resume(path, node_limit=30)
    assert hybrid.resume(path, checkpoint=other).objective == optimum
    assert_certified(proof, hybrid.resume(other, proof=proof))


def test_steps_that_met_a_full_disk_are_not_lost(path, monkeypatch):
    def full(*arguments, **options):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    proof = path.with_name("proof")
    hybrid.solve(market_split()[0], checkpoint=path, proof=proof, node_limit=20)
    before = path.read_bytes()
    monkeypatch.setattr("hybrid.long_runs.journal.Journal._write", full)
    with pytest.warns(RuntimeWarning, match="No space left"):
        assert_certified(proof, hybrid.resume(path, proof=proof))
    assert path.read_bytes() == before


def test_no_proof_without_the_earlier_steps(path, stopped):
    proof, steps = path.with_name("proof"), path.with_name("run.ckpt.steps")
    with pytest.raises(hybrid.CheckpointError, match="begun without one"):
        hybrid.resume(path, proof=proof)
    hybrid.solve(market_split()[0], checkpoint=path, proof=proof, node_limit=20)
    for taken in (path, steps):
        with pytest.raises(hybrid.ModelError, match="would overwrite"):
            hybrid.resume(path, proof=taken)
    steps.write_bytes(steps.read_bytes()[::-1])
    with pytest.raises(hybrid.CheckpointError, match=r"run.ckpt.steps are missing or damaged"):
        hybrid.resume(path, proof=proof)
    with pytest.warns(RuntimeWarning, match="without a proof"):
        assert hybrid.resume(path).status == "optimal"


def test_version_2_still_resumes(path):
    """The sample is of `generate_flexible_shop(4, 3)`, stopped after three nodes."""
    shutil.copy(Path(__file__).with_name("version-2.ckpt"), path)
    assert hybrid.resume(path, node_limit=0).status != "optimal"
    reference = hybrid.solve(generate_flexible_shop(4, 3).model, solver="scip")
    result = hybrid.resume(path)
    assert (result.status, result.objective) == ("optimal", reference.objective)


def test_version_1_still_resumes(path):
    shutil.copy(Path(__file__).with_name("version-1.ckpt"), path)
    assert hybrid.resume(path, node_limit=0).stats.nodes == 12
    result = hybrid.resume(path)
    assert (result.status, result.objective) == ("optimal", tour_with_tolls(3)[1])


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"checkpoint_interval": 5}, hybrid.ModelError),
        ({"checkpoint": "run", "checkpoint_interval": -1}, hybrid.ModelError),
        ({"checkpoint": 3}, TypeError),
        ({"workers": 0}, hybrid.ModelError),
        ({"workers": 2, "solver": "scip"}, hybrid.ModelError),
    ],
)
def test_misuse(options, error):
    with pytest.raises(error):
        hybrid.solve(hybrid.Model(), **options)
