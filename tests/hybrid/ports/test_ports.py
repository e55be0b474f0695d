"""What the ports let heuristics and bounding steps do to an engine."""

import math

import pytest

from branching import Node
from hybrid.modelling.flatten import flatten
from hybrid.ports.incumbent import Incumbent
from hybrid.ports.settings import Settings
from hybrid.running.assembly import assemble_engine
from problems import gap


def prepared(**settings):
    flat = flatten(gap.generate(4, 30, kind="d").model)
    engine = assemble_engine(flat, Settings(heuristics=False, **settings), Incumbent(flat), lambda: math.inf)
    engine.prepare()
    return engine


def state(engine):
    return engine.sizes.tolist(), engine.root_bound, engine.is_settled, engine.nodes, engine.fails


def test_a_dive_in_a_sandbox_leaves_no_trace_but_its_effort():
    engine = prepared()
    before, effort = state(engine), engine.budget.effort
    with engine.primal.aside() as sandbox:
        while sandbox.unfixed() and sandbox.apply(sandbox.split()[-1]) and sandbox.tighten():
            pass
        assert sandbox.sizes.tolist() != before[0]
    assert state(engine) == before
    assert not engine.primal.has_node_lp
    assert engine.budget.effort > effort


def test_the_dual_port_raises_the_bound_and_closes_the_root():
    engine = prepared()
    bound = engine.root_bound
    engine.dual.raise_bound(Node(), bound + 0.5)
    assert engine.root_bound == bound + 1
    engine.dual.close_root()
    assert engine.is_settled


def test_a_certificate_admits_no_claim_without_a_reason():
    engine = prepared(certifying=True)
    before = state(engine)
    with pytest.raises(RuntimeError, match="no reason"):
        engine.dual.raise_bound(Node(), engine.root_bound + 1)
    with pytest.raises(RuntimeError, match="no reason"):
        engine.dual.close_root()
    assert state(engine) == before
