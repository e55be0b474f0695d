"""Small models end before the learning search has done much. These make it do all the work."""

import math

import pytest

from hybrid.engine.engine import Engine
from hybrid.learning import lanes, learner, lp_reasons
from hybrid.modelling.flatten import flatten
from hybrid.ports.incumbent import Incumbent
from hybrid.ports.settings import Settings


def make_eager(monkeypatch):
    """It goes first, changes lanes after each conflict or two, and asks the LP at every node."""
    for name in ("_PROVING", "_OPENING", "_BELIEVING", "_LEAPING", "_IMPROVING"):
        monkeypatch.setattr(lanes, name, 2)
    monkeypatch.setattr(lp_reasons, "_LEAST_SHARE", 1e6)
    monkeypatch.setattr(lp_reasons, "_MOST_SHARE", 1e6)
    start = learner.Learner.start

    def at_once(self):
        if self.primal.relaxation is not None and self.primal.budget.random.random() < 0.7:
            self.primal.solve_lp()
        start(self)

    monkeypatch.setattr(learner.Learner, "_first_turn", lambda self: 200_000)
    monkeypatch.setattr(learner.Learner, "start", at_once)


@pytest.fixture
def eager(monkeypatch):
    make_eager(monkeypatch)


def learner_alone(model, *, seed=0):
    """An engine whose tree never runs, and its learner. With an odd seed there is no LP."""
    flat = flatten(model)
    settings = Settings(heuristics=False, relaxation="none" if seed % 2 else "auto", seed=seed)
    engine = Engine(flat, settings, Incumbent(flat), lambda: math.inf)
    if not engine.propagate():
        engine.settle()
    elif engine.relaxation is not None:
        engine.primal.solve_lp()
    return engine, learner.Learner(engine.dual)
