"""Checks the propagators of any primitive constraint against its evaluator, by enumeration.

A whole test:

    @pytest.mark.parametrize("seed", range(40))
    def test_propagation(seed):
        rng = random.Random(seed)
        check(FlatAllDifferent([0, 1, 2]), random_domains(rng, 3), consistency="domain", seed=seed)

Variable k has the values `domains[k]`. For aliasing, draw the scope with `random_scope`.
"""

import itertools
import json
import math
import random

from hybrid.cp.store import Store
from hybrid.flat.model import FlatModel
from tests.support.reasons import check_reasons

STYLES = ("dense", "holes", "negative", "words", "far")
CONSISTENCIES = (None, "bounds", "domain")


def random_domains(rng, count, *, size=4, style=None):
    """Overlapping domains of up to `size` values, now and then fixed, in one of `STYLES`."""
    pool = size + 1
    values = {
        "dense": range(pool),
        "holes": rng.sample(range(-2, 2 * pool), pool),
        "negative": range(1 - pool, 1),
        "words": rng.sample([-65, -64, -1, 0, 1, 62, 63, 64, 65, 127, 128, *range(129, 129 + pool)], pool),
        "far": rng.sample([-(10**9), -20_000, -1, 0, 1, 9000, 10**9, *range(10**6, 10**6 + pool)], pool),
    }[style or rng.choice(STYLES)]
    sizes = [1 if rng.random() < 0.15 else rng.randint(min(2, size), size) for _ in range(count)]
    return [sorted(rng.sample(values, length)) for length in sizes]


def random_scope(rng, length, count):
    """`length` of the variables below `count`. One scope in four may repeat some."""
    if length <= count and rng.random() < 0.75:
        return rng.sample(range(count), length)
    return rng.choices(range(count), k=length)


def flat_model(domains, *constraints):
    model = FlatModel(constraints=list(constraints), user_variables=len(domains))
    for domain in domains:
        values = sorted(set(domain))
        variable = model.add_variable(values[0], values[-1])
        if len(values) <= values[-1] - values[0]:
            model.values[variable] = values
    return model


def posted(model, *, certifying=False):
    """A store with the model's propagators, which have not run yet."""
    store = Store(model)
    store.certifying = certifying
    for number, constraint in enumerate(model.constraints):
        store.constraint = number
        constraint.post(store)
    return store


def check(constraint, domains, *, consistency=None, fixpoint=True, certifying=False, seed=0, steps=60):
    """Assert that the propagators agree with `holds`, and return the solutions.

    They must accept exactly the full assignments that hold, however these are reached; lose no solution
    during random narrowing and backtracking; and, unless `fixpoint` is off, leave nothing for a second run.
    In a store that explains, each of their reasons must imply its conclusion in every solution.

    `consistency="domain"` also demands that every value left is in a solution, and "bounds" that each bound
    is in a solution when holes are ignored. Neither is demanded of a scope that repeats a variable.
    """
    assert consistency in CONSISTENCIES
    domains = [sorted(set(domain)) for domain in domains]
    assert math.prod(map(len, domains)) <= 200_000, "too many assignments to enumerate"
    scope = list(constraint.scope())
    if len(set(scope)) < len(scope):
        consistency = None
    checker = _Checker(constraint, domains, consistency, fixpoint, certifying, random.Random(seed))
    checker.check_stored_form()
    checker.check_fixed_from_the_start()
    store = posted(flat_model(domains, constraint), certifying=certifying)
    if checker.propagate(store):
        checker.check_fixed_at_once(store)
        assert sorted(checker.search(store)) == checker.solutions, checker.describe("search", domains)
        checker.check_random_walk(store, steps)
    check_reasons(flat_model(domains, constraint), checker.solutions, checker.rng, certifying=certifying)
    return checker.solutions


