"""Rows that are clauses or precedences, which a store that explains takes without a propagator each."""

from __future__ import annotations

from typing import TYPE_CHECKING

from hybrid.cp import atoms
from hybrid.cp.store import Store

if TYPE_CHECKING:
    from hybrid.flat.forms import Literal
    from hybrid.flat.model import LinearSum, Lookup, Number


def post_in_bulk(store: Store, total: LinearSum, sign: int, limit: Number, condition: Literal | None) -> bool:
    """Post `sign * total <= limit` over integers, if it has such a form. The propagation is the same.

    A term is a *switch* if the row holds whenever that term is below its greatest value. A row whose other terms are
    at most one is a clause, and with two of unit weight and one switch it is a precedence.
    """
    terms, excess = [], -(limit // 1)
    for variable, coefficient in zip(total.variables, total.coefficients, strict=True):
        key, weight = 4 * variable + (sign * coefficient < 0), abs(coefficient)
        most = store.upper[variable] if key & 1 == 0 else -store.lower[variable]
        excess += weight * most
        if store.size[variable] > 1:
            terms.append((key, weight, most))
    switches = [] if condition is None else [store.history.normal(atoms.equal(condition[0], condition[1]))]
    steps = []
    for lookup in total.lookups:
        atom, least, most = _two_valued(store, lookup, sign)
        if atom == atoms.none() and least < most:
            return False
        excess += most
        if least < most:
            switches.append(atom)
            steps.append(most - least)
    if excess <= 0:
        return True
    if steps and min(steps) < excess:
        return False
    wide = []
    for key, weight, most in terms:
        if weight >= excess:
            switches.append(atoms.pack(key, most))
        else:
            wide.append((key, weight, most))
    if len(wide) == 1:
        key, weight, most = wide[0]
        least = max(most - (excess - 1) // weight, atoms.value_of(store.history.bound[key]))
        switches.append(atoms.pack(key, least))
    if len(wide) <= 1:
        store.nogoods.add(switches, store.constraint)
        return True
    if len(wide) > 2 or len(switches) > 1 or wide[0][1] != 1 or wide[1][1] != 1:
        return False
    atom = switches[0] if switches else atoms.none()
    if switches:
        variable = atoms.variable_of(atom)
        if not store.history.is_binary[variable] or variable in (wide[0][0] >> 2, wide[1][0] >> 2):
            return False
    precedences = store.precedences
    precedences.add(wide[0][0], wide[1][0], wide[0][2] + wide[1][2] - excess, atom)
    return True


def _two_valued(store: Store, lookup: Lookup, sign: int) -> tuple[int, int, int]:
    """An atom that says that the term has its greatest value, if it has just two; its least value; and that one."""
    variable, first, table = lookup
    if len(table) == 1:
        entry, atom = sign * int(table[0]), store.history.normal(atoms.equal(variable, first))
        if entry == 0 or not store.contains(variable, first):
            return atoms.none(), 0, 0
        if store.size[variable] == 1:
            return atoms.none(), entry, entry
        return (atom, 0, entry) if entry > 0 else (atoms.negation(atom), entry, 0)
    entries = {value: sign * int(lookup.at(value)) for value in store.values(variable)}
    least, most = min(entries.values()), max(entries.values())
    dear = [value for value, entry in entries.items() if entry == most]
    cheap = [value for value, entry in entries.items() if entry == least]
    atom = atoms.none()
    if len(dear) + len(cheap) == len(entries):
        if min(dear) > max(cheap):
            atom = atoms.at_least(variable, min(dear))
        elif max(dear) < min(cheap):
            atom = atoms.at_most(variable, max(dear))
        elif len(dear) == 1 or len(cheap) == 1:
            atom = atoms.equal(variable, dear[0]) if len(dear) == 1 else atoms.unequal(variable, cheap[0])
    return atom, least, most
