import pytest

from benchmarks import parallel, replay
from tests.support.instances import SAMPLES
from tests.support.long_runs import endless


def tree(children, seconds):
    return replay.Recording([0.0] + [seconds] * (len(children) - 1), [0] * len(children), children)


def test_a_chain_gains_nothing_and_a_bush_nearly_all():
    chain = tree([[node + 1] for node in range(999)] + [[]], 0.1)
    bush = tree([[2 * node + 1, 2 * node + 2] if node < 4095 else [] for node in range(8191)], 0.1)
    assert 0.8 < replay.speed_up(chain, 16) <= 1
    assert 1.9 < replay.speed_up(bush, 2) <= 2
    assert 14 < replay.speed_up(bush, 16) <= 16


def test_a_proof_that_ends_before_the_workers_start_is_as_fast_as_ever():
    assert replay.speed_up(tree([[1, 2], [], []], 0.01), 256) == pytest.approx(1)


def test_a_tree_cut_off_by_the_limit_is_not_simulated(monkeypatch):
    solve = parallel._solve
    monkeypatch.setattr(parallel, "_solve", lambda model, **options: solve(model, node_limit=20, **options))
    assert list(parallel._simulated("endless", endless(), 600)) == []


def test_the_marked_tables_of_a_page_are_replaced(tmp_path):
    name = next(name for name in SAMPLES if name.endswith(".mps"))
    instance, page = tmp_path / name, tmp_path / "page.md"
    instance.write_text(SAMPLES[name][0])
    page.write_text("before\n<!-- speed-up -->\nstale\n<!-- /speed-up -->\nafter\n")
    assert parallel.main([str(instance), "--output", str(page)]) == 0
    text = page.read_text()
    assert "stale" not in text and "cores busy" in text and "256 workers" in text
    assert text.startswith("before\n") and "\nafter\n" in text
    assert parallel.main([str(tmp_path / "absent.mps")]) == 2
