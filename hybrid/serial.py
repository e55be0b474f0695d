"""A flat model as plain JSON values, exactly. The file formats that hold one carry the version."""

from __future__ import annotations

import math
import re
from fractions import Fraction
from itertools import pairwise
from typing import Any

from hybrid.base.errors import ModelError
from hybrid.base.exact import LARGEST, finite_size
from hybrid.constraints.alldifferent.constraint import FlatAllDifferent
from hybrid.constraints.cumulative.constraint import FlatCumulative
from hybrid.constraints.inverse.constraint import FlatInverse
from hybrid.constraints.routing.circuit.constraint import FlatCircuit
from hybrid.constraints.routing.time_windows.constraint import FlatTimeWindows
from hybrid.flat import records
from hybrid.flat.model import SMALL_DOMAIN, FlatModel, LinearSum, Objective, Primitive
from hybrid.kernel.element.constraint import FlatElement
from hybrid.kernel.extremum.constraint import FlatExtremum
from hybrid.kernel.linear.constraint import FlatLinear
from hybrid.kernel.not_equal.constraint import FlatNotEqual
from hybrid.kernel.product.constraint import FlatProduct
from hybrid.kernel.table.constraint import FlatTable

_CLASSES: list[type[Primitive]] = [
    FlatAllDifferent,
    FlatCircuit,
    FlatCumulative,
    FlatElement,
    FlatExtremum,
    FlatInverse,
    FlatLinear,
    FlatNotEqual,
    FlatProduct,
    FlatTable,
    FlatTimeWindows,
]
PRIMITIVES = {primitive.kind: primitive for primitive in _CLASSES}
"""Every kind of primitive that can be stored."""


def model_to_data(flat: FlatModel) -> dict[str, Any]:
    """Raises ModelError if the model has a custom constraint."""
    objective = flat.objective
    return {
        "lower": [records.bound_to_data(bound) for bound in flat.lower],
        "upper": [records.bound_to_data(bound) for bound in flat.upper],
        "integer": list(flat.integer),
        "values": [[variable, list(values)] for variable, values in sorted(flat.values.items())],
        "names": [[variable, name] for variable, name in sorted(flat.names.items())],
        "user_variables": flat.user_variables,
        "constraints": [{"kind": constraint.kind, **constraint.to_data()} for constraint in flat.constraints],
        "objective": objective
        and {
            "total": records.sum_to_data(objective.total),
            "factor": str(objective.factor),
            "constant": str(objective.constant),
            "integral": objective.integral,
        },
    }


def model_from_data(data: Any) -> FlatModel:
    """Raises ModelError, naming the part at fault, unless the data is a model that is safe to solve."""
    part = "the variables"
    try:
        flat = _variables(data)
        for number, fields in enumerate(records.items(data["constraints"])):
            part = f"constraint {number}"
            flat.constraints.append(_constraint(flat, fields))
        part = "the objective"
        if data["objective"] is not None:
            flat.objective = _objective(flat, data["objective"])
    except (ValueError, TypeError, KeyError, IndexError, OverflowError, ZeroDivisionError) as error:
        reason = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise ModelError(f"the stored model is damaged in {part}: {reason}") from None
    return flat


def _expect(condition: bool, complaint: str) -> None:
    if not condition:
        raise ValueError(complaint)


def _variables(data: Any) -> FlatModel:
    flat = FlatModel(user_variables=records.integer(data["user_variables"]))
    for low, high, integer in zip(
        *(records.items(data[key]) for key in ("lower", "upper", "integer")), strict=True
    ):
        _expect(type(integer) is bool, "'integer' must hold true or false")
        lower, upper = records.bound_from_data(low, -math.inf), records.bound_from_data(high, math.inf)
        if integer:
            records.integers([bound for bound in (low, high) if bound is not None])
            _expect(finite_size(lower, upper) <= LARGEST, "an integer bound is beyond 2**53")
        flat.add_variable(lower, upper, integer=integer)
    _expect(0 <= flat.user_variables <= len(flat.lower), "'user_variables' is out of range")
    for variable, listed in records.items(data["values"]):
        _check_variables(flat, [variable], integer=True)
        values = flat.values[variable] = records.integers(listed)
        _expect(all(low < high for low, high in pairwise(values)), "a domain's values must increase")
        ends = flat.lower[variable], flat.upper[variable]
        _expect(bool(values) and (values[0], values[-1]) == ends, "a domain's values must end at its bounds")
    for variable, name in records.items(data["names"]):
        _check_variables(flat, [variable], integer=False)
        _expect(type(name) is str, "a name must be text")
        flat.names[variable] = name
    return flat


def _check_variables(flat: FlatModel, variables: Any, *, integer: bool) -> None:
    for variable in variables:
        _expect(0 <= records.integer(variable) < len(flat.lower), f"there is no variable {variable}")
        _expect(flat.integer[variable] or not integer, f"variable {variable} is not an integer")


def _check_sum(flat: FlatModel, total: LinearSum) -> None:
    _check_variables(flat, total.variables, integer=False)
    for variable, _, _ in total.lookups:
        _check_variables(flat, [variable], integer=True)
        _expect(flat.upper[variable] - flat.lower[variable] < SMALL_DOMAIN, "a lookup needs a small domain")


def _constraint(flat: FlatModel, fields: Any) -> Primitive:
    _expect(fields["kind"] in PRIMITIVES, f"the kind {fields['kind']!r:.40} is unknown")
    constraint = PRIMITIVES[fields["kind"]].from_data({key: fields[key] for key in fields if key != "kind"})
    _check_variables(flat, constraint.scope(), integer=not isinstance(constraint, FlatLinear))
    if isinstance(constraint, FlatLinear):
        _check_sum(flat, constraint.total)
    if isinstance(constraint, FlatLinear | FlatNotEqual) and constraint.condition is not None:
        switch = constraint.condition.variable
        boolean = flat.integer[switch] and flat.lower[switch] >= 0 and flat.upper[switch] <= 1
        _expect(boolean, "a condition needs a Boolean variable")
    if isinstance(constraint, FlatCircuit):
        cities = len(records.integers(constraint.successors))
        inside = all(flat.lower[v] >= 0 and flat.upper[v] < cities for v in constraint.successors)
        _expect(inside and 0 < cities <= SMALL_DOMAIN, "a circuit's successors must lie within its cities")
    if "offsets" in fields:
        offsets = records.integers(fields["offsets"])
        _expect(len(offsets) == len(fields["variables"]), "there must be one offset for each variable")
        _expect(all(abs(offset) <= 2 * LARGEST for offset in offsets), "an offset is too large")
    return constraint


def _objective(flat: FlatModel, fields: Any) -> Objective:
    total = records.sum_from_data(fields["total"])
    _check_sum(flat, total)
    _expect(type(fields["integral"]) is bool, "'integral' must be true or false")
    if fields["integral"]:
        _check_variables(flat, total.variables, integer=True)
        records.integers(total.coefficients)
        _expect(all(lookup.table.dtype.kind == "i" for lookup in total.lookups), "it is not integral")
    factor, constant = _fraction(fields["factor"]), _fraction(fields["constant"])
    _expect(factor != 0, "its factor is zero")
    return Objective(total, factor, constant, fields["integral"])


def _fraction(text: Any) -> Fraction:
    _expect(
        type(text) is str and bool(re.fullmatch(r"-?\d+(/\d+)?", text)), f"{text!r:.40} is not a fraction"
    )
    return Fraction(text)
