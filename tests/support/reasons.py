"""Checks by enumeration the reasons that propagators give."""

import numpy as np

from hybrid.cp import atoms
from hybrid.cp.history import DECISION
from hybrid.cp.nogoods import Nogoods
from hybrid.cp.precedences import Precedences
from hybrid.cp.store import Store
from hybrid.learning.space import fits_atoms


def satisfies(rows, members):
    """For each row of values, whether all these atoms are true."""
    found = np.ones(len(rows), bool)
    for atom in members:
        column, number = rows[:, atoms.variable_of(atom)], atoms.number_of(atom)
        found &= (column >= number, column <= number, column == number, column != number)[atom & 3]
    return found


def spelled(members):
    return [f"x{atoms.variable_of(a)} {'≥≤=≠'[a & 3]} {atoms.number_of(a)}" for a in members]


def check_reasons(model, solutions, rng, *, certifying=False, dives=12):
    """In random dives, each premise must be true before its event, and together they must imply the event's atom."""
    if not fits_atoms(Store(model)):
        return
    store = Store(model, True)
    store.certifying = certifying
    store.nogoods, store.precedences = Nogoods(store), Precedences(store)
    for store.constraint, constraint in enumerate(model.constraints):
        constraint.post(store)
    if not store.is_fully_explained:
        return
    if not store.propagate():
        assert not solutions, model
        return
    store.history.forget()
    rows = np.array(solutions, np.int64).reshape(len(solutions), store.count)
    for _ in range(dives):
        is_consistent = True
        while is_consistent and (unfixed := [x for x in range(store.count) if store.size[x] > 1]):
            store.push()
            store.cause = DECISION
            variable = rng.choice(unfixed)
            change = rng.choice([store.remove, store.remove, store.assign, store.set_lower, store.set_upper])
            change(variable, rng.choice(store.values(variable)))
            is_consistent = store.propagate()
        if is_consistent:
            assert tuple(store.lower) in solutions, model
        else:
            _check_reason(model, store, rows, store.history.length, store.refused, store.cause, store.hint)
        for position in range(store.history.length):
            atom, cause, hint = store.history.event(position)
            if cause >= 0:
                _check_reason(model, store, rows, position, atom, cause, hint)
                # Analysis may need only a weaker bound.
                weaker = atom - 2**25
                if atoms.is_bound(atom) and store.history.event_of(weaker) == position:
                    _check_reason(model, store, rows, position, weaker, cause, hint)
        store.pop_to(0)


def _check_reason(model, store, rows, position, atom, cause, hint):
    history, propagator = store.history, store.propagators[cause]
    history.begin_reason()
    history.moment = position
    propagator.explain(atom, hint)
    premises = np.asarray(history.reason)[: history.reason_length].tolist()
    conclusion = [] if atom == atoms.none() else [atom]
    note = f"{type(propagator).__name__}: {spelled(premises)} for {spelled(conclusion)} in {model}"
    assert all(store.holds(each) and history.event_of(each) < position for each in premises), note
    assert not satisfies(rows, premises + [atoms.negation(each) for each in conclusion]).any(), note
