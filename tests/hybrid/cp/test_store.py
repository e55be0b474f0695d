import math
import random

import pytest

from hybrid.cp.store import BOUNDS, FIXED, LOWER, REMOVED, UPPER, Propagator, Store
from hybrid.flat.model import SMALL_DOMAIN, FlatModel
from tests.support.harness import flat_model

SPANS = [1, 2, 9, 63, 64, 65, 128, 200, SMALL_DOMAIN, SMALL_DOMAIN + 1, 10**15]


class Listener(Propagator):
    """Notes the tags that it hears. Each run calls `action`."""

    def __init__(self, store, action=lambda: True, **options):
        super().__init__(store, **options)
        self.action, self.heard = action, set()

    def propagate(self):
        return self.action()

    def notice(self, tag):
        self.heard.add(tag)
        return 0


def random_domain(rng, span):
    first = rng.choice([0, 1, -1, -64, -span // 2, 10**12])
    if span <= 200 and rng.random() < 0.5:
        return set(range(first, first + span))
    runs = [range(start, min(start + 4, span)) for start in rng.choices(range(span), k=25)]
    return {first + value for run in [[0, span - 1], *runs] for value in run}


def near(rng, domain):
    return rng.choice(sorted(domain)) + rng.choice([0, 0, 0, 1, -1, 2, -63, -64, 64, rng.randint(-99, 99)])


def random_change(rng, store, variable, domain):
    """A method of the store, its arguments, and the values that it should leave."""
    low, high = near(rng, domain), near(rng, domain)
    short = low + rng.randint(-1, 5)
    kept = [near(rng, domain) for _ in range(2 * len(domain))]
    mask = rng.getrandbits(64) | rng.choice([0, 0, 2**64 - 1])
    changes = [
        (store.set_lower, [low], lambda v: v >= low),
        (store.set_upper, [high], lambda v: v <= high),
        (store.set_minimum, [low - 0.5], lambda v: v >= low),
        (store.set_maximum, [high + 0.5], lambda v: v <= high),
        (store.assign, [low], lambda v: v == low),
        (store.set_range, [low, high], lambda v: low <= v <= high),
        (store.remove_range, [low, high], lambda v: not low <= v <= high),
        (store.keep, [kept], lambda v: v in kept),
        *[(store.remove_range, [low, short], lambda v: not low <= v <= short)] * 3,
        *[(store.remove, [low], lambda v: v != low)] * 5,
    ]
    if store.first_word[variable] >= 0:
        changes += [(store.remove_window, [low, mask], lambda v: v < low or not mask >> (v - low) & 1)] * 3
    method, arguments, stays = rng.choice(changes)
    return method, arguments, set(filter(stays, domain))


def assert_same(rng, store, variable, domain):
    assert store.values(variable) == sorted(domain)
    assert (store.lower[variable], store.upper[variable]) == (min(domain), max(domain))
    assert store.size[variable] == len(domain)
    assert store.is_fixed(variable) == (len(domain) == 1)
    value = near(rng, domain)
    assert store.contains(variable, value) == (value in domain)
    assert store.next_value(variable, value) == min((v for v in domain if v >= value), default=value)
    assert store.previous_value(variable, value) == max((v for v in domain if v <= value), default=value)
    if store.first_word[variable] >= 0:
        assert store.window(variable, value) == sum(1 << k for k in range(64) if value + k in domain)


def events_between(old, new):
    happened = {REMOVED: True, LOWER: min(old) != min(new), UPPER: max(old) != max(new), FIXED: len(new) == 1}
    return {event for event in happened if happened[event] and old != new}


@pytest.mark.parametrize("span", SPANS)
@pytest.mark.parametrize("seed", range(4))
def test_against_sets(span, seed):
    rng = random.Random(seed + span)
    domains = [random_domain(rng, width) for width in (rng.choice(SPANS), span, rng.choice(SPANS))]
    store = Store(flat_model(domains))
    listener = Listener(store)
    for variable in range(3):
        for event in (REMOVED, LOWER, UPPER, FIXED):
            store.subscribe(listener, variable, event, event)
    assert store.propagate()
    saved = []
    for step in range(250):
        if saved and rng.random() < 0.15:
            level = rng.randrange(len(saved))
            store.pop_to(level)
            domains, saved = saved[level], saved[:level]
        if (step > 1 and not saved) or rng.random() < 0.3:
            store.push()
            saved.append(list(domains))
        variable = rng.choice([0, 1, 1, 2])
        method, arguments, left = random_change(rng, store, variable, domains[variable])
        listener.heard.clear()
        assert method(variable, *arguments) == bool(left)
        assert listener.heard == events_between(domains[variable], left or domains[variable])
        domains[variable] = left or domains[variable]
        for variable, domain in enumerate(domains):
            assert_same(rng, store, variable, domain)


def store_of(*bounds, integer=True):
    model = FlatModel()
    for lower, upper in bounds:
        model.add_variable(lower, upper, integer=integer)
    return Store(model)


def test_holes_in_an_unbounded_domain():
    store = store_of((-math.inf, math.inf))
    store.push()
    assert store.remove(0, 5) and store.remove_range(0, 6, 10**15) and store.remove(0, 3)
    assert (store.minimum(0), store.maximum(0)) == (-math.inf, math.inf)
    assert store.set_range(0, 2, 10**15 + 1)
    assert (store.values(0), store.size[0]) == ([2, 4, 10**15 + 1], 3)
    store.pop_to(0)
    assert store.set_range(0, 2, 7)
    assert (store.values(0), store.size[0]) == ([2, 3, 4, 5, 6, 7], 6)


def test_crossed_bounds_fail():
    assert not store_of((0, 5), (0, -2)).propagate()


def test_deep_trail_restores_cells_and_continuous_bounds():
    store = store_of((0.0, math.inf), integer=False)
    cell = store.new_cells(40, 7) + 39
    for level in range(2000):
        store.push()
        store.set_cell(cell, level)
        assert store.set_minimum(0, level / 4) and store.set_maximum(0, 9000 - level)
    assert not store.set_maximum(0, 1)
    store.pop_to(101)
    assert (store.cells[cell], store.minimum(0), store.maximum(0)) == (100, 25, 8900)
    store.pop_to(0)
    assert (store.cells[cell], store.minimum(0), store.maximum(0)) == (7, 0, math.inf)


def test_cheap_propagators_run_first():
    store, ran = store_of((0, 9)), []
    for priority in (2, 0, 1, 0):
        Listener(store, lambda priority=priority: ran.append(priority) or True, priority=priority)
    assert store.propagate()
    assert ran == [0, 0, 1, 2]


@pytest.mark.parametrize(("idempotent", "lower"), [(True, 1), (False, 5)])
def test_only_idempotent_propagators_miss_their_own_changes(idempotent, lower):
    store = store_of((0, 9))
    creep = Listener(store, lambda: store.set_lower(0, min(5, store.lower[0] + 1)), idempotent=idempotent)
    store.subscribe(creep, 0, BOUNDS)
    assert store.propagate()
    assert store.lower[0] == lower


def test_failure_is_blamed_on_its_constraint():
    store = store_of((0, 9), (0, 9))
    store.causes = []
    for number, action in enumerate([lambda: True, lambda: store.remove(1, 3), lambda: False]):
        store.constraint = number
        store.subscribe(Listener(store, action), number // 2, FIXED)
    assert not store.propagate()
    assert (store.causes, store.failed_constraint) == ([1, 2], 2)
    assert [store.weight[x] - store.degree[x] for x in range(2)] == [0, 1]


def test_endless_creeping_stops():
    store = store_of((0, math.inf))
    store.subscribe(Listener(store, lambda: store.set_lower(0, store.lower[0] + 1)), 0, LOWER)
    assert store.propagate()
    assert 0 < store.lower[0] < 10**6
