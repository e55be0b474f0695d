"""What each FlatZinc predicate means, in terms of `hybrid`.

A signature has a word for each argument: its kind, after `$` if it must be fixed, and before `[]` for an array.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import hybrid
from problems.minizinc.comparisons import (
    FloatTest,
    Operand,
    bounds,
    compare_floats,
    compare_integers,
    member,
    negation,
    weighted_sum,
)

MAX_POWERS = 1_000_000
"""A power with a variable exponent is a table of at most this many pairs of base and exponent."""


class Predicate(NamedTuple):
    """Attributes:
    build: Takes the arguments other than the result. Gives the result, or without one, what must hold.
    result: The position of the argument that the others determine.
    implied: Whether the result, a Boolean, only implies what `build` gives.
    """

    signature: Sequence[str]
    build: Callable[..., Any]
    result: int | None = None
    implied: bool = False


class Undefined(Exception):
    """A function has no value for any value of its arguments, so its constraint is false."""


def _element(index: Operand, array: Sequence[Operand]) -> Operand:
    """Only the entries within the index's reach are passed on: a row, where the array is a whole matrix."""
    least, most = bounds(index)
    first, last = int(max(least, 1)), int(min(most, len(array)))
    if first > last:
        raise Undefined
    return array[first - 1] if least == most else hybrid.Element(array[first - 1 : last], index - first)


def _division(function: Callable[..., Operand], dividend: Operand, divisor: Operand) -> Operand:
    if bounds(divisor) == (0, 0):
        raise Undefined
    return function(dividend, divisor)


def _extremum(function: Callable[..., Operand], operands: Sequence[Operand]) -> Operand:
    if not operands:
        raise Undefined
    return function(operands)


def _fixed_power(base: Operand, exponent: int) -> Operand:
    if not isinstance(base, hybrid.Expression):
        base = hybrid.Max(base)
    least, most = bounds(base)
    if exponent < 0 or (exponent > 2 and least >= -1 and most <= 1):
        # Only the exponent's sign and parity matter here.
        square_or_not = 2 - exponent % 2
        return _division(hybrid.Quotient, 1, base) ** square_or_not if exponent < 0 else base**square_or_not
    return base**exponent


def _power(base: Operand, exponent: Operand, result: Operand) -> Operand:
    (low, high), (least, most) = bounds(base), bounds(exponent)
    if least == most:
        return _fixed_power(base, int(least)) == result
    if not (high - low + 1) * (most - least + 1) <= MAX_POWERS:
        raise hybrid.ModelError(f"base and exponent may take at most {MAX_POWERS:,} pairs of values")
    smallest, largest = bounds(result)
    rows = []
    for x in range(low, high + 1):
        for y in range(least, most + 1):
            # From the 64th on, a power is 0, ±1 or out of range. A negative one is `1 div pow(x, -y)`.
            power = x ** min(abs(y), 64 + y % 2)
            if y < 0 and abs(power) > 1:
                power = 0
            if (x or y >= 0) and smallest <= power <= largest:
                if abs(power) > 2**53:
                    raise hybrid.ModelError("the power may go beyond 2**53: give it bounds")
                rows.append((x, y, power))
    return hybrid.Table([base, exponent, result], rows)


def _float_quotient(dividend: Operand, divisor: Operand) -> Operand:
    if isinstance(divisor, hybrid.Expression):
        raise hybrid.ModelError("division by a variable is not linear")
    return _division(operator.truediv, dividend, divisor)


def _float_domain(operand: Operand, ends: Sequence[float]) -> FloatTest:
    if len(ends) % 2:
        raise hybrid.ModelError("it needs a lower and an upper bound for each range")
    return FloatTest(operand, list(zip(ends[::2], ends[1::2], strict=True)))


def _clause(positive: Sequence[Operand], negative: Sequence[Operand]) -> Operand:
    return hybrid.Any(positive, [negation(truth) for truth in negative])


def _odd(truths: Sequence[Operand]) -> Operand:
    return sum(truths) % 2 == 1


def _circuit(successors: Sequence[Operand], first: int, optional: bool = False) -> Operand:
    return hybrid.Circuit([successor - first for successor in successors], optional=optional)


def _inverse(
    forward: list[Operand], first_target: int, backward: list[Operand], first_source: int
) -> Operand:
    return len(forward) == len(backward) and hybrid.Inverse(
        [target - first_target for target in forward], [source - first_source for source in backward]
    )


def _table(operands: Sequence[Operand], cells: Sequence[int]) -> Operand:
    if not operands or len(cells) % len(operands):
        raise hybrid.ModelError(f"{len(cells)} values do not make rows of {len(operands)}")
    if max(map(abs, cells), default=0) > 2**53:
        raise hybrid.ModelError("values must lie within ±2**53")
    return hybrid.Table(operands, np.array(cells, np.int64).reshape(-1, len(operands)))


def _regular(
    operands: Sequence[Operand], cells: Sequence[int], start: int, accepting: Sequence[int]
) -> Operand:
    if len(cells) % 3:
        raise hybrid.ModelError(f"{len(cells)} values do not make transitions of three")
    return hybrid.Regular(operands, zip(cells[::3], cells[1::3], cells[2::3], strict=True), start, accepting)


