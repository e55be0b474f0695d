"""Enumeration over the printed variables alone.

A decomposition may leave its own variables free, so that one printed solution has millions of completions.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import branching
from problems.minizinc.flatzinc import FlatZinc, Variable
from problems.minizinc.search import Phase, labelling_for
from problems.minizinc.translation import Translation


def printed_variables(program: FlatZinc) -> list[Variable]:
    """Empty if a float is among them, since the search does not fix those."""
    printed = [term for output in program.outputs for term in output.terms if type(term) is Variable]
    return [] if any(variable.kind == "float" for variable in printed) else printed


@dataclass(frozen=True, kw_only=True)
class Projection(branching.Labelling):
    """Labels as `usual` does until a solution repeats. From then on the printed variables come first, and a
    node is closed once they have the values of a solution that is known.
    """

    usual: branching.Labelling
    printed_first: branching.Labelling
    printed: list[int]
    known: set[tuple[float, ...]] = field(default_factory=set)

    def note(self, values: Sequence[float], *, is_repeat: bool) -> None:
        if self.printed and (is_repeat or self.known):
            self.known.add(tuple(values[variable] for variable in self.printed))

    def divide(self, space: branching.Space) -> Sequence[branching.Decision]:
        if not self.known:
            return self.usual.divide(space)
        if any(space.size(variable) > 1 for variable in self.printed):
            return self.printed_first.divide(space)
        return () if tuple(map(space.minimum, self.printed)) in self.known else self.usual.divide(space)


def project(phases: Sequence[Phase], translation: Translation, seed: int) -> Projection:
    printed = printed_variables(translation.program)
    last = Phase(printed, "first_fail", "indomain_min")
    return Projection(
        usual=labelling_for(phases, translation, seed) if phases else branching.Labelling(),
        printed_first=labelling_for([*phases, last], translation, seed),
        printed=[translation.variables[variable].index for variable in printed],
    )
