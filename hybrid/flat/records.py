"""The fields of primitives as JSON values. Reading raises ValueError on anything of the wrong shape."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from hybrid.base.exact import LARGEST
from hybrid.flat.forms import Literal
from hybrid.flat.model import SMALL_DOMAIN, FlatModel, LinearSum, Lookup, Number


def integer(data: Any) -> int:
    if type(data) is not int:
        raise ValueError(f"expected an integer, not {data!r:.40}")
    return data


def number(data: Any) -> Number:
    if type(data) not in (int, float) or not abs(data) <= 1e308:
        raise ValueError(f"expected a finite number, not {data!r:.40}")
    found: Number = data
    return found


def items(data: Any) -> list[Any]:
    if type(data) is not list:
        raise ValueError(f"expected a list, not {data!r:.40}")
    return data


def integers(data: Any) -> list[int]:
    return [integer(entry) for entry in items(data)]


def bound_to_data(bound: Number) -> Number | None:
    """JSON has no infinity, so an absent bound is null."""
    return None if isinstance(bound, float) and math.isinf(bound) else bound


def bound_from_data(data: Any, absent: float) -> Number:
    return absent if data is None else number(data)


def literal_from_data(data: Any) -> Literal | None:
    if data is None:
        return None
    variable, value = integers(data)
    if value not in (0, 1):
        raise ValueError(f"a condition's value must be 0 or 1, not {value}")
    return Literal(variable, value)


def sum_to_data(total: LinearSum) -> dict[str, Any]:
    return {
        "variables": list(total.variables),
        "coefficients": list(total.coefficients),
        "lookups": [[lookup.variable, lookup.first, lookup.table.tolist()] for lookup in total.lookups],
    }


def sum_from_data(data: Any) -> LinearSum:
    total = LinearSum(integers(data["variables"]), [number(c) for c in items(data["coefficients"])])
    for variable, first, entries in items(data["lookups"]):
        kinds = set(map(type, items(entries)))
        if not kinds <= {int, float} or not entries or not max(map(abs, entries)) <= 1e308:
            raise ValueError("a lookup's table must be a list of numbers")
        table = np.array(entries, np.int64 if kinds == {int} else np.float64)
        if not np.isfinite(table).all() or abs(integer(first)) > 2 * LARGEST:
            raise ValueError("a lookup is out of range")
        total.lookups.append(Lookup(integer(variable), first, table))
    if len(total.variables) != len(total.coefficients):
        raise ValueError("a sum must have one coefficient for each variable")
    for variables in (total.variables, [lookup.variable for lookup in total.lookups]):
        if len(set(variables)) < len(variables):
            raise ValueError("a variable occurs twice in a sum")
    return total


def offsets_from_data(data: Any) -> tuple[list[int], list[int]]:
    """The fields "variables" and "offsets", for terms that are a variable plus a constant."""
    variables, offsets = integers(data["variables"]), integers(data["offsets"])
    expect(len(offsets) == len(variables), "there must be one offset for each variable")
    expect(all(abs(offset) <= 2 * LARGEST for offset in offsets), "an offset is too large")
    return variables, offsets


def expect(condition: bool, complaint: str) -> None:
    if not condition:
        raise ValueError(complaint)


def check_variables(flat: FlatModel, variables: Any, *, integral: bool) -> None:
    for variable in variables:
        expect(0 <= integer(variable) < len(flat.lower), f"there is no variable {variable}")
        expect(flat.integer[variable] or not integral, f"variable {variable} is not an integer")


def check_sum(flat: FlatModel, total: LinearSum) -> None:
    check_variables(flat, total.variables, integral=False)
    for variable, _, _ in total.lookups:
        check_variables(flat, [variable], integral=True)
        expect(flat.upper[variable] - flat.lower[variable] < SMALL_DOMAIN, "a lookup needs a small domain")


def check_condition(flat: FlatModel, condition: Literal | None) -> None:
    if condition is not None:
        switch = condition.variable
        boolean = flat.integer[switch] and flat.lower[switch] >= 0 and flat.upper[switch] <= 1
        expect(boolean, "a condition needs a Boolean variable")
