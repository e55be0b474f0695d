"""What `conflict` returns."""

from __future__ import annotations

from collections.abc import Iterable

from hybrid.base.exact import plain
from hybrid.modelling.expressions import Constraint, Variable
from hybrid.modelling.result import Status

_MOST_LINES = 40
_MOST_VALUES = 10


class Conflict(list[Constraint]):
    """A list of constraints that cannot hold together while the variables keep to their domains.

    Attributes:
        status: `infeasible` if that is proved. Otherwise the list is empty, and the model is `feasible`, or
            `unknown` because the search ended too soon to tell.
        minimal: Whether it is proved too that any one constraint fewer would have a solution.
        variables: Those that the constraints mention; or, if the domain of some is empty, those.
        interrupted: Whether Ctrl-C ended the search.
    """

    def __init__(
        self,
        constraints: Iterable[Constraint] = (),
        *,
        status: Status,
        minimal: bool = False,
        variables: Iterable[Variable] = (),
        interrupted: bool = False,
    ) -> None:
        super().__init__(constraints)
        self.status, self.minimal, self.interrupted = status, minimal, interrupted
        self.variables = list(variables)

    @property
    def names(self) -> list[str]:
        """Each constraint's name, or its formula if it has none."""
        return [repr(each) if each.name is None else each.name for each in self]

    def __contains__(self, constraint: object) -> bool:
        # A list would compare with ==, which builds a constraint.
        return any(each is constraint for each in self)

    def __repr__(self) -> str:
        if self.status != Status.INFEASIBLE:
            return f"<Conflict: none, the model is {self.status}>"
        return f"<Conflict{'' if self.minimal else ', perhaps not minimal'}: {', '.join(_cut(self.names))}>"

    def __str__(self) -> str:
        if self.status == Status.FEASIBLE:
            return "There is no conflict: the model has a solution."
        if self.status != Status.INFEASIBLE:
            return "The search ended before it could tell whether the model has a solution."
        domains = _cut([f"{variable!r} in {_domain(variable)}" for variable in self.variables])
        if not self:
            if domains:
                return _section("These variables have no value:", domains)
            return "The constraints that always stay cannot hold together."
        heading = "These constraints cannot hold together" if len(self) > 1 else "This constraint cannot hold"
        heading += ":" if self.minimal else ", though some may be spare:"
        lines = [repr(each) if each.name is None else f"{each.name}: {each!r}" for each in self]
        text = _section(heading, _cut(lines))
        return f"{text}\n{_section('given these domains:', domains)}" if domains else text


def _section(heading: str, lines: list[str]) -> str:
    return "\n  ".join([heading, *lines])


def _cut(lines: list[str]) -> list[str]:
    if len(lines) <= _MOST_LINES:
        return lines
    return [*lines[: _MOST_LINES - 1], f"... and {len(lines) - _MOST_LINES + 1:,} more"]


def _domain(variable: Variable) -> str:
    if (values := variable.values) is not None:
        listed = ", ".join(map(str, values[:_MOST_VALUES]))
        return f"{{{listed}{', ...' * (len(values) > _MOST_VALUES)}}}"
    lower, upper = map(plain, variable.stated or (variable.lower, variable.upper))
    return f"{lower}..{upper}" if variable.integer else f"[{lower}, {upper}]"
