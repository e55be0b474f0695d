"""The two formats that are bare numbers: generalised assignment and time windows."""

import csv
import random

import pytest

import problems
from problems import gap, latin, tsptw
from tests.support.instances import GAP, TSPTW, contents


@pytest.mark.parametrize(
    ("folder", "family"), [("gap", gap.Assignment), ("tsptw", tsptw.TimedTour), ("latin", latin.LatinSquare)]
)
def test_public_files_are_recognised(data, folder, family):
    with open(data / folder / "optima.csv") as table:
        files = [row["file"] for row in csv.DictReader(table)]
    assert {type(problems.read(data / folder / file)) for file in files} == {family}


def test_generated_instances_survive_any_wrapping(read):
    rng = random.Random(0)
    for seed in range(60):
        sizes = rng.randint(2, 5), rng.randint(3, 8)
        for problem in (
            gap.generate(*sizes, kind=rng.choice("cde"), seed=seed),
            tsptw.generate(sizes[1], seed=seed),
        ):
            text = problem.instance_text()
            assert contents(read("plain", text)) == contents(problem)
            wrapped = "".join(word + rng.choice(" \n\t") for word in text.split())
            extension = ".gap" if isinstance(problem, gap.Assignment) else ".tw"
            assert contents(read("wrapped" + extension, wrapped)) == contents(problem)


def test_a_file_of_several_instances(save):
    path = save("two.txt", "2\n" + GAP + GAP.replace("4 3", "5 6"))
    second = problems.read(f"{path}#2", sense="max")
    assert (second.name, second.sense, second.capacities.tolist()) == ("two#2", "max", [5, 6])
    for suffix, cause in ("", "choose one"), ("#0", "no instance #0"), ("#3", "no instance #3"):
        with pytest.raises(problems.InputError, match=cause):
            problems.read(f"{path}{suffix}")


def test_small_numbers_are_not_taken_for_a_latin_square(read):
    assert isinstance(read("a.txt", GAP.replace("1 2 3", "-1 2 3")), gap.Assignment)
    assert read("a.txt", "0 1 2\n1 0 3\n2 3 0").distances[1, 2] == 3


def test_a_refusal_names_the_format_that_was_guessed(refused):
    refused("a.txt", "3\n0 5 4\n5 0 3\n4 3 0", 4, "read as tsptw, unless --format")


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [("0 100", "1 100", "line 6: .* at time 0"), ("6 50", "50 6", "line 9: .* stop 3")],
)
def test_odd_windows_get_a_warning(read, old, new, warning):
    with pytest.warns(problems.InputWarning, match=warning):
        read("a.tw", TSPTW.replace(old, new))


def test_decimal_times_are_exact():
    tour = tsptw.TimedTour([[0, 0.1, 9], [9, 0, 0.2], [0.4, 9, 0]], [0, 0, 0], [0.7, 0.1, 0.3])
    assert tour.scale == 10
    assert tour.verify([0, 1, 2]) == 0.7


@pytest.mark.parametrize(
    ("text", "solution", "fault"),
    [
        (GAP, [0, 0, 0], "over its capacity"),
        (GAP, [0, 0, -1], "needs an agent"),
        (GAP, [0, 0], "needs an agent"),
        (TSPTW, [0, 3, 2, 1], "stop 2 is reached too late, at 7.3"),
        (TSPTW.replace("0 100", "0 8"), [0, 1, 2, 3], "stop 0 is reached too late"),
        (TSPTW, [1, 2, 3, 0], "start at the depot"),
        (TSPTW, [0, 1, 1, 3], "every stop once"),
    ],
)
def test_the_verifiers_name_the_fault(read, text, solution, fault):
    with pytest.raises(problems.InvalidSolution, match=fault):
        read("instance", text).verify(solution)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (GAP.replace("4 3\n", ""), 5, "cut short"),
        (GAP + "1\n", 7, "too many"),
        (GAP.replace("4 4 4", "4 four 4"), 3, "'four'"),
        (GAP.replace("4 4 4", "4 4.5 4"), 3, "whole number"),
        (GAP.replace("2 3\n", "2 2000000000\n", 1), 1, "number of jobs"),
        ("2\n" + GAP + "2 3\n1 2", 9, "cut short"),
        (TSPTW.replace("6 50\n", ""), 8, "cut short"),
        (TSPTW.replace("4\n", "2000000000\n", 1), 1, "number of stops"),
        (TSPTW.replace("0 1.2 5", "0 -1.2 5"), 3, "negative"),
        (TSPTW.replace("0 1.2 5", "0 1.23456789012 5"), 3, "more than 9 decimals"),
    ],
)
def test_bad_input(refused, text, line, cause):
    refused("instance.txt", text, line, cause)
