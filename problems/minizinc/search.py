"""Search annotations as a variable order, a ranker and a partitioner."""

from __future__ import annotations

import random
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import branching
from branching import Domains
from problems.errors import InputWarning, locate, quote
from problems.minizinc.flatzinc import Call, FlatZinc, Term, Variable

if TYPE_CHECKING:
    from problems.minizinc.translation import Translation

_GENERATION_DEPTH = 8
"""An optimising search splits this many variables by discrepancy, and labels the rest depth-first."""

_UNBOUNDED = 2**52


def _regret(domains: Domains, variable: int, offset: int) -> float:
    if not domains.is_small(variable):
        return -1
    least, second = domains.values(variable)[:2]
    return least - second


# The variable with the least key goes first. The offset turns the model's values into FlatZinc's.
_VARIABLE_KEYS: dict[str, Callable[[Domains, int, int], float | tuple[int, int]]] = {
    "input_order": lambda domains, variable, offset: 0,
    "first_fail": lambda domains, variable, offset: domains.size(variable),
    "anti_first_fail": lambda domains, variable, offset: -domains.size(variable),
    "smallest": lambda domains, variable, offset: domains.minimum(variable) + offset,
    "largest": lambda domains, variable, offset: -domains.maximum(variable) - offset,
    "occurrence": lambda domains, variable, offset: -domains.degree(variable),
    "most_constrained": lambda domains, variable, offset: (domains.size(variable), -domains.degree(variable)),
    "max_regret": _regret,
    "dom_w_deg": lambda domains, variable, offset: (
        -domains.weighted_degree(variable) / domains.size(variable)
    ),
}

_Ranks = Callable[[Sequence[int], random.Random], Sequence[float]]


def _ascending(values: Sequence[int], _: random.Random) -> Sequence[float]:
    return range(0, -len(values), -1)


def _descending(values: Sequence[int], _: random.Random) -> Sequence[float]:
    return range(len(values))


def _from_middle(values: Sequence[int], _: random.Random) -> Sequence[float]:
    return [-abs(2 * value - values[0] - values[-1]) for value in values]


