"""The measures that the reports use."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import Any


def seconds_to_proof(record: dict[str, Any]) -> float:
    """An open instance counts as the limit."""
    return float(min(record["seconds"], record["limit"]) if record["proved"] else record["limit"])


def shifted_geometric_mean(values: Iterable[float], shift: float = 1.0) -> float:
    return math.exp(fmean(math.log(value + shift) for value in values)) - shift


def primal_gap(objective: float, best: float) -> float:
    """Berthold's: from 0 at the best known objective to 1."""
    if objective == best:
        return 0.0
    return 1.0 if objective * best < 0 else abs(objective - best) / max(abs(objective), abs(best))


def primal_integral(improvements: Sequence[Sequence[float]], best: float, limit: float) -> float:
    """The primal gap summed over the time limit, in seconds. It is 1 until the first solution."""
    total, since, gap = 0.0, 0.0, 1.0
    for seconds, objective in improvements:
        total += gap * (min(seconds, limit) - since)
        since, gap = min(seconds, limit), primal_gap(objective, best)
    return total + gap * (limit - since)


def best_objective(records: Sequence[dict[str, Any]]) -> float | None:
    """The best of the literature and of these runs of one instance."""
    values = [records[0]["known"], *(record["objective"] for record in records if not record["fault"])]
    choose = max if records[0]["sense"] == "max" else min
    return choose((float(value) for value in values if value is not None), default=None)
