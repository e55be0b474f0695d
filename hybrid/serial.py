"""A flat model as plain JSON values, exactly. The file formats that hold one carry the version."""

from __future__ import annotations

import math
import re
from fractions import Fraction
from itertools import pairwise
from typing import Any

from hybrid.base.errors import ModelError
from hybrid.base.exact import LARGEST, finite_size
from hybrid.constraints.registry import PRIMITIVES
from hybrid.flat import records
from hybrid.flat.model import FlatModel, Objective, Primitive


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


def _variables(data: Any) -> FlatModel:
    flat = FlatModel(user_variables=records.integer(data["user_variables"]))
    for low, high, integer in zip(
        *(records.items(data[key]) for key in ("lower", "upper", "integer")), strict=True
    ):
        records.expect(type(integer) is bool, "'integer' must hold true or false")
        lower, upper = records.bound_from_data(low, -math.inf), records.bound_from_data(high, math.inf)
        if integer:
            records.integers([bound for bound in (low, high) if bound is not None])
            records.expect(finite_size(lower, upper) <= LARGEST, "an integer bound is beyond 2**53")
        flat.add_variable(lower, upper, integer=integer)
    records.expect(0 <= flat.user_variables <= len(flat.lower), "'user_variables' is out of range")
    for variable, listed in records.items(data["values"]):
        records.check_variables(flat, [variable], integral=True)
        values = flat.values[variable] = records.integers(listed)
        records.expect(all(low < high for low, high in pairwise(values)), "a domain's values must increase")
        ends = flat.lower[variable], flat.upper[variable]
        records.expect(
            bool(values) and (values[0], values[-1]) == ends, "a domain's values must end at its bounds"
        )
    for variable, name in records.items(data["names"]):
        records.check_variables(flat, [variable], integral=False)
        records.expect(type(name) is str, "a name must be text")
        flat.names[variable] = name
    return flat


def _constraint(flat: FlatModel, fields: Any) -> Primitive:
    records.expect(fields["kind"] in PRIMITIVES, f"the kind {fields['kind']!r:.40} is unknown")
    constraint = PRIMITIVES[fields["kind"]].from_data({key: fields[key] for key in fields if key != "kind"})
    constraint.check_stored(flat)
    return constraint


def _objective(flat: FlatModel, fields: Any) -> Objective:
    total = records.sum_from_data(fields["total"])
    records.check_sum(flat, total)
    records.expect(type(fields["integral"]) is bool, "'integral' must be true or false")
    if fields["integral"]:
        records.check_variables(flat, total.variables, integral=True)
        records.integers(total.coefficients)
        records.expect(all(lookup.table.dtype.kind == "i" for lookup in total.lookups), "it is not integral")
    factor, constant = _fraction(fields["factor"]), _fraction(fields["constant"])
    records.expect(factor != 0, "its factor is zero")
    return Objective(total, factor, constant, fields["integral"])


def _fraction(text: Any) -> Fraction:
    records.expect(
        type(text) is str and bool(re.fullmatch(r"-?\d+(/\d+)?", text)), f"{text!r:.40} is not a fraction"
    )
    return Fraction(text)
