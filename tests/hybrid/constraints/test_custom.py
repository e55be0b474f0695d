import math

import pytest

import hybrid
from hybrid.modelling.flatten import flatten
from hybrid.serial import model_to_data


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
