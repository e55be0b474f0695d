"""What the MPS and LP readers share."""

from __future__ import annotations

import math

from problems.text import Text

INFINITY = 1e20
"""A bound or right-hand side this large means none, as in every solver."""

SENSE_WORDS = {sense + ending: sense for sense in ("min", "max") for ending in ("", "imize", "imise", "imum")}


def as_limit(number: float) -> float:
    return math.copysign(math.inf, number) if abs(number) >= INFINITY else number


def settle_sense(text: Text, stated: str | None, line: int | None, asked: str | None) -> str:
    if stated and asked and stated != asked:
        raise text.error(
            f"the file says {stated}, but --sense says {asked}: it is for files that state none", line
        )
    return stated or asked or "min"
