import random
from collections import Counter

import numpy as np
import pytest

import problems
from problems.latin import LatinSquare, generate
from problems.latin.generator import random_square
from tests.support.instances import LATIN


def test_plain_grids_in_every_notation(read):
    rng = random.Random(0)
    for seed in range(80):
        order = rng.randint(2, 11)
        grid = generate(order, order - 1, seed=seed).grid
        first, hole, separator = (
            rng.randint(0, 1),
            rng.choice([".", "_", "-1"]),
            rng.choice([" ", "\t", ", "]),
        )
        text = "\n".join(separator.join(hole if c < 0 else str(c + first) for c in row) for row in grid)
        square = read("grid.txt", text)
        assert square.symbols[0] == first
        assert square.grid.tolist() == np.where(grid < 0, -1, grid + first).tolist()


@pytest.mark.parametrize(
    ("name", "text", "options"),
    [
        ("a.csv", "1,.,3\n_,.,.\n3,.,.", {}),
        ("a.csv", "1;;3;\n;;;\n3;;;", {"first_symbol": 1}),
        ("a.txt", "1\t\t3\n\t\t\n3\t\t", {"format": "latin"}),
        ("a.txt", "3\n1 . 3\n. . .\n3 . .", {}),
    ],
)
def test_grids_from_spreadsheets_and_with_a_bare_order(read, name, text, options):
    assert read(name, text, **options).grid.tolist() == [[1, -1, 3], [-1, -1, -1], [3, -1, -1]]


def test_zero_is_a_hole_only_when_the_user_says_so(read, refused):
    refused("grid.txt", "1 0 3\n0 0 1\n3 1 2", 1, "--first-symbol 1")
    assert read("grid.txt", "103\n001\n312", format="latin", first_symbol=1).grid[0].tolist() == [1, -1, 3]


def test_an_open_first_symbol_is_not_guessed_in_silence(read):
    with pytest.warns(problems.InputWarning, match="counting from 1"):
        assert read("grid.txt", "1 . .\n. 2 .\n. . .").symbols == range(1, 4)


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("order 3", "order 2000000000", 1, "from 1 to 256"),
        ("-1 0 1\n", "", 3, "cut short"),
        ("-1 0 1", "-1 0 1\n0 1 2", 5, "too many rows"),
        ("-1 0 1", "-1 0", 4, "3 cells a row"),
        ("-1 0 1", "-1 0 one", 4, "'one'"),
        ("-1 0 1", "-1 0 -2", 4, "'-2'"),
        ("-1 0 1", "-1 0 3", 4, "from 0 to 2"),
    ],
)
def test_bad_input(refused, old, new, line, cause):
    refused("a.pls", LATIN.replace(old, new), line, cause)


def test_the_verifier_checks_rows_columns_and_givens():
    square = LatinSquare([[0, -1], [-1, -1]])
    square.verify([[0, 1], [1, 0]])
    for rows, fault in (
        ([[0, 0], [1, 1]], "row 1"),
        ([[0, 1], [0, 1]], "column 1"),
        ([[1, 0], [0, 1]], "given"),
    ):
        with pytest.raises(problems.InvalidSolution, match=fault):
            square.verify(rows)


def test_squares_of_order_four_are_uniform():
    """The 576 squares fall into four classes of 144, by the reduced square that sorting makes of them."""
    rng = random.Random(0)
    reduced = Counter()
    for _ in range(2000):
        square = random_square(4, rng)
        LatinSquare(np.full((4, 4), -1)).verify(square.tolist())
        reduced[str(sorted(square[:, np.argsort(square[0])].tolist()))] += 1
    assert len(reduced) == 4
    assert sum((count - 500) ** 2 / 500 for count in reduced.values()) < 16.3  # chi-squared at 0.001


@pytest.mark.parametrize(("order", "holes"), [(1, 1), (2, 3), (9, 0), (9, 81), (25, 238)])
def test_balanced_holes_are_spread_evenly(order, holes):
    empty = generate(order, holes, balanced=True, seed=3).grid == -1
    assert empty.sum() == holes
    assert np.ptp(empty.sum(axis=0)) <= 1 and np.ptp(empty.sum(axis=1)) <= 1
