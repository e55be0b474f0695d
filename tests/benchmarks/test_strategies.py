import os
import sys

import pytest

from benchmarks import strategies
from benchmarks.paper.tables import ratio_interval
from benchmarks.peers import concorde
from problems.tours import from_matrix
from tests.support import certificates


def test_every_search_has_a_row_and_proves_the_small_models():
    rows = strategies.measure([lambda seed: certificates.knapsacks(seed, 12)], 2, 20).splitlines()[2:]
    assert len(rows) == 10 and all("| 2 of 2 |" in row for row in rows)


def test_an_interval_agrees_with_students_table():
    """The logs have mean 0 and a standard error of ln 2 / 3, and t is 2.262 for 9 degrees of freedom."""
    assert ratio_interval([2, 1] * 5, [1, 2] * 5) == "1.00 (0.59 to 1.69)"


def test_concordes_tour_file_is_read(tmp_path, monkeypatch):
    program = tmp_path / "concorde"
    lines = [
        "import sys",
        "assert 'DIMENSION: 4' in open(sys.argv[-1]).read()",
        "open(sys.argv[-2], 'w').write('4\\n0 2 1 3')",
    ]
    program.write_text("\n".join([f"#!{sys.executable}", *lines]))
    program.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    tour = from_matrix([[0, 9, 1, 2], [9, 0, 3, 4], [1, 3, 0, 9], [2, 4, 9, 0]])
    answer = concorde.solve(tour, 20)
    assert (answer.status, answer.objective, tour.verify(answer.solution)) == ("optimal", 10, 10)
    with pytest.raises(concorde.NoModel):
        concorde.solve(from_matrix([[0, 1], [2, 0]]), 20)
