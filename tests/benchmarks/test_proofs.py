import dbs_check
from benchmarks import proofs
from tests.support.instances import TSPLIB


def test_the_table_replaces_the_marked_part_of_a_page(tmp_path, monkeypatch, capsys):
    instance, page = tmp_path / "box.tsp", tmp_path / "page.md"
    instance.write_text(TSPLIB)
    page.write_text("before\n<!-- proofs -->\nstale\n<!-- /proofs -->\nafter\n")
    words = [str(instance), "--repeats", "1", "--output", str(page)]
    assert proofs.main(words) == 0
    text = page.read_text()
    assert text == f"before\n<!-- proofs -->\n{capsys.readouterr().out}<!-- /proofs -->\nafter\n"
    assert "| box | optimal |" in text

    monkeypatch.setattr(
        dbs_check, "check", lambda _: dbs_check.Verdict(status="optimal", objective=1, bound=1)
    )
    assert proofs.main(words) == 1
    assert page.read_text() == text