class _Checker:
    def __init__(self, constraint, domains, consistency, fixpoint, certifying, rng):
        self.constraint, self.domains, self.rng = constraint, domains, rng
        self.consistency, self.fixpoint, self.certifying = consistency, fixpoint, certifying
        self.assignments = list(itertools.product(*domains))
        self.solutions = [values for values in self.assignments if constraint.holds(list(values))]
        self.solution_set = set(self.solutions)

    def describe(self, fault, domains):
        return (
            f"{fault}: {self.constraint.kind} {self.constraint.to_data()} on {domains} within {self.domains}"
        )

    def read(self, store):
        return [store.values(variable) for variable in range(len(self.domains))]

    def some_assignments(self, count):
        """As many solutions as others, since either kind may be rare."""
        pools = self.solutions, self.assignments
        return [values for pool in pools for values in self.rng.sample(pool, min(count, len(pool)))]

    def check_stored_form(self):
        data = json.loads(json.dumps(self.constraint.to_data()))
        copy = type(self.constraint).from_data(data)
        for values in self.some_assignments(20):
            assert copy.holds(list(values)) == (values in self.solution_set), self.describe(
                "from_data", values
            )

    def check_fixed_from_the_start(self):
        for values in self.some_assignments(3):
            store = posted(flat_model([[v] for v in values], self.constraint), certifying=self.certifying)
            assert store.propagate() == (values in self.solution_set), self.describe("posted fixed", values)

    def check_fixed_at_once(self, store):
        for values in self.some_assignments(500):
            store.push()
            accepted = all(store.assign(*pair) for pair in enumerate(values)) and store.propagate()
            assert accepted == (values in self.solution_set), self.describe("fixed at once", values)
            store.pop_to(0)

    def search(self, store):
        """Every full assignment that the propagators let through."""
        unfixed = [variable for variable in range(len(self.domains)) if not store.is_fixed(variable)]
        if not unfixed:
            yield tuple(store.lower[variable] for variable in range(len(self.domains)))
            return
        variable, level = self.rng.choice(unfixed), store.level
        for value in store.values(variable):
            store.push()
            if store.assign(variable, value) and store.propagate():
                yield from self.search(store)
            store.pop_to(level)

    def check_random_walk(self, store, steps):
        saved = []
        for _ in range(steps):
            saved.append(self.read(store))
            store.push()
            for _ in range(self.rng.choice([1, 1, 2, 3])):
                self.narrow(store)
            # A search may also give up a node before it has propagated.
            alive = self.rng.random() < 0.9 and self.propagate(store)
            if not alive or self.rng.random() < 0.2 or all(len(domain) == 1 for domain in self.read(store)):
                level = self.rng.randrange(len(saved))
                store.pop_to(level)
                assert self.read(store) == saved[level], self.describe("not restored", saved[level])
                del saved[level:]

    def narrow(self, store):
        unfixed = [variable for variable in range(len(self.domains)) if not store.is_fixed(variable)]
        if unfixed:
            variable = self.rng.choice(unfixed)
            change = self.rng.choice(
                [store.remove, store.remove, store.assign, store.set_lower, store.set_upper]
            )
            assert change(variable, self.rng.choice(store.values(variable)))

    def propagate(self, store):
        """Propagate, and check the outcome against the solutions that were left."""
        before = self.read(store)
        left = [row for row in self.solutions if all(v in d for v, d in zip(row, before, strict=True))]
        if not store.propagate():
            assert not left, self.describe(f"failed, but {left[:1]} holds", before)
            return False
        after = self.read(store)
        for variable, domain in enumerate(after):
            supported = {row[variable] for row in left}
            assert supported <= set(domain), self.describe(f"variable {variable} lost a solution", before)
            if self.consistency == "domain":
                assert supported == set(domain), self.describe(f"not domain consistent: {after}", before)
        if all(len(domain) == 1 for domain in after):
            assert left, self.describe(f"accepted {after}", before)
        if self.consistency == "bounds":
            self.check_bounds(after, left)
        if self.fixpoint:
            for propagator in store.propagators:
                store.schedule(propagator)
            assert store.propagate(), self.describe("a second run fails", before)
            assert self.read(store) == after, self.describe("no fixpoint", before)
        return True

    def check_bounds(self, domains, solutions):
        ranges = [range(domain[0], domain[-1] + 1) for domain in domains]
        if math.prod(map(len, ranges)) > 20_000:
            return
        for variable, domain in enumerate(domains):
            for bound in {domain[0], domain[-1]} - {row[variable] for row in solutions}:
                box = itertools.product(*ranges[:variable], [bound], *ranges[variable + 1 :])
                supported = any(self.constraint.holds(list(values)) for values in box)
                assert supported, self.describe(
                    f"bound {bound} of variable {variable} has no support", domains
                )