def _cardinality(operands: Sequence[Operand], values: Sequence[int], counts: Sequence[Operand]) -> Operand:
    if len(values) != len(counts):
        raise hybrid.ModelError(f"it has {len(counts)} counts for {len(values)} values")
    count_of = dict(zip(values, counts, strict=True))
    constraints: list[Operand] = [hybrid.GlobalCardinality(operands, count_of, count_of.values())]
    if len(count_of) < len(values):
        # MiniZinc's definition counts a value that is listed twice both times.
        constraints += [count == count_of[value] for value, count in zip(values, counts, strict=True)]
        constraints.append(sum(counts) <= len(operands))
    return constraints


def _scheduling(build: Callable[..., Operand], starts: Sequence[Operand], *rest: Operand) -> Operand:
    """A fixed amount below zero is misuse to `hybrid`, and merely false to MiniZinc."""
    amounts = [amount for group in rest if isinstance(group, list) for amount in group]
    return not starts or (all(bounds(amount)[1] >= 0 for amount in amounts) and build(starts, *rest))


PREDICATES: dict[tuple[str, int], Predicate] = {}
"""By name and number of arguments."""


def _define(name: str, signature: str, build: Callable[..., Any], **roles: Any) -> None:
    words = signature.split()
    PREDICATES[name, len(words)] = Predicate(words, build, **roles)


def _function(name: str, signature: str, build: Callable[..., Any]) -> None:
    _define(name, signature, build, result=signature.count(" "))


def _relation(name: str, signature: str, build: Callable[..., Any]) -> None:
    """A constraint with its reified and half-reified forms."""
    _define(name, signature, build)
    _function(f"{name}_reif", f"{signature} bool", build)
    _define(f"{name}_imp", f"{signature} bool", build, result=signature.count(" ") + 1, implied=True)


def _connective(name: str, signature: str, build: Callable[..., Any]) -> None:
    """A relation whose reified form goes by the plain name too."""
    _relation(name, signature, build)
    _function(name, f"{signature} bool", build)


def _comparisons(kind: str, relation: str, compare: Callable[[Operand, str, Operand], Any]) -> None:
    _relation(f"{kind}_{relation}", f"{kind} {kind}", lambda left, right: compare(left, relation, right))
    number = "float" if kind == "float" else "int"
    _relation(
        f"{kind}_lin_{relation}",
        f"${number}[] {kind}[] {number}",
        lambda weights, terms, right: compare(weighted_sum(weights, terms), relation, right),
    )


for _kind, _compare in (("bool", compare_integers), ("int", compare_integers), ("float", compare_floats)):
    for _name in ("eq", "ne", "le", "lt"):
        _comparisons(_kind, _name, _compare)
    _function(f"array_{_kind}_element", f"int ${_kind}[] {_kind}", _element)
    _function(f"array_var_{_kind}_element", f"int {_kind}[] {_kind}", _element)

for _kind in ("int", "float"):
    _function(f"{_kind}_abs", f"{_kind} {_kind}", abs)
    for _name, _build in {
        "plus": operator.add,
        "times": operator.mul,
        "max": hybrid.Max,
        "min": hybrid.Min,
    }.items():
        _function(f"{_kind}_{_name}", f"{_kind} {_kind} {_kind}", _build)
    _define(f"array_{_kind}_maximum", f"{_kind} {_kind}[]", partial(_extremum, hybrid.Max), result=0)
    _define(f"array_{_kind}_minimum", f"{_kind} {_kind}[]", partial(_extremum, hybrid.Min), result=0)

_function("int_div", "int int int", partial(_division, hybrid.Quotient))
_function("int_mod", "int int int", partial(_division, hybrid.Remainder))
_function("int_pow_fixed", "int $int int", _fixed_power)
_define("int_pow", "int int int", _power)
_relation("set_in", "int $set", member)

_function("bool2int", "bool int", operator.pos)
_function("bool_not", "bool bool", negation)
_connective("bool_and", "bool bool", hybrid.All)
_connective("bool_or", "bool bool", hybrid.Any)
_connective("bool_xor", "bool bool", operator.ne)
_connective("array_bool_and", "bool[]", hybrid.All)
_connective("array_bool_or", "bool[]", hybrid.Any)
_connective("array_bool_xor", "bool[]", _odd)
_relation("bool_clause", "bool[] bool[]", _clause)

_function("int2float", "int float", operator.pos)
_function("float_div", "float float float", _float_quotient)
_relation("float_in", "float $float $float", lambda operand, low, high: FloatTest(operand, [(low, high)]))
_relation("float_dom", "float $float[]", _float_domain)
_relation("float_set_in", "float $set", lambda operand, values: FloatTest(operand, values.ranges))

# The global constraints, as library/ declares them.
_define("fzn_all_different_int", "int[]", hybrid.AllDifferent)
_define("fzn_global_cardinality", "int[] $int[] int[]", _cardinality)
_define("fzn_cumulative", "int[] int[] int[] int", partial(_scheduling, hybrid.Cumulative))
_define("fzn_disjunctive", "int[] int[]", partial(_scheduling, hybrid.NoOverlap))
_define("dbs_circuit", "int[] $int", _circuit)
_define("dbs_subcircuit", "int[] $int", partial(_circuit, optional=True))
_define("dbs_inverse", "int[] $int int[] $int", _inverse)
_define("dbs_table", "int[] $int[]", _table)
_define("dbs_regular", "int[] $int[] $int $int[]", _regular)
