"""Runs a user's propagator on a view of the store that checks what it is given."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from hybrid.base.errors import ModelError
from hybrid.base.exact import bound, ceiling, floor
from hybrid.cp import atoms
from hybrid.cp.store import REMOVED, UNBOUNDED, Propagator, Store
from hybrid.modelling.expressions.arguments import unlabelled

if TYPE_CHECKING:
    from hybrid.constraints.custom.constraint import CustomConstraint


_WHOLE_SCOPE = -1


class _Wipeout(Exception):
    """Leaves the user's propagator once a domain would be empty."""


class Domain:
    """The values that an expression can still take. Emptying it ends `propagate` as a failure.

    Each method that narrows takes `because`: the domains that, as they are now, are enough to justify it. The search
    learns more from few. By default they are all.
    """

    __slots__ = ("_offset", "_owner", "_store", "_variable")

    def __init__(self, owner: CustomPropagator, variable: int, offset: int) -> None:
        self._owner, self._store, self._variable, self._offset = owner, owner.store, variable, offset

    @property
    def lower(self) -> int | float:
        """The least value; minus infinity if there is none."""
        value = int(self._store.lower[self._variable])
        return -math.inf if value <= -UNBOUNDED else value + self._offset

    @property
    def upper(self) -> int | float:
        """The greatest value; infinity if there is none."""
        value = int(self._store.upper[self._variable])
        return math.inf if value >= UNBOUNDED else value + self._offset

    @property
    def value(self) -> int | None:
        """The only value; None while there are several."""
        return int(self.lower) if self._store.is_fixed(self._variable) else None

    def __len__(self) -> int:
        return int(self._store.size[self._variable])

    def __contains__(self, value: int) -> bool:
        inside = self.lower <= value <= self.upper and abs(value) < UNBOUNDED and value == int(value)
        return inside and self._store.contains(self._variable, int(value) - self._offset)

    def __iter__(self) -> Iterator[int]:
        """In increasing order. Values may be removed meanwhile."""
        if self.upper - self.lower == math.inf:
            raise ModelError("an unbounded domain cannot be listed")
        value = int(self._store.lower[self._variable])
        while value <= self._store.upper[self._variable]:
            yield value + self._offset
            value = self._store.next_value(self._variable, value + 1)

    def __repr__(self) -> str:
        return f"<Domain: {len(self)} values from {self.lower} to {self.upper}>"

    def remove(self, value: int, *, because: Iterable[Domain] | None = None) -> None:
        """Take out one value, if it is there."""
        self._begin(because)
        if value in self:
            self._expect(self._store.remove(self._variable, int(value) - self._offset))

    def restrict(
        self, lower: float = -math.inf, upper: float = math.inf, *, because: Iterable[Domain] | None = None
    ) -> None:
        """Keep the values from `lower` to `upper`."""
        self._begin(because)
        ends = ceiling(bound(lower)), floor(bound(upper))
        low, high = (int(max(min(end - self._offset, UNBOUNDED), -UNBOUNDED)) for end in ends)
        self._expect(low <= high and self._store.set_range(self._variable, low, high))

    def keep(self, values: Iterable[int], *, because: Iterable[Domain] | None = None) -> None:
        """Take out all but these values."""
        self._begin(None if because is None else [*because, self])
        kept = [int(value) - self._offset for value in unlabelled(values) if value in self]
        self._expect(self._store.keep(self._variable, kept))

    def _begin(self, because: Iterable[Domain] | None) -> None:
        store = self._store
        if not self._owner.running:
            raise ModelError("a domain can only be narrowed while propagate() runs")
        store.hint = _WHOLE_SCOPE
        reasons = list(because or ())
        if not all(isinstance(each, Domain) and each._owner is self._owner for each in reasons):
            raise ModelError("because takes some of the domains that propagate() was given")
        if because is not None and store.explaining:
            store.history.begin_reason()
            for each in reasons:
                store.history.because_domain(each._variable)
            store.hint = store.history.keep_reason()

    def _expect(self, consistent: bool) -> None:
        if not consistent:
            self._owner.failed = True
            raise _Wipeout


class CustomPropagator(Propagator):
    def __init__(self, store: Store, rule: CustomConstraint, terms: list[tuple[int, int]]) -> None:
        super().__init__(store, 2)
        self.rule = rule
        self.domains = tuple(Domain(self, variable, offset) for variable, offset in terms)
        self.running = self.failed = False
        for variable, _ in terms:
            store.subscribe(self, variable, REMOVED)

    def propagate(self) -> bool:
        self.running, self.failed = True, False
        try:
            with suppress(_Wipeout):
                outcome = self.rule.propagate(self.domains)
                self.store.hint, self.store.refused = _WHOLE_SCOPE, atoms.none()
                self.failed |= outcome is not None and not outcome
        finally:
            self.running = False
        if self.failed:
            return False
        values = []
        for domain in self.domains:
            if (value := domain.value) is None:
                return True
            values.append(value)
        return bool(self.rule.test(values))

    def explain(self, atom: int, hint: int) -> int:
        return super().explain(atom, hint) if hint == _WHOLE_SCOPE else self.history.recall(hint)
