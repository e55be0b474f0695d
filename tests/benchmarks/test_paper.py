import math

import pytest

from benchmarks import paper
from benchmarks.paper import figures, published, runs, tables
from problems.latin import generate


def test_the_published_numbers_add_up_to_the_papers_sums():
    lds, dbs = (
        [sum(column) for column in zip(*side, strict=True)]
        for side in zip(*published.SQUARES.values(), strict=True)
    )
    assert lds == pytest.approx([1211.45, 220793, 91], abs=0.02)
    assert dbs == pytest.approx([396.62, 159773, 81], abs=0.02)


@pytest.mark.parametrize(
    ("fails", "cut_short", "expected"),
    [
        ((1, 5, 9), (), (5, True)),
        ((1, 5, 9), (9,), (5, True)),
        ((1, 5, 9), (1,), (5, False)),
        ((2, 4), (4,), (3, False)),
    ],
)
def test_a_median_is_exact_only_if_no_unfinished_run_could_raise_it(fails, cut_short, expected):
    assert (
        runs.median([runs.Run(count not in cut_short, 0, 0, count, 0) for count in fails], "fails")
        == expected
    )


def test_a_run_past_its_limit_is_shown_as_a_lower_bound():
    table = tables.table_2([(25, 238, True)], 1, 1e-9, lambda message: None)
    row = next(line for line in table.splitlines() if "holes238" in line)
    assert row.count("≥") == 6
    assert row.endswith("| 0, 0 |")


def test_a_square_is_measured_up_to_its_solution():
    square = generate(12)
    assert runs.measure(square, square.paper_options("dbs"), math.inf).reached


@pytest.mark.parametrize("error", [-1, 10_000])
def test_a_contradiction_of_the_optimum_is_loud(data, error):
    problem, optimum = tables.read_tours(data)["gr17"]
    with pytest.raises(runs.Disagreement):
        runs.measure(problem, problem.paper_options(), math.inf, optimum=optimum + error)


@pytest.mark.parametrize("name", figures.WEIGHTS)
def test_the_distributions_fall_and_have_four_plateaus_or_none(name):
    for plateaus, distinct in ((False, 8), (True, 4)):
        probabilities = figures.distribution(name, plateaus)
        assert probabilities == sorted(probabilities, reverse=True)
        assert (len(set(probabilities)), sum(probabilities)) == (distinct, pytest.approx(1))


def test_a_rerun_replaces_its_own_part_of_a_page_and_nothing_else(tmp_path):
    page = tmp_path / "page.md"
    before, after = (
        "Notes\n<!-- table-1 -->\nkept\n<!-- /table-1 -->\n<!-- figures -->",
        "<!-- /figures -->\nMore\n",
    )
    page.write_text(f"{before}\nstale\n{after}")
    assert paper.main(["--only", "figures", "--output", str(page)]) == 0
    text = page.read_text()
    assert text.startswith(before) and text.endswith(after) and "stale" not in text
    assert "<svg" in (tmp_path / "images" / "paper-figure-3.svg").read_text()


def test_missing_instances_are_reported_before_anything_is_written(tmp_path, capsys):
    assert paper.main(["--data", str(tmp_path), "--output", str(tmp_path / "page.md")]) == 2
    assert "optima.csv" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
