import itertools
import math
import random

import pytest

import hybrid
from hybrid.constraints.custom.constraint import FlatCustom
from hybrid.modelling.flatten import flatten
from hybrid.serial import model_to_data
from tests.support.harness import check


class Increasing(hybrid.CustomConstraint):
    def test(self, values):
        return values == sorted(set(values))


class PropagatedIncreasing(Increasing):
    def propagate(self, domains):
        for first, second in zip(domains, domains[1:], strict=False):  # noqa: RUF007
            first.restrict(upper=second.upper - 1)
            second.restrict(lower=first.lower + 1)


def chain(kind):
    m = hybrid.Model()
    xs = m.int_vars(4, 0, 5)
    m.add(kind([xs[0] + 1, *xs[1:]]))
    m.maximize(xs[0] - xs[3])
    return m


@pytest.mark.parametrize("kind", [Increasing, PropagatedIncreasing])
def test_a_propagator_changes_no_answer(kind):
    assert len(list(hybrid.solutions(chain(kind)))) == math.comb(5, 4)
    assert hybrid.solve(chain(kind)).objective == hybrid.solve(chain(kind), solver="scip").objective == -4


def test_a_propagator_saves_nodes():
    assert hybrid.solve(chain(PropagatedIncreasing)).stats.nodes < hybrid.solve(chain(Increasing)).stats.nodes


@pytest.mark.parametrize(
    ("method", "solver"), [("test", "hybrid"), ("propagate", "hybrid"), ("test", "scip")]
)
def test_an_exception_reaches_the_caller(method, solver):
    error = KeyError("mine")

    def fail(self, argument):
        raise error

    with pytest.raises(KeyError) as caught:
        hybrid.solve(chain(type("Faulty", (Increasing,), {method: fail})), solver=solver)
    assert caught.value is error


def test_the_view_of_domains():
    seen = []

    class Looking(Increasing):
        def propagate(self, domains):
            if not seen:
                listed, endless = domains
                listed.remove(13)
                listed.remove(10**30)
                seen.extend([listed, list(listed), len(listed), 15.5 in listed, endless.upper, endless.value])
                endless.keep([20, 10**30])

    m = hybrid.Model()
    m.add(Looking([m.int_var(values=[1, 3, 5]) + 10, m.int_var(0)]))
    assert hybrid.solve(m).values[1] == 20
    assert seen[1:] == [[11, 15], 2, False, math.inf, None]
    with pytest.raises(hybrid.ModelError, match="while propagate"):
        seen[0].remove(11)


@pytest.mark.parametrize(
    "misuse",
    [
        lambda m, rule: ~rule,
        lambda m, rule: rule + 1,
        lambda m, rule: rule | m.bool_var(),
        lambda m, rule: m.add(rule & m.bool_var(), only_if=m.bool_var()),
        lambda m, rule: (m.add(rule), model_to_data(flatten(m))),
    ],
)
def test_refusals_name_the_constraint(misuse):
    m = hybrid.Model()
    with pytest.raises(hybrid.ModelError, match="Increasing"):
        misuse(m, Increasing(m.int_vars(2, 0, 3)))


class Spaced(hybrid.CustomConstraint):
    """Any two are at least 2 apart. It names the one fixed variable that rules a value out."""

    explains = True

    def test(self, values):
        return all(abs(a - b) >= 2 for a, b in itertools.combinations(values, 2))

    def propagate(self, domains):
        for fixed, other in itertools.permutations(domains, 2):
            for step in (-1, 0, 1) if fixed.value is not None else ():
                other.remove(fixed.value + step, because=[fixed] if self.explains else None)


@pytest.mark.parametrize("seed", range(5))
def test_reasons_of_its_own_hold(seed, monkeypatch):
    # Code has no stored form.
    monkeypatch.setattr("tests.support.harness._Checker.check_stored_form", lambda self: None)
    rng = random.Random(seed)
    domains = [sorted(rng.sample(range(8), 5)) for _ in range(4)]
    rule = Spaced(hybrid.Model().int_vars(4, 0, 7))
    check(FlatCustom(rule, [(x, 0) for x in range(4)]), domains, fixpoint=False, seed=seed)


@pytest.mark.parametrize("explains", [True, False])
def test_the_search_learns_with_or_without_them(explains, monkeypatch):
    monkeypatch.setattr(Spaced, "explains", explains)
    model = hybrid.Model()
    x = model.int_vars(5, 0, 9)
    model.add(Spaced(x))
    model.minimize(sum(weight * each for weight, each in enumerate(x, 1)))
    assert hybrid.solve(model).objective == 8 + 12 + 12 + 8
