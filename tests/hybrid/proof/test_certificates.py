"""What the solver writes, the checker verifies."""

import csv
import itertools
import random

import pytest

import branching
import dbs_check
import hybrid
import problems
from dbs_check.cuts import CUTS
from dbs_check.model import KINDS
from dbs_check.route_rows import ROUTE_RULES
from dbs_check.rows import RULES
from hybrid.constraints.registry import PRIMITIVES
from hybrid.lp.rows import GENERAL_RULES, Row
from hybrid.modelling.flatten import flatten
from hybrid.ports.incumbent import Incumbent
from hybrid.ports.settings import Settings
from hybrid.proof import Logger, assemble
from hybrid.running.assembly import assemble_engine
from problems.latin import LatinSquare
from tests.support import certificates
from tests.support.certificates import certify, read, rules_in
from tests.support.random_models import EvenSum, random_model, seeds
from tests.support.timed_tours import length, random_times, timed_model, timely_tours

STATIC = branching.DBS(static=True, partitioner=branching.Sizes([2]))
STRATEGIES = {
    **{name: name for name in branching.STRATEGIES},
    "static": STATIC,
    "nested": branching.DBS(depth=1, subproblem=branching.DBS(partitioner=branching.Singletons())),
    "restarting": branching.DBS(depth=0, subproblem=branching.IterativeBroadening(cutoffs=(1, 2))),
}
TABLE_1 = ["gr17", "gr21", "gr24", "fri26", "bayg29", "bays29", "dantzig42", "swiss42", "hk48", "brazil58"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.proof"


def test_the_checker_has_a_rule_for_everything_that_the_solver_may_use():
    assert set(KINDS) == {kind for kind, each in PRIMITIVES.items() if each.certifiable} == set(PRIMITIVES)
    assert {*RULES, *ROUTE_RULES, *CUTS} == GENERAL_RULES.union(
        *(each.certified_rules for each in PRIMITIVES.values())
    )


@pytest.mark.parametrize("name", STRATEGIES)
def test_random_models(name, path):
    for seed in seeds(40):
        rng = random.Random(f"{name} {seed}")
        case = random_model(seed, continuous=seed % 4 == 0, custom=False)
        options = {"heuristics": rng.random() < 0.3, "relaxation": rng.choice(["auto", "auto", "none"])}
        result, _ = certify(case.model, path, strategy=STRATEGIES[name], **options)
        case.verify(result)


@pytest.mark.parametrize("name", STRATEGIES)
def test_models_that_need_search(name, path):
    models = [
        certificates.tour(1, 12),
        certificates.tour(2, 10, symmetric=False),
        certificates.knapsacks(3, 10),
        certificates.knapsacks(4, 5, most=4),
        certificates.assignment(5, 6),
        certificates.production(6),
    ]
    for model, relaxation in itertools.product(models, ["auto", "assignment"]):
        _, verdict = certify(model, path, strategy=STRATEGIES[name], heuristics=False, relaxation=relaxation)
        assert verdict.status == "optimal"
        assert float(verdict.objective) == pytest.approx(hybrid.solve(model).objective)


@pytest.mark.parametrize("strategy", ["dbs", "lds", "bbf", STATIC])
def test_a_stopped_run_certifies_the_bound_that_it_reports(strategy, path):
    statuses = set()
    for model in (
        certificates.knapsacks(1, 20, rows=3),
        certificates.assignment(2, 9),
        certificates.production(3, 9),
    ):
        for limit in (0, 1, 4, 25):
            _, verdict = certify(model, path, strategy=strategy, heuristics=limit == 4, node_limit=limit)
            statuses.add(verdict.status)
    assert statuses >= {"unknown", "feasible"}


def test_a_run_that_is_halted_at_any_moment_has_a_certificate(path, monkeypatch):
    from hybrid.running.monitor import Monitor

    poll = Monitor.poll
    for model in (certificates.tour(3, 30), certificates.knapsacks(1, 20, rows=3)):
        for moment in (0, 3, 10, 40, 70, 100, 130, 160, 200, 250, 400):
            calls = itertools.count()

            def halting(monitor, calls=calls, moment=moment):
                monitor.interrupted |= next(calls) >= moment
                return poll(monitor)

            monkeypatch.setattr(Monitor, "poll", halting)
            certify(model, path, heuristics=False)


def test_the_discrepancy_bound_is_certified(data, path, monkeypatch):
    problem = problems.read(data / "tsp/bays29.tsp")
    strategy = branching.DBS(
        static=True,
        partitioner=branching.Ratio(0.2),
        subproblem=branching.Labelling(order=branching.FirstFail()),
    )
    options = problem.paper_options() | {"strategy": strategy}
    assert certify(problem.model, path, **options)[1].objective == 2020
    monkeypatch.setattr(Logger, "bounded_discrepancies", lambda logger: None)
    with pytest.raises(dbs_check.Rejected, match="left open"):
        certify(problem.model, path, **options)


@pytest.mark.parametrize("relaxation", ["auto", "none"])
def test_time_windows(relaxation, path):
    rules = set()
    for seed in seeds(25):
        rng = random.Random(seed)
        times = random_times(rng, rng.randint(4, 8))
        model, successors, *_ = timed_model(*times, with_starts=seed % 3 == 0)
        # Costs that have nothing to do with the times leave the LP weak.
        costs = [[rng.randint(0, 50) for _ in successors] for _ in successors]
        model.minimize(length(costs, successors))
        _, verdict = certify(model, path, relaxation=relaxation, heuristics=False)
        assert verdict.objective == min(
            (length(costs, tour) for tour, _ in timely_tours(*times)), default=None
        )
        rules |= rules_in(read(path))
    assert ("paths" if relaxation == "auto" else "branch") in rules


@pytest.mark.parametrize("sign", [1, -1])
def test_time_windows_with_a_variable_for_the_length(sign, path):
    for seed in seeds(40):
        rng = random.Random(seed)
        times = random_times(rng, 9)
        model, successors, _ = timed_model(*times)
        costs = [[rng.randint(0, 500) for _ in successors] for _ in successors]
        total = model.int_var(0, None)
        model.add(total == length(costs, successors) + 7)
        model.minimize(sign * 3 * total + 1)
        result, _ = certify(model, path, heuristics=False)
        assert result.objective is None or result.objective == sign * 3 * result[total] + 1
        assert result.objective == hybrid.solve(model).objective


@pytest.mark.parametrize(
    "file",
    [f"tsp/{name}.tsp" for name in [*TABLE_1, "kroA100", "ch130"]]
    + ["atsp/ftv70.atsp", "tsptw/AFG/rbg020a.tw", "gap/chu1997/c05100", "mip/extra/stein27_inf.lp"]
    + [f"mip/{name}.mps" for name in ("p0033", "p0201", "lseu", "egout")],
)
def test_public_instances(file, data, public_file, path):
    model = problems.read(public_file(file)).model
    folder, _, name = file.partition("/")
    with open(data / folder / "optima.csv") as table:
        [optimum] = [row["optimum"] for row in csv.DictReader(table) if row["file"] == name]
    _, verdict = certify(model, path)
    if "_inf" in file:
        assert verdict.status == "infeasible"
    else:
        assert verdict.status == "optimal"
        assert float(verdict.objective) == pytest.approx(float(optimum), rel=1e-6)
    assert path.stat().st_size < 1_000_000


def test_the_paper_preset(data, path):
    problem = problems.read(data / "tsp/gr24.tsp")
    result, verdict = certify(problem.model, path, **problem.paper_options())
    assert (verdict.status, verdict.objective) == ("optimal", 1272)
    assert result.stats.nodes > 1


def test_an_infeasible_latin_square_that_needs_search(path):
    rows = """
        .1.b507..4.. .35...a72.0. .a41..9.7.b. 7.8a..65.b13 58b.21.....0 ...3.4.850.9
        4.0..5.18..b 09..1a5...4. .5..06b.a9.1 a..683.b.5.. ..956..3.28. 9..0...a6.57
    """
    square = LatinSquare([[-1 if cell == "." else int(cell, 16) for cell in row] for row in rows.split()])
    _, verdict = certify(square.model, path)
    assert verdict.status == "infeasible"
    assert {"branch", "nogood"} & set(rules_in(read(path)))
    assert hybrid.solve(square.model, solver="scip").status == "infeasible"


def test_unbounded_integers(path):
    model = hybrid.Model()
    x, y = model.int_var(None, None), model.int_var(None, None)
    model.add(2 * x - 2 * y >= 1)
    model.add(7 * x + 3 * y >= 2)
    model.minimize(9 * x + y)
    assert certify(model, path, heuristics=False)[1].objective == 8


def test_a_solution_that_no_double_can_hold_is_repaired(path):
    model = hybrid.Model()
    x, y = model.float_var(0, 1), model.float_var(0, 0)
    model.add(3 * x + y == 1)
    model.minimize(x)
    verdict = certify(model, path)[1]
    assert (3 * verdict.objective, verdict.violation, verdict.repaired) == (1, 0, True)


def test_segments_stand_alone(path):
    """Cut after every node, with the root's own work lost."""
    for model in (certificates.knapsacks(1, 14), certificates.tour(2, 11, symmetric=False)):
        flat = flatten(model)
        incumbent = Incumbent(flat)
        settings = Settings(certifying=True, heuristics=False, edges=False, relaxation="assignment")
        engine = assemble_engine(flat, settings, incumbent, lambda: float("inf"))
        engine.prepare()
        assert engine.proof.take_segment()
        search, segments = branching.Search(engine, branching.strategy("lds")), []
        while not search.finished:
            search.run(1)
            segments.append(engine.proof.take_segment())
        assert len(segments) > 3
        assemble(path, flat, incumbent, segments, bound=float("inf"))
        assert dbs_check.check(path).objective == hybrid.solve(model).objective


def test_a_row_without_a_rule_stays_out_of_the_lp():
    flat = flatten(certificates.knapsacks(1, 5))
    for certifying in (False, True):
        engine = assemble_engine(flat, Settings(certifying=certifying), Incumbent(flat), lambda: float("inf"))
        engine.relaxation.add_row(Row([0], [1.0], 0, 0, ("intuition",)))
        assert engine.relaxation.has_queue != certifying


def test_a_very_repetitive_model_stays_within_the_limit_on_expansion(path):
    model = hybrid.Model()
    xs = model.int_vars(4, 0, 1)
    model.add(hybrid.Table(xs, [(0, 1, 0, 1)]))
    model.minimize(hybrid.Element([7] * 1_500_000, xs[0]) + xs[1])
    assert certify(model, path)[1].objective == 8


def test_what_cannot_be_certified_is_refused_before_the_search(path):
    class Oracle:
        def solve(self, space, node):
            return True

    def never(*_):
        raise AssertionError("the search began")

    path.write_text("precious")
    model, custom = certificates.knapsacks(1, 5), certificates.knapsacks(1, 5)
    custom.add(EvenSum(custom.variables))
    for refused, options, cause in [
        (custom, {}, "custom"),
        (model, {"solver": "scip"}, "SCIP"),
        (model, {"strategy": branching.DBS(depth=1, subproblem=Oracle())}, "Oracle"),
        (model, {"strategy": branching.DBS(subproblem=branching.DBS(subproblem=Oracle()))}, "Oracle"),
    ]:
        with pytest.raises(hybrid.ModelError, match=cause):
            hybrid.solve(refused, proof=path, on_solution=never, **options)
    for unwritable in (path.parent, path.parent / "missing" / "x.proof"):
        with pytest.raises(OSError, match=unwritable.name):
            hybrid.solve(model, proof=unwritable, on_solution=never)
    with pytest.raises(AssertionError, match="began"):
        hybrid.solve(model, proof=path, on_solution=never)
    assert [file.read_text() for file in path.parent.iterdir()] == ["precious"]


def test_a_continuous_column_that_left_the_lp_does_not_close_a_node(path):
    """The LP's first integral solution switches the row on, which costs more than it gains."""
    model = hybrid.Model()
    zero, slack, level = model.float_var(0, 0), model.float_var(0), model.float_var(-5, 7.3)
    a, b, switch = model.int_var(0, None), model.int_var(0, None), model.bool_var()
    model.add(9000 * level + 2000 * a - slack + 1100 * b - 5 * zero >= 37404, only_if=switch)
    model.add(190000 * a + 8 * zero >= 569994.8771424496)
    model.add(1100 * zero - 2000 * a + slack + 110 * level - 900 * b >= -9273.387174658461)
    model.minimize(-7 * switch + 2403337 * zero + 754008 * a + 12 * slack + 332 * level - 2700 * b)
    for heuristics in (False, True):
        assert certify(model, path, heuristics=heuristics)[0][switch] == 0
