"""Replays what a learning search derived at the root.

An *atom* is `[x, relation, v]`, with relation 0 for x >= v, 1 for x <= v, 2 for x == v and 3 for x != v. A *nogood*
is a list of atoms that are not all true in any solution of interest. One more variable, after the model's, equals
the total if that is integral.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import Any

from dbs_check.constraints import Linear
from dbs_check.domains import Domains, Empty
from dbs_check.duals import Lagrangian
from dbs_check.model import Model
from dbs_check.reading import Bound, Rejected, index, integer, integers, items, require
from dbs_check.scheduling import Cumulative
from dbs_check.sums import least_of

OBJECTIVE = -1
"""As a constraint's number, this stands for the cutoff."""

Atom = tuple[int, int, int]
_MOST_ROUNDS = 100


class Nogoods:
    """The nogoods and inequalities of one learner, by their numbers.

    Args:
        catch_up: Applies every rule of the model. It is the last resort for a hint that its source leaves open.
    """

    def __init__(self, model: Model, domains: Domains, cutoff: Bound, catch_up: Callable[[], None]) -> None:
        self.model, self.domains, self.cutoff, self.catch_up = model, domains, cutoff, catch_up
        self.total = len(model.domains.lower)
        self.known: dict[int, list[Atom]] = {}
        self.inequalities: dict[int, Callable[[], Lagrangian]] = {}
        self._rows = [each.quick_test() if isinstance(each, Linear) else None for each in model.constraints]
        if model.integral and len(domains.lower) == self.total:
            domains.add_integer()

    def bound(self) -> Bound:
        return self.domains.lower[self.total] if self.model.integral else -math.inf

    def bound_total(self) -> None:
        """At the root."""
        if self.model.integral:
            least, most = (sign * least_of(self.model.total, sign, self.domains) for sign in (1, -1))
            least, most = (end if type(end) is float else int(end) for end in (least, most))
            self.domains.narrow(self.total, least, min(most, self.cutoff))

    def derive(self, number: Any, members: Any, hints: Any) -> None:
        """Keep a nogood, if its atoms and the hints lead to a conflict."""
        atoms = [self._atom(*member) for member in items(members)]
        self.domains.push()
        try:
            for atom in atoms:
                self._impose(*atom)
            self.follow(hints)
        except Empty:
            self.known[integer(number)] = atoms
        else:
            raise Rejected("the hints do not lead from the nogood's atoms to a conflict")
        finally:
            self.domains.pop()

    def bound_by_cores(self, function: Lagrangian, numbers: Any) -> Bound:
        """Each nogood has a false atom, which raises its variable's part. They may share no variable."""
        weights, domains = function.weights, self.domains
        seen: set[int] = set()
        increase: Bound = 0
        require(function.scale > 0 and not function.edges, "cores need a scale, and no edges")
        for number in integers(numbers):
            require(number in self.known, "a core is no earlier nogood")
            variables = {atom[0] for atom in self.known[number]}
            require(seen.isdisjoint(variables), "two cores share a variable")
            seen |= variables
            steps: list[Bound] = []
            for atom in () if weights.unbounded else self.known[number]:
                least = weights.least_of_part(atom[0])
                domains.push()
                with suppress(Empty):
                    self._deny(*atom)
                    steps.append(weights.least_of_part(atom[0]) - least)
                domains.pop()
            if not (steps or weights.unbounded):
                raise Empty
            increase += min(steps, default=0)
        return function.bound() + Fraction(increase, function.scale)

    def follow(self, hints: Any) -> None:
        """Narrow the domains by each hint in turn."""
        known = self.known
        for hint in items(hints):
            if type(hint) is int:
                require(hint in known, "a hint names no earlier nogood")
                self._propagate_nogood(known[hint])
            elif len(hint) == 1:
                self._refute(integer(hint[0]))
                raise Empty
            else:
                self._infer(integer(hint[0]), *self._atom(hint[1], hint[2], hint[3]))

    def _atom(self, variable: Any, relation: Any, value: Any) -> Atom:
        is_whole = type(variable) is type(relation) is type(value) is int
        if not (is_whole and variable >= 0 and 0 <= relation <= 3 and self.domains.integer[variable]):
            raise Rejected("an atom is malformed")
        return variable, relation, value

    def _holds(self, variable: int, relation: int, value: int) -> bool:
        domains = self.domains
        if relation < 2:
            return bool(domains.upper[variable] <= value if relation else domains.lower[variable] >= value)
        if relation == 2:
            return bool(domains.lower[variable] == value == domains.upper[variable])
        return not domains.contains(variable, value)

    def _impose(self, variable: int, relation: int, value: int) -> None:
        if relation == 3:
            self.domains.remove(variable, value)
        else:
            self.domains.clip(
                variable, -math.inf if relation == 1 else value, value if relation else math.inf
            )

    def _deny(self, variable: int, relation: int, value: int) -> None:
        self._impose(variable, relation ^ 1, value + (-1, 1, 0, 0)[relation])

    def _propagate_nogood(self, atoms: list[Atom]) -> None:
        """If all atoms but one are true, that one is false."""
        lower, upper, last = self.domains.lower, self.domains.upper, None
        for atom in atoms:
            variable, relation, value = atom
            if relation == 0 and lower[variable] >= value:
                continue
            if (upper[variable] <= value) if relation == 1 else (relation > 1 and self._holds(*atom)):
                continue
            if last is not None:
                return
            last = atom
        if last is None:
            raise Empty
        self._deny(*last)

    def _infer(self, source: int, variable: int, relation: int, value: int) -> None:
        """Make an atom true, if the source fails without it."""
        if self._holds(variable, relation, value):
            return
        if not (relation < 2 and source >= 0 and self._row_implies(source, variable, relation, value)):
            self.domains.push()
            try:
                self._deny(variable, relation, value)
                if source >= 0 and isinstance(constraint := self.model.constraints[source], Cumulative):
                    constraint.propagate(self.domains, variable)
                self._refute(source)
            except Empty:
                pass
            finally:
                self.domains.pop()
        self._impose(variable, relation, value)

    def _row_implies(self, number: int, variable: int, is_upper: int, value: int) -> bool:
        """The common case, without the trail."""
        fails = self._rows[number]
        if fails is None:
            return False
        bounds = self.domains.lower if is_upper else self.domains.upper
        old = bounds[variable]
        bounds[variable] = max(old, value + 1) if is_upper else min(old, value - 1)
        is_implied = fails(self.domains.lower, self.domains.upper)
        bounds[variable] = old
        return is_implied

    def _refute(self, source: int) -> None:
        """Raise Empty, or else Rejected."""
        domains = self.domains
        for _ in range(_MOST_ROUNDS):
            domains.poll()
            changes = domains.changes
            self._apply(source)
            if domains.changes == changes:
                break
        self.catch_up()
        self._apply(source)
        raise Rejected(f"a hint does not follow from its source, {source}")

    def _apply(self, source: int) -> None:
        model, domains = self.model, self.domains
        if source >= 0:
            model.constraints[index(source, len(model.constraints), "constraint")].propagate(domains)
            return
        if source == OBJECTIVE:
            function = Lagrangian(model, domains, 1, [], {})
        else:
            require(-2 - source in self.inequalities, "a hint names no earlier inequality")
            function = self.inequalities[-2 - source]()
        function.filter(min(domains.upper[self.total], self.cutoff) if model.integral else self.cutoff)
        if model.integral:
            domains.narrow(self.total, model.round_up(function.bound()), self.cutoff)
