"""Shops and projects: their files, and their models against brute force over their verifiers."""

import itertools
import random

import openpyxl
import pytest

import hybrid
import problems
from problems import InputError, InputWarning, InvalidSolution, schedules
from tests.support.instances import FLEXIBLE_SHOP, JOB_SHOP, PROJECT, SHOP_SHEET

ROUTES = [[[(0, 3)], [(1, 2)], [(2, 2)]], [[(1, 4)], [(0, 1)], [(2, 3)]]]
TAILLARD = """\
Nb of jobs, Nb of Machines, Time seed, Machine seed, Upper bound, Lower bound
 2 3 840612802 398197754 10 9
Times
 3 2 2
 4 1 3
Machines
 1 2 3
 2 1 3
"""
COLLECTION = f"2 instances follow\n ++\n instance a\n ++++\n A 2x3 shop\n{JOB_SHOP} ++++\n b\n1 1\n0 7\n+++\n"


def best_of(problem, candidates):
    objectives = []
    for candidate in candidates:
        try:
            objectives.append(problem.verify(candidate))
        except InvalidSolution:
            continue
    return min(objectives, default=None)


def assert_optimum(problem, optimum):
    result = hybrid.solve(problem.model)
    assert (result.status, result.objective) == ("infeasible" if optimum is None else "optimal", optimum)
    assert optimum is None or problem.verify(problem.solution(result)) == optimum


@pytest.mark.parametrize("seed", range(12))
def test_flexible_shops(seed):
    rng = random.Random(seed)
    jobs = [
        [{machine: rng.randint(0, 2) for machine in rng.sample("abc", rng.randint(1, 2))} for _ in range(2)]
        for _ in range(2)
    ]
    entries = [
        [[machine, start] for machine in options for start in range(7)] for options in jobs[0] + jobs[1]
    ]
    shop = schedules.FlexibleShop(jobs)
    assert_optimum(shop, best_of(shop, ([list(e[:2]), list(e[2:])] for e in itertools.product(*entries))))


@pytest.mark.parametrize("seed", range(16))
def test_projects(seed):
    rng = random.Random(seed)
    project = schedules.Project(
        [rng.randint(0, 2) for _ in range(4)],
        [[k for k in range(4) if rng.random() < (0.3 if k > job else 0.03)] for job in range(4)],
        [[rng.randint(0, 3), rng.randint(0, 2)] for _ in range(4)],
        [rng.randint(2, 4), 5],
        consumed=[1] * (seed % 2),
    )
    assert_optimum(project, best_of(project, map(list, itertools.product(range(7), repeat=4))))


@pytest.mark.parametrize(
    ("old", "new"), [("5        1          0", "5 1 1 2"), ("   10   12", "7 12")], ids=["cycle", "demand"]
)
def test_impossible_projects_are_infeasible(read, old, new):
    assert_optimum(read("a.sm", PROJECT.replace(old, new)), None)


@pytest.mark.parametrize(
    ("solution", "fault"),
    [
        ([[0, 4, 6], [0, 4, 5]], "machine 2 has two operations"),
        ([[0, 2, 8], [4, 8, 10]], "operation 2 of job 1 starts too early"),
        ([[-1, 4, 8], [0, 4, 5]], "too early"),
        ([[0.5, 4, 8], [0, 4, 5]], "between two units"),
        ([[0, 4, 8]], "one entry"),
    ],
)
def test_the_verifier_names_the_fault(read, solution, fault):
    with pytest.raises(InvalidSolution, match=fault):
        read("a.jsp", JOB_SHOP).verify(solution)


@pytest.mark.parametrize(
    ("text", "first"),
    [
        (JOB_SHOP, 0),
        (f"# a remark\nWeek 12 at the plant\n\n{JOB_SHOP}\nEND", 0),
        (JOB_SHOP.replace(" ", ";"), 0),
        (JOB_SHOP.replace("2 2\n", "2 2 -1 -1\n").replace("1 2 3\n", "1 2 3 -1 -1\n"), 0),
        ("2 3\n1 3 2 2 3 2\n2 4 1 1 3 3\n", 1),
        (TAILLARD, 1),
        ("2 3\n3 2 2\n4 1 3\n1 2 3\n2 1 3\n", 1),
    ],
)
def test_job_shops_as_they_are_published(read, text, first):
    assert read("a.txt", text).jobs == [[[(m + first, d)] for [(m, d)] in job] for job in ROUTES]


def test_a_collection_needs_a_choice(save):
    path = save("shops.txt", COLLECTION)
    assert problems.read(f"{path}#1").jobs == ROUTES
    assert problems.read(f"{path}#2").jobs == [[[(0, 7)]]]
    with pytest.raises(InputError, match="holds 2 instances"):
        problems.read(path)


