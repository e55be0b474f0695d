"""`Regular`, against a walk along every path of the automaton."""

import itertools
import random
import re

import pytest

import dbs_check
import hybrid


def accepts(transitions, state, accepting, word):
    if not word:
        return state in accepting
    return any(
        accepts(transitions, target, accepting, word[1:])
        for source, value, target in transitions
        if (source, value) == (state, word[0])
    )


def random_case(seed):
    rng = random.Random(seed)
    states = ["a", "b", 2, (3, 4)][: rng.randint(1, 4)]
    triples = list(itertools.product(states, range(-1, 3), states))
    transitions = rng.sample(triples, min(len(triples), rng.randint(1, 4 * len(states))))
    accepting = rng.sample(states, rng.randint(0 if seed % 10 == 0 else 1, len(states)))
    model = hybrid.Model()
    domains = [rng.sample(range(-2, 3), rng.randint(2, 4)) for _ in range(3)]
    xs = [model.int_var(values=domain) for domain in domains]
    picks = [(rng.randrange(3), rng.choice([1, 1, -1]), rng.randint(0, 1)) for _ in range(rng.randint(0, 4))]
    regular = hybrid.Regular([sign * xs[k] + shift for k, sign, shift in picks], transitions, "a", accepting)
    truths = {
        values: accepts(transitions, "a", accepting, [sign * values[k] + shift for k, sign, shift in picks])
        for values in itertools.product(*domains)
    }
    return model, xs, regular, truths


@pytest.mark.parametrize("seed", range(60))
def test_each_solution_comes_once(seed):
    model, xs, regular, truths = random_case(seed)
    wanted = seed % 3 > 0
    model.add(regular if wanted else ~regular)
    found = [tuple(solution[x] for x in xs) for solution in hybrid.solutions(model)]
    assert sorted(found) == sorted(values for values, truth in truths.items() if truth == wanted)


@pytest.mark.parametrize("seed", range(12))
def test_optimum_with_a_certificate_and_by_scip(seed, tmp_path):
    model, xs, regular, truths = random_case(seed)
    model.add(regular)
    model.minimize(sum(xs))
    best = min((sum(values) for values, truth in truths.items() if truth), default=None)
    assert hybrid.solve(model, proof=tmp_path / "proof").objective == best
    assert dbs_check.check(tmp_path / "proof").status == ("infeasible" if best is None else "optimal")
    pytest.importorskip("pyscipopt")
    assert hybrid.solve(model, solver="scip").objective == best


def test_words_of_a_regular_expression():
    model = hybrid.Model()
    xs = model.int_vars(8, 0, 1)
    transitions = [(0, 0, 0), (0, 1, 0), (0, 1, 1), (1, 0, 2), (2, 0, 3), (2, 1, 3)]
    model.add(hybrid.Regular(xs, transitions, 0, [3]))
    found = sorted("".join(map(str, solution[xs])) for solution in hybrid.solutions(model))
    assert found == [word for n in range(256) if re.fullmatch(".*10.", word := f"{n:08b}")]


@pytest.mark.parametrize(
    ("transitions", "accepting", "message"),
    [
        ([(0, 1)], [0], "a transition is"),
        ({(0, 1): 0}, [0], "not a mapping"),
        ([(0, 1, 0)], 0, "list of accepting states"),
        ([(0, 0.5, 0)], [0], "a value in a transition"),
    ],
)
def test_misuse_is_named(transitions, accepting, message):
    with pytest.raises((TypeError, hybrid.ModelError), match=message):
        hybrid.Regular(hybrid.Model().int_vars(2, 0, 1), transitions, 0, accepting)
