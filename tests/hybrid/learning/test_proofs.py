import copy
import random

import pytest

import branching
import dbs_check
import hybrid
from hybrid.learning import learner
from hybrid.learning.levels import Levels
from tests.support import certificates, knotty_models, random_models
from tests.support.learning import eager  # noqa: F401

pytestmark = pytest.mark.usefixtures("eager")


@pytest.mark.parametrize("seed", random_models.seeds(60))
def test_certificates_with_nogoods_verify(seed, tmp_path, monkeypatch):
    if seed % 5 == 0:
        monkeypatch.setattr(learner, "_MOST_UNWRITTEN", 50)
        monkeypatch.setattr(learner, "_LONGEST_RUN", 200)
    model, costs = knotty_models.knotty_model(seed)
    result, _ = certificates.certify(
        model, tmp_path / "proof", relaxation="none" if seed % 2 else "auto", seed=seed
    )
    assert result.objective == (pytest.approx(min(costs)) if len(costs) else None)


@pytest.mark.parametrize("seed", random_models.seeds(30))
def test_subproblems_are_solved_under_assumptions(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(learner.Learner, "start", lambda self: self.take_turn(1))
    model, costs = knotty_models.knotty_model(seed)
    strategy = branching.DBS(partitioner=branching.Ratio(0.5), depth=2 + seed % 3)
    result, _ = certificates.certify(model, tmp_path / "proof", strategy=strategy, relaxation="none")
    assert result.objective == (pytest.approx(min(costs)) if len(costs) else None)


def ruler():
    model = hybrid.Model()
    marks = model.int_vars(6, 0, 30)
    model.add(marks[:-1] < marks[1:])
    model.add(hybrid.AllDifferent(marks[j] - marks[i] for j in range(6) for i in range(j)))
    model.minimize(marks[-1])
    return model


def test_damaged_nogoods_are_rejected(tmp_path):
    certificates.certify(ruler(), tmp_path / "proof", relaxation="none")
    records = certificates.read(tmp_path / "proof")
    places = [place for place, step in enumerate(records[3:], 3) if step[0] == "nogood" and step[2]]
    assert len(places) > 20
    for place in random.Random(0).sample(places[:20], 8):
        for field, damage in ((2, []), (3, []), (3, [10**9]), (2, [[-1, 0, 0]]), (2, [[0, 4, 0]])):
            damaged = copy.deepcopy(records)
            damaged[place][field] = damage
            with pytest.raises(dbs_check.Rejected, match=r"rule (nogood|facts)"):
                dbs_check.check(certificates.write(tmp_path / "damaged", damaged))


@pytest.mark.parametrize("seed", random_models.seeds(15))
def test_a_proof_fails_on_a_model_with_better_solutions(seed, tmp_path):
    """Whatever rule is too generous lets one of these through."""
    model, _ = knotty_models.knotty_model(seed, whole=True)
    result, _ = certificates.certify(model, tmp_path / "proof", relaxation="none" if seed % 2 else "auto")
    records = certificates.read(tmp_path / "proof")
    if result.objective is None:
        records[1]["constraints"] = []
    else:
        records[2].update(status="unknown", solution=None, objective=None, bound=str(result.objective + 1))
        records[2]["cutoff"] = str(int(records[2]["cutoff"]) + 10**3)
    with pytest.raises(dbs_check.Rejected):
        dbs_check.check(certificates.write(tmp_path / "damaged", records))


def test_what_a_nogood_supposes_does_not_raise_the_bound(tmp_path):
    model = hybrid.Model()
    x, y, z = model.int_vars(3, 0, 5)
    model.add(y != z)
    model.add(x + y <= 2)
    model.minimize(x)
    hybrid.solve(model, proof=tmp_path / "proof")
    header, stated, claim, *_ = certificates.read(tmp_path / "proof")
    claim.update(status="unknown", solution=None, objective=None, bound="3", cutoff="5")
    steps = [["learner", 0], ["nogood", 0, [[0, 0, 3]], [[0]]], ["end"]]
    with pytest.raises(dbs_check.Rejected, match="rule bound"):
        dbs_check.check(certificates.write(tmp_path / "false", [header, stated, claim, *steps]))


@pytest.mark.parametrize("seed", random_models.seeds(20))
def test_the_bound_from_cores_holds_and_is_certified(seed, tmp_path, monkeypatch):
    """The run ends as soon as the levels do, so the certificate has to prove their bound."""
    model, gains = certificates.assignment(seed, 7), []

    def halt(values):
        raise branching.Halt

    def levels_alone(self):
        self.primal.solve_lp()
        self.take_turn(1)
        if self.episodes is not None and self.primal.relaxation.solved:
            self.primal.solve_lp()
            levels = Levels(self.episodes, self.dual, self.primal.relaxation)
            self.episodes.search.consult, before = None, levels.bound
            monkeypatch.setattr(self.episodes, "_offer", halt)
            try:
                levels.run(10**6)
            finally:
                gains.append(levels.bound - before)
        raise branching.Halt

    best = hybrid.solve(model, solver="scip").objective
    monkeypatch.setattr(learner.Learner, "start", levels_alone)
    result, _ = certificates.certify(model, tmp_path / "proof", strategy=branching.DBS(decompose=False))
    assert best is None or result.bound <= best
    assert seed or gains[0] > 0