@pytest.mark.parametrize(
    ("name", "text", "line", "cause"),
    [
        ("a.jsp", JOB_SHOP[:-5], 3, "needs 6 numbers, not 4"),
        ("a.jsp", JOB_SHOP.replace("2 3\n", "3 3\n", 1), 3, "cut short"),
        ("a.jsp", JOB_SHOP + "0 1 1 1 2 1\n", 4, "too many lines"),
        ("a.jsp", JOB_SHOP.replace("1 4", "1 4x"), 3, "'4x'"),
        ("a.jsp", JOB_SHOP.replace("1 4", "3 4"), 3, "a machine must be from 0 to 2"),
        ("a.jsp", JOB_SHOP.replace("1 4", "1 -4"), 3, "a duration"),
        ("a.jsp", "5000 5000\n0 1\n", 1, "operations must be from 1 to 10,000"),
        ("a.jsp", TAILLARD[:-7], 7, "cut short"),
        ("a.fjs", FLEXIBLE_SHOP[:-3], 3, "lacks a duration"),
        ("a.fjs", FLEXIBLE_SHOP[:-1] + " 1", 3, "too many numbers"),
        ("a.fjs", FLEXIBLE_SHOP.replace("1 1 4", "1 3 4"), 3, "a machine"),
        ("a.fjs", FLEXIBLE_SHOP.replace("1 1 4", "1 0 4"), 2, "both 0 and 2"),
        ("a.fjs", FLEXIBLE_SHOP.replace("2 2 1.5", "3 2"), 3, "2 of 3 jobs"),
        ("a.sm", PROJECT[: PROJECT.index("   12") + 4], 25, "closing line"),
        ("a.sm", PROJECT[: PROJECT.index("REQUESTS")], 13, "REQUESTS/DURATIONS is missing"),
        ("a.sm", PROJECT.replace("2           2   3", "2 2"), 8, "2 successors"),
        ("a.sm", PROJECT.replace("2           2   3", "2 2 9"), 8, "a successor"),
        ("a.sm", PROJECT.replace("2        1          1", "2 3 1"), 9, "3 modes"),
        ("a.sm", PROJECT.replace("  3      1     4       6    1\n", ""), 19, "expected job 3"),
        ("a.csv", SHOP_SHEET.replace("Lathe,1", "Lathe,"), 4, "duration is missing"),
        ("a.csv", SHOP_SHEET.replace("Lathe,1", "Lathe,1,5"), 4, "4 cells"),
        ("a.csv", SHOP_SHEET.replace("Lathe,1", "Lathe,-1"), 4, "from 0"),
        ("a.csv", SHOP_SHEET.replace("Lathe,1", "Lathe,soon"), 4, "'soon'"),
        ("a.csv", SHOP_SHEET.replace("Duration", "Cost"), 1, "duration is missing"),
    ],
)
def test_a_damaged_file_is_refused_with_its_line(read, name, text, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(name, text)
    assert caught.value.line == line


@pytest.mark.parametrize(
    "text",
    [
        SHOP_SHEET.replace(",", ";").replace(".", ","),
        "Plan for week 12\n\n" + SHOP_SHEET.replace(",", "\t") + "Total\t\t10.5\n",
        "Order No,Work center,Processing time (h)\nGear,Lathe,3\n,Mill,2.5\nAxle,lathe ,1\n,MILL,4\n",
        "step,duration,job,machine\n20,2.5,Gear,Mill\n20,4,Axle,Mill\n10,3,Gear,Lathe\n5,1,Axle,Lathe\n",
    ],
)
def test_sheets_as_people_save_them(read, text):
    assert read("a.csv", text).presentation == read("a.csv", SHOP_SHEET).presentation


def test_rows_with_one_step_are_a_choice_of_machines(read, tmp_path):
    book = openpyxl.Workbook()
    for row in [("job", "op", "machine", "time"), ("=A", 1, "x", 5), ("=A", 1, "y", 2), ("B", 1, "y", 4)]:
        book.active.append(row)
    book.active["A2"].data_type = book.active["A3"].data_type = "s"
    book.save(tmp_path / "a.xlsx")
    shop = problems.read(tmp_path / "a.xlsx")
    solution = shop.solution(hybrid.solve(shop.model))
    assert shop.verify(solution) == 5 and solution[0] == [["x", 0]]
    shop.write(solution, tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text().startswith("job,operation,machine,start,end\n'=A,1,x,0,5\n")


def test_a_sheet_says_what_it_assumes_and_ignores(read):
    with pytest.warns(InputWarning, match="minutes"):
        assert read("a.csv", "job,machine,duration\nA,x,1:30\n").jobs == [[[("x", 90)]]]
    with pytest.warns(InputWarning, match="'Due date' is not used"):
        read("a.csv", "job,machine,duration,Due date\nA,x,1,9\n")


@pytest.mark.parametrize(
    "problem",
    [
        schedules.generate_job_shop(4, 3),
        schedules.generate_flexible_shop(4, 3),
        schedules.generate_project(9),
    ],
    ids=repr,
)
def test_generated_instances_read_back(read, problem):
    copy = read("unnamed", problem.instance_text())
    result = hybrid.solve(copy.model)
    assert result.status == "optimal" and problem.verify(copy.solution(result)) == result.objective
