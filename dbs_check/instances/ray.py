"""Fits a ray of a rounded model to the file's exact rows. The result is a suggestion, which `check_ray` confirms."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from dbs_check.exact_solution import exact_solution
from dbs_check.model import Model


def fitted_ray(data: Any, ray: Any, poll: Callable[[], None]) -> list[list[int]]:
    """The rays of a linear model are the solutions of the same model with every limit at zero."""

    def zero(limit: Any) -> int | None:
        return None if limit is None else 0

    rows = [{**row, "lower": zero(row["lower"]), "upper": zero(row["upper"])} for row in data["constraints"]]
    lower, upper = (list(map(zero, data[side])) for side in ("lower", "upper"))
    cone = Model(
        {**data, "lower": lower, "upper": upper, "integer": [False] * len(lower), "constraints": rows}, poll
    )
    given = dict(ray)
    steps: list[Any] = [given.get(x, 0) for x in range(len(lower))]
    if all(cone.domains.contains(x, step) for x, step in enumerate(steps)):
        steps = exact_solution(cone, steps, cone.total.at(steps) / 2) or steps
    scale = math.lcm(*(Fraction(step).denominator for step in steps))
    return [[x, int(step * scale)] for x, step in enumerate(steps) if step]
