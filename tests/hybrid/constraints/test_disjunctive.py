import random

import pytest

from hybrid.constraints.cumulative.constraint import FlatCumulative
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


@pytest.mark.parametrize(("certifying", "earliest"), [(False, 16), (True, 4)])
def test_edge_finding_moves_a_task_past_a_set(certifying, earliest):
    windows = [range(4, 27), range(5, 15), range(5, 14), range(5, 14)]
    constraint, domains = machine(windows, [[4], [3], [3], [5]])
    store = posted(flat_model(domains, constraint), certifying=certifying)
    assert store.propagate()
    assert store.lower[0] == earliest