def _from_median(values: Sequence[int], _: random.Random) -> Sequence[float]:
    return [-abs(position - (len(values) - 1) // 2) for position in range(len(values))]


def _towards_median(values: Sequence[int], chance: random.Random) -> Sequence[float]:
    return [-rank for rank in _from_median(values, chance)]


def _shuffled(values: Sequence[int], chance: random.Random) -> Sequence[float]:
    return [chance.random() for _ in values]


def _either_way(values: Sequence[int], chance: random.Random) -> Sequence[float]:
    return chance.choice((_ascending, _descending))(values, chance)


class _ValueChoice(NamedTuple):
    """`share` of the values, and at least one, make the first subdomain."""

    ranks: _Ranks
    share: float = 0


_VALUE_CHOICES = {
    "indomain": _ValueChoice(_ascending),
    "indomain_min": _ValueChoice(_ascending),
    "indomain_max": _ValueChoice(_descending),
    "indomain_middle": _ValueChoice(_from_middle),
    "indomain_median": _ValueChoice(_from_median),
    "indomain_random": _ValueChoice(_shuffled),
    "indomain_split": _ValueChoice(_ascending, 0.5),
    "indomain_interval": _ValueChoice(_ascending, 0.5),
    "indomain_reverse_split": _ValueChoice(_descending, 0.5),
    "indomain_split_random": _ValueChoice(_either_way, 0.5),
    "outdomain_min": _ValueChoice(_descending, 1),
    "outdomain_max": _ValueChoice(_ascending, 1),
    "outdomain_median": _ValueChoice(_towards_median, 1),
    "outdomain_random": _ValueChoice(_shuffled, 1),
}


class Phase(NamedTuple):
    """One `int_search` or `bool_search`."""

    variables: list[Variable]
    variable_choice: str
    value_choice: str


def read_phases(program: FlatZinc) -> list[Phase]:
    """The phases in order. Any other annotation is ignored, with one warning for each name."""
    ignored: dict[str, None] = {}

    def choice(term: Term, known: Mapping[str, object], default: str) -> str:
        name = term.name if type(term) is Call else "?"
        if name not in known:
            ignored[name] = None
        return name if name in known else default

    phases = []
    stack: list[Term] = program.annotations[::-1]
    while stack:
        note = stack.pop()
        if type(note) is not Call:
            continue
        listed = note.arguments[0] if note.arguments and type(note.arguments[0]) is list else None
        if note.name == "seq_search" and listed is not None:
            stack += listed[::-1]
        elif note.name in ("int_search", "bool_search") and listed is not None and len(note.arguments) > 2:
            variables = [term for term in listed if type(term) is Variable and term.kind != "float"]
            order = choice(note.arguments[1], _VARIABLE_KEYS, "dom_w_deg")
            phases.append(Phase(variables, order, choice(note.arguments[2], _VALUE_CHOICES, "indomain_min")))
        elif note.name != "restart_none":
            ignored[note.name] = None
    for name in ignored:
        cause = f"the search annotation {quote(name)} is not supported, and is ignored"
        warnings.warn(locate(cause, program.file, program.goal_line), InputWarning, stacklevel=2)
    return [phase for phase in phases if phase.variables]


@dataclass(frozen=True)
class AnnotatedSearch:
    """An order, a ranker and a partitioner in one. Variables outside every phase come last.

    Attributes:
        phases: For each, its variable choice and the offsets of its variables, by their numbers.
        value_choices: By the number of the variable.
    """

    phases: list[tuple[str, dict[int, int]]]
    value_choices: dict[int, str]
    chance: random.Random

    def choose(self, domains: Domains, candidates: Sequence[int]) -> int:
        allowed = set(candidates)
        for name, offsets in self.phases:
            if unfixed := [variable for variable in offsets if variable in allowed]:
                key = _VARIABLE_KEYS[name]
                return min((key(domains, v, offsets[v]), place, v) for place, v in enumerate(unfixed))[2]
        return branching.DomainOverWeightedDegree().choose(domains, candidates)

    def rank(self, domains: Domains, variable: int) -> Sequence[float]:
        if variable not in self.value_choices:
            return branching.ReducedCost().rank(domains, variable)
        return _VALUE_CHOICES[self.value_choices[variable]].ranks(domains.values(variable), self.chance)

    def partition(self, variable: int, ranks: Sequence[float]) -> Sequence[int]:
        share = _VALUE_CHOICES[self.value_choices.get(variable, "indomain")].share
        return [max(1, min(int(share * (len(ranks) + 1)), len(ranks) - 1))]


@dataclass(frozen=True, kw_only=True)
class AnnotatedLabelling(branching.Labelling):
    """A domain that is too large to rank is halved, which keeps an ascending or a descending order."""

    search: AnnotatedSearch

    def divide(self, space: branching.Space) -> Sequence[branching.Decision]:
        if not len(candidates := space.unfixed()):
            return space.split()
        variable = self.search.choose(space, candidates)
        if space.is_small(variable):
            ranks = list(self.search.rank(space, variable))
            best = (space.values(variable)[ranks.index(max(ranks))],)
            return branching.InSet(variable, best), branching.NotInSet(variable, best)
        choice = _VALUE_CHOICES.get(self.search.value_choices.get(variable, ""))
        low, high = space.minimum(variable), space.maximum(variable)
        if choice is None or choice.ranks not in (_ascending, _descending) or high - low >= _UNBOUNDED:
            return space.split()
        middle = (low + high) // 2
        halves = branching.InRange(variable, None, middle), branching.InRange(variable, middle + 1, None)
        return halves if choice.ranks is _ascending else halves[::-1]


def _annotated(phases: Sequence[Phase], translation: Translation, seed: int) -> AnnotatedSearch:
    search = AnnotatedSearch([], {}, random.Random(seed))
    for phase in phases:
        offsets = {translation.variables[v].index: translation.offsets.get(v, 0) for v in phase.variables}
        search.phases.append((phase.variable_choice, offsets))
        for number in offsets:
            search.value_choices.setdefault(number, phase.value_choice)
    return search


def labelling_for(phases: Sequence[Phase], translation: Translation, seed: int) -> branching.Labelling:
    search = _annotated(phases, translation, seed)
    return AnnotatedLabelling(order=search, ranker=search, search=search)


def strategy_for(phases: Sequence[Phase], translation: Translation, seed: int) -> branching.DBS:
    """Without an objective the search is depth-first, so that solutions come in the annotation's order."""
    if translation.model.objective is None:
        return branching.DBS(depth=0, subproblem=labelling_for(phases, translation, seed))
    search = _annotated(phases, translation, seed)
    depth = min(_GENERATION_DEPTH, len(phases[0].variables))
    labelling = branching.Labelling(order=search, ranker=search)
    return branching.DBS(order=search, ranker=search, partitioner=search, depth=depth, subproblem=labelling)
