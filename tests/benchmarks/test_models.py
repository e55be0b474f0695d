import pytest

import hybrid
from benchmarks import runner
from benchmarks.models import KINDS, OwnModel
from benchmarks.models.checker import Checker
from benchmarks.peers import is_installed
from benchmarks.suites import SUITES, Instance, Job
from problems import InvalidSolution

TINY = {
    "job_shop": (3, 3),
    "flexible_shop": (3, 2, 3),
    "open_shop": (3,),
    "project": (7, 12),
    "tardiness": (5,),
    "roster": (6, 8),
    "car_sequencing": (8,),
    "sports": (4,),
    "bin_packing": (6,),
    "strip_packing": (4, 8),
    "knapsack": (10, 2),
    "set_cover": (15, 12),
    "facility_location": (3, 6),
    "quadratic_assignment": (5,),
    "tour_with_loads": (7, 10),
    "tour_with_precedences": (7, 2),
    "delivery": (5, 2),
    "random_clauses": (12,),
    "van_der_waerden": (17, 3, 4),
    "colouring": (15, 30),
    "golomb": (5,),
}


@pytest.mark.parametrize("kind", KINDS)
def test_our_solution_of_each_kind_passes_the_checker(kind):
    problem = OwnModel(kind, TINY[kind], 1)
    result = hybrid.solve(problem.model)
    solution = problem.solution(result)
    assert problem.verify(solution) == result.objective
    with pytest.raises(InvalidSolution):
        problem.verify(solution[:-1])


@pytest.mark.skipif(not is_installed("cpsat"), reason="needs OR-Tools")
@pytest.mark.parametrize("kind", ["delivery"])
def test_both_solvers_prove_the_same_optimum(kind, tmp_path):
    instance = Instance(tmp_path / OwnModel(kind, TINY[kind], 1).name)
    plan = [Job("models", instance, solver, 60) for solver in ("dbs", "cpsat")]
    ours, theirs = runner.run(plan, tmp_path / "results.json", 1)["runs"]
    assert ours["proved"] and theirs["proved"] and ours["objective"] == theirs["objective"]


def test_the_halves_share_no_instance(tmp_path):
    tuning, reporting = (SUITES[name].instances(tmp_path, tmp_path) for name in ("models-tuning", "models"))
    assert len(tuning) == len(reporting) == len(KINDS)
    assert all(kind.tuning != kind.reporting for kind in KINDS.values())


@pytest.mark.parametrize(
    ("values", "write"),
    [
        ([3], lambda m: m.integer(0, 2)),
        ([1, 1], lambda m: m.permutation(2)),
        ([0, 0], lambda m: m.routes([[0] * 3] * 3)),
        ([2, 1, 0], lambda m: m.routes([[0] * 4] * 4, 2)),
        ([3, 3, 0], lambda m: m.routes([[0] * 4] * 4, 2)),
        ([], lambda m: m.add(False, only_if=True)),
        ([], lambda m: m.clause([0, 0])),
        ([], lambda m: m.no_overlap([0, 2], [3, 1])),
        ([], lambda m: m.cumulative([0, 1, 2], [3, 3, 3], [1, 1, 1], 2)),
        ([], lambda m: m.no_overlap_2d([0, 1], [0, 1], [2, 2], [2, 2])),
    ],
)
def test_the_checker_rejects_each_kind_of_violation(values, write):
    with pytest.raises(InvalidSolution):
        write(Checker(values))
