"""Checks each constraint against its signature, and finds the variables that constraints compute."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from problems.errors import InputError, quote
from problems.minizinc.flatzinc import Call, FlatZinc, Term, Variable, has_kind
from problems.minizinc.predicates import PREDICATES, Predicate


class Equation(NamedTuple):
    """The weighted sum of the terms is zero."""

    weights: list[float]
    terms: list[Term]


def predicate_of(call: Call) -> Predicate:
    return PREDICATES[call.name, len(call.arguments)]


def check_constraints(program: FlatZinc) -> None:
    """Refuse what is unsupported, and arguments of the wrong type."""
    checked: set[tuple[int, str]] = set()  # one large array may serve thousands of constraints
    for call in program.constraints:
        if (call.name, len(call.arguments)) not in PREDICATES:
            known = any(name == call.name for name, _ in PREDICATES)
            fault = f"does not take {len(call.arguments)} arguments" if known else "is not supported"
            raise InputError(f"the constraint {quote(call.name)} {fault}", program.file, call.line)
        for position, word in enumerate(predicate_of(call).signature):
            argument = call.arguments[position]
            kind, fixed, is_array = word.strip("$[]"), word.startswith("$"), word.endswith("[]")
            if (id(argument), word) in checked:
                continue
            terms = argument if is_array else [argument]
            if type(terms) is not list or not all(has_kind(term, kind, fixed=fixed) for term in terms):
                wanted = "array of " * is_array + "var " * (not fixed) + kind
                cause = f"argument {position + 1} of {call.name} must be of type {wanted}"
                raise InputError(cause, program.file, call.line)
            if is_array:
                checked.add((id(argument), word))


def variables_in(call: Call) -> Iterator[Variable]:
    for argument, word in zip(call.arguments, predicate_of(call).signature, strict=True):
        if not word.startswith("$"):
            terms = argument if type(argument) is list else [argument]
            yield from (term for term in terms if type(term) is Variable)


def equation_of(call: Call) -> Equation | None:
    if call.name in ("bool_eq", "int_eq", "float_eq"):
        return Equation([1, -1], call.arguments)
    if call.name in ("int_lin_eq", "float_lin_eq"):
        weights, terms, right = call.arguments
        if len(weights) == len(terms):
            return Equation([*weights, -1], [*terms, right])
    return None


def find_definitions(program: FlatZinc, mentions: Counter[Variable]) -> dict[Variable, Call]:
    """For some variables, a constraint that gives its value from those of others. There may be cycles."""
    definitions: dict[Variable, Call] = {}
    for call in program.constraints:
        predicate, variable = predicate_of(call), None
        if predicate.result is not None and not predicate.implied:
            variable = call.arguments[predicate.result]
        elif equation := equation_of(call):
            variable = _subject(equation, [call.defines, program.objective], mentions)
        if type(variable) is Variable and sum(other is variable for other in variables_in(call)) == 1:
            definitions.setdefault(variable, call)
    return definitions


def _subject(equation: Equation, preferred: list[Term], mentions: Counter[Variable]) -> Variable | None:
    """The variable to solve an equation for. Dividing by an integer's weight would lose its integrality."""
    weights = {term: weight for weight, term in zip(*equation, strict=True) if type(term) is Variable}
    # The compiler does not mark `subtotal = sum(...)` as a definition where the user wrote it as a constraint.
    for positive in (True, False):
        side = [variable for variable, weight in weights.items() if (weight > 0) == positive]
        if len(side) == 1 and len(weights) > 2 and mentions[side[0]] == 2:
            preferred = [*preferred, side[0]]
    for variable in preferred:
        weight = weights.get(variable, 0)
        if abs(weight) == 1 or (weight and variable.kind == "float"):
            return variable  # type: ignore[no-any-return]
    return None
