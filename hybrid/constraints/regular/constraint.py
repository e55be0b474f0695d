"""`Regular`: a variable for the state after each position, and a table for each step.

The tables form a chain, so together they are domain consistent (Quimper and Walsh 2006). Nogoods can name the states,
which makes them far more general than reasons over the sequence alone would be.
"""

from __future__ import annotations

from collections.abc import Container, Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from hybrid.base.errors import ModelError
from hybrid.base.exact import whole
from hybrid.constraints.base import Constraint, Global
from hybrid.constraints.regular.layers import unroll
from hybrid.kernel.table.constraint import FlatTable
from hybrid.modelling import expressions as logic
from hybrid.modelling.expressions.arguments import check_ordered, expression_list, unlabelled

if TYPE_CHECKING:
    from hybrid.modelling.flatten import Flattener


class Regular(Global):
    """The expressions, read in order, lead an automaton from `start` to one of the `accepting` states.

    `transitions` are triples (state, value, next state). A state is a number, a string or any other key. A value
    without a transition is forbidden in that state. With several, any one may be taken.
    """

    def __init__(
        self,
        expressions: Iterable[Any],
        transitions: Iterable[Iterable[Any]],
        start: Hashable,
        accepting: Iterable[Hashable],
    ) -> None:
        super().__init__(expression_list(expressions, ordered="Regular's expressions"))
        if isinstance(transitions, Mapping):
            raise TypeError("Regular's transitions are triples (state, value, next state), and not a mapping")
        if isinstance(accepting, str) or not isinstance(accepting, Iterable):
            raise TypeError(f"Regular takes a list of accepting states, such as [{accepting!r}]")
        self.start, self.accepting = _state(start), frozenset(map(_state, unlabelled(accepting)))
        self.moves: dict[Hashable, dict[int, dict[Hashable, None]]] = {}
        for transition in unlabelled(transitions):
            check_ordered(transition, "a transition")
            if not isinstance(transition, Iterable) or len(parts := tuple(transition)) != 3:
                raise ModelError(f"a transition is (state, value, next state), and not {transition!r}")
            exits = self.moves.setdefault(_state(parts[0]), {})
            exits.setdefault(whole(parts[1], "a value in a transition"), {})[_state(parts[2])] = None

    def test(self, values: list[int]) -> bool:
        states = {self.start}
        for value in values:
            states = {target for state in states for target in self.moves.get(state, {}).get(value, ())}
        return not states.isdisjoint(self.accepting)

    def flatten(self, flattener: Flattener) -> None:
        terms = [flattener.offset_variable(expression) for expression in self.expressions]
        alphabet = {value for exits in self.moves.values() for value in exits}
        domains: list[Container[int]] = [
            {value for value in alphabet if flattener.allows(variable, value - offset)}
            for variable, offset in terms
        ]
        layers = unroll(self.moves, self.start, self.accepting, domains)
        if layers is None:
            return flattener.require(logic.Any())
        before = None
        for (variable, offset), arcs in zip(terms, layers, strict=True):
            rows = np.array(arcs, np.int64) - (0, offset, 0)
            flattener.keep(variable, sorted({value - offset for _, value, _ in arcs}))
            last = int(rows[:, 2].max())
            after = flattener.new_variable(0, last) if last else None
            # A layer of one node needs no variable.
            scope = {k: each for k, each in enumerate((before, variable, after)) if each is not None}
            if len(scope) > 1:
                flattener.post(FlatTable(list(scope.values()), rows[:, list(scope)]))
            before = after

    def decompose(self) -> Constraint:
        reached: dict[Hashable, Constraint] = {self.start: logic.All()}
        for expression in self.expressions:
            ways: dict[Hashable, list[Constraint]] = {}
            for state, is_there in reached.items():
                for value, targets in self.moves.get(state, {}).items():
                    step = is_there & (expression == value)
                    for target in targets:
                        ways.setdefault(target, []).append(step)
            reached = {state: logic.Any(steps) for state, steps in ways.items()}
        return logic.Any(is_there for state, is_there in reached.items() if state in self.accepting)


def _state(state: Hashable) -> Hashable:
    if isinstance(state, logic.Expression):
        raise ModelError(f"a state of Regular must be fixed, and {state!r} is an expression")
    return state
