import random

import pytest

from hybrid.constraints.cumulative.primitive import FlatCumulative
from tests.support.harness import check, flat_model, posted


def machine(windows, durations, demands=None, capacity=(1,)):
    count = len(windows)
    starts, lengths, needs = (list(range(k * count, (k + 1) * count)) for k in range(3))
    domains = [*windows, *durations, *(demands or [[1]] * count), capacity]
    return FlatCumulative(starts, lengths, needs, 3 * count), domains


@pytest.mark.parametrize("seed", range(40))
def test_propagation(seed):
    rng = random.Random(seed)
    windows = [range(first, first + rng.randint(3, 7)) for first in rng.choices(range(-4, 2), k=4)]
    durations = [rng.choice([[1], [2], [2], [3], [4], [1, 3], [0, 2]]) for _ in windows]
    demands = [[rng.choice([1, 2, 3, 3])] for _ in windows]
    if seed % 2:
        demands = [[rng.choice([2, 3, 3])] for _ in windows]
    check(*machine(windows, durations, demands, rng.choice([[3], [3, 4]])), seed=seed, steps=25)


@pytest.mark.parametrize("certifying", [False, True])
def test_edge_finding_moves_a_task_past_a_set(certifying):
    windows = [range(4, 27), range(5, 15), range(5, 14), range(5, 14)]
    constraint, domains = machine(windows, [[4], [3], [3], [5]])
    store = posted(flat_model(domains, constraint), certifying=certifying)
    assert store.propagate()
    assert store.lower[0] == 16


@pytest.mark.parametrize("optional", ["durations", "demands"])
def test_an_optional_task_takes_part_once_it_is_present(optional):
    windows = [range(4, 27), range(5, 15), range(5, 14), range(5, 14)]
    amounts = {"durations": [[4], [3], [3], [5]], "demands": [[1]] * 4}
    amounts[optional][3] = [0, *amounts[optional][3]]
    constraint, domains = machine(windows, **amounts)
    store = posted(flat_model(domains, constraint))
    assert store.propagate() and store.lower[0] == 4
    assert store.remove(getattr(constraint, optional)[3], 0) and store.propagate()
    assert store.lower[0] == 16


@pytest.mark.parametrize("seed", range(20))
def test_propagation_with_optional_demands(seed):
    rng = random.Random(seed)
    windows = [range(first, first + rng.randint(2, 5)) for first in rng.choices(range(-2, 2), k=4)]
    demands = [rng.choice([[1], [2], [0, 2], [1, 3]]) for _ in windows]
    check(*machine(windows, [[rng.randint(1, 4)] for _ in windows], demands, [2, 3]), seed=seed, steps=25)


@pytest.mark.parametrize(("last_start", "fits"), [(5, False), (6, True)])
def test_overload(last_start, fits):
    constraint, domains = machine([range(last_start + 1)] * 6, [[3]] * 6, capacity=[2])
    assert posted(flat_model(domains, constraint)).propagate() == fits
