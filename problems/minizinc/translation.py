"""From FlatZinc to a `hybrid.Model`.

FlatZinc names every intermediate result. Most of those become expressions again here, since the engine gets
its bounds from seeing that a cost is an `Element` of a successor, or that a count adds up tests `x == v`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

import hybrid
from problems.errors import InputError, quote
from problems.minizinc import definitions
from problems.minizinc.comparisons import (
    MARGIN,
    FloatTest,
    Operand,
    compare_floats,
    is_continuous,
    member,
    negation,
    weighted_sum,
)
from problems.minizinc.flatzinc import Call, FlatZinc, Term, Variable
from problems.minizinc.predicates import Undefined

_DEEPEST = 16
"""Longer chains of definitions get a variable now and then, or their sums would grow quadratically."""

_MOST_COPIES_OF_OBJECTIVE = 4


class Translation:
    """Args:
        searched: Variables that must stay variables, because a search annotation branches on them.
        margin: By how much a strict comparison of continuous values must hold.

    Attributes:
        operands: What stands for each FlatZinc variable.
        variables: The model's variable for those that have one. It is less than theirs by `offsets`.
        is_strict: Whether the margin was used.
    """

    def __init__(
        self, program: FlatZinc, searched: Collection[Variable] = (), margin: float = MARGIN
    ) -> None:
        definitions.check_constraints(program)
        self.program, self.margin = program, margin
        self.model = hybrid.Model()
        self.operands: dict[Variable, Operand] = {}
        self.variables: dict[Variable, hybrid.Variable] = {}
        self.offsets = _offsets(program)
        self.is_strict = False
        self._mentions = Counter(v for call in program.constraints for v in definitions.variables_in(call))
        self._definitions = definitions.find_definitions(program, self._mentions)
        self._depths: Counter[Variable] = Counter()
        self._inlined: set[Call] = set()
        for variable in program.variables:
            if variable not in self._definitions or variable in searched or variable in self.offsets:
                self._declare(variable)
        for variable in program.variables:
            self._resolve(variable)
        for call in program.constraints:
            if call not in self._inlined:
                with self._blaming(call.name, call.line):
                    self._post(call)
        if program.goal != "satisfy":
            with self._blaming("the objective", program.goal_line):
                optimize = self.model.minimize if program.goal == "minimize" else self.model.maximize
                optimize(self.operand(program.objective))

    def operand(self, term: Term) -> Operand:
        if type(term) is list:
            return [self.operands[each] if type(each) is Variable else each for each in term]
        return self.operands[term] if type(term) is Variable else term

    @contextmanager
    def _blaming(self, subject: str, line: int) -> Iterator[None]:
        try:
            yield
        except (hybrid.ModelError, OverflowError) as error:
            raise InputError(f"{subject} is not supported here: {error}", self.program.file, line) from None

    # Variables

    def _declare(self, variable: Variable) -> None:
        domain, offset = variable.domain, self.offsets.get(variable, 0)
        low, high = domain.bounds
        with self._blaming(f"the domain of {quote(variable.name)}", variable.line):
            if variable.kind == "float":
                made = self.model.float_var(low, high, name=variable.name)
                if len(domain.ranges) > 1:
                    self._require(FloatTest(made, domain.ranges))
            else:
                values = [value - offset for value in domain.integers()] if len(domain.ranges) > 1 else None
                made = self.model.int_var(low - offset, high - offset, values=values, name=variable.name)
        self.variables[variable] = made
        self.operands[variable] = made + offset if offset else made

    def _resolve(self, root: Variable) -> None:
        """Give a defined variable its operand, after those that it is computed from. A cycle gets a variable."""
        stack = [root]
        waiting: dict[Variable, list[Variable]] = {}
        while stack:
            variable = stack[-1]
            if variable in self.operands:
                stack.pop()
            elif variable in waiting:
                self._define(variable, waiting.pop(variable))
            else:
                call = self._definitions[variable]
                inputs = [other for other in definitions.variables_in(call) if other is not variable]
                if any(other in waiting for other in inputs):
                    self._declare(variable)
                else:
                    waiting[variable] = inputs
                    stack += inputs

    def _define(self, variable: Variable, inputs: list[Variable]) -> None:
        call = self._definitions[variable]
        depth = 1 + max((self._depths[other] for other in inputs), default=0)
        # An empty domain or a continuous input leaves no bounds to reason from.
        usable = all(other.domain.ranges and not is_continuous(self.operands[other]) for other in inputs)
        with self._blaming(call.name, call.line):
            value = self._inlined_value(variable, call) if usable and depth <= _DEEPEST else None
            if value is None:
                return self._declare(variable)
            self._require_defined(value)
            if variable.kind == "float":
                self._require(FloatTest(value, variable.domain.ranges))
            else:
                self._require(member(value, variable.domain))
        self.operands[variable], self._depths[variable] = value, depth
        self._inlined.add(call)

    def _inlined_value(self, variable: Variable, call: Call) -> Operand:
        """The expression for a variable, or None where a variable serves better."""
        if equation := definitions.equation_of(call):
            position = equation.terms.index(variable)
            weights, terms = list(equation.weights), list(equation.terms)
            weight = weights.pop(position)
            del terms[position]
            value = weighted_sum(weights, self.operand(terms))
            value = value * -weight if abs(weight) == 1 else value / -weight
            return value if self._is_worth_copying(variable, value) else None
        try:
            value = self._build(call)
        except Undefined:
            return None
        if isinstance(value, FloatTest):
            return value.constraint(self.margin)
        if call.name == "int_plus":
            return value if self._is_worth_copying(variable, value) else None
        # Whether one task precedes another, say, is a better decision to branch on than a start time.
        relates_variables = call.name.startswith("int_") and variable.kind == "bool" and _width(value) > 1
        return None if relates_variables else value

    def _is_worth_copying(self, variable: Variable, total: Operand) -> bool:
        """A sum is written out again wherever it is used. A float variable would make it continuous."""
        if _width(total) < 2 or variable.kind == "float":
            return True
        copies = _MOST_COPIES_OF_OBJECTIVE if variable is self.program.objective else 1
        return len(variable.domain.ranges) == 1 and self._mentions[variable] <= copies + 1

    # Constraints

    def _build(self, call: Call) -> Any:
        predicate = definitions.predicate_of(call)
        return predicate.build(
            *(
                argument if word.startswith("$") else self.operand(argument)
                for position, (argument, word) in enumerate(
                    zip(call.arguments, predicate.signature, strict=True)
                )
                if position != predicate.result
            )
        )

    def _post(self, call: Call) -> None:
        predicate = definitions.predicate_of(call)
        try:
            value = self._build(call)
        except Undefined:
            return self._require(False)
        if predicate.result is None:
            return self._require(value)
        result = self.operand(call.arguments[predicate.result])
        self._require_defined(value)
        if predicate.implied:
            return self._require(value, result)
        kind = predicate.signature[predicate.result]
        if kind == "float":
            return self._require(compare_floats(value, "eq", result))
        is_test = kind == "bool" and isinstance(value, FloatTest | hybrid.Constraint)
        # An equation with a test of one variable is one row over that variable's indicator columns.
        if not is_test or (_width(value) == 1 and isinstance(result, hybrid.Expression)):
            return self._require(value == result)
        self._require(value, result)
        self._require(value.opposite() if isinstance(value, FloatTest) else ~value, negation(result))

    def _require(self, constraint: Any, condition: Operand = True) -> None:
        is_conditional = isinstance(condition, hybrid.Expression)
        if not is_conditional and not condition:
            return
        if isinstance(constraint, FloatTest):
            self.is_strict |= constraint.is_strict
            constraint = constraint.constraint(self.margin)
        if constraint is not True:
            self.model.add(constraint, only_if=condition if is_conditional else None)

    def _require_defined(self, value: Operand) -> None:
        """In FlatZinc an index must be in range and a divisor not zero, even if nothing uses the result."""
        if isinstance(value, hybrid.Expression) and value.guard is not None:
            self.model.add(value.guard)


def _width(value: Any) -> int:
    """The number of terms in a sum or a comparison."""
    return len(value.operands) if isinstance(value, hybrid.Expression) else 0


def _offsets(program: FlatZinc) -> dict[Variable, int]:
    """Successors count from 0 in the model, so that `Circuit` and the costs share the very same variables."""
    return {
        term: call.arguments[1]
        for call in program.constraints
        if call.name in ("dbs_circuit", "dbs_subcircuit")
        for term in call.arguments[0]
        if type(term) is Variable
    }
