"""Turns the duals of an LP into integers, with enough digits that they still prove what the doubles did."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from hybrid.lp.relaxation import Relaxation
from hybrid.proof.segment import Duals

_IDENTITIES = ("one", "link")
"""The checker minimises over each variable's values, under which these rows add nothing."""


class Snapshot:
    """The last solve of a relaxation. It is cheap to take, since most are never written."""

    def __init__(self, relaxation: Relaxation) -> None:
        lp = relaxation.lp
        self.bound, self.is_ray, self.rows = relaxation.bound, lp.is_ray, relaxation.rows
        self.duals = np.array(lp.duals)
        self.reach = np.maximum(np.abs(lp.lower), np.abs(lp.upper))
        self.entries = lp.entry_row, lp.entry_column, lp.entry_value

    def rounded(self, spare: float = 0.0) -> Duals:
        """Rounding costs the bound at most a small share of `spare`, or of its own margin for rounding."""
        used = np.flatnonzero(self.duals)
        duals = self.duals[used]
        digits = self._digits(used, spare)
        if digits <= 22 and np.abs(duals).max(initial=0) * 10.0**digits < 2.0**62:
            multipliers = np.rint(duals * 10.0**digits).astype(np.int64).tolist()
        else:
            multipliers = [round(Fraction(dual) * 10**digits) for dual in duals.tolist()]
        kept = [
            (self.rows[position], multiplier)
            for position, multiplier in zip(used.tolist(), multipliers, strict=True)
            if multiplier and self.rows[position].witness[0] not in _IDENTITIES
        ]
        scale = 0 if self.is_ray else 10**digits
        common = math.gcd(scale, *multipliers) or 1
        return Duals(scale // common, [row for row, _ in kept], [value // common for _, value in kept])

    def _digits(self, used: np.typing.NDArray[np.intp], spare: float) -> int:
        """An error of one in a row's dual moves the bound by at most twice the row's largest activity."""
        rows, columns, values = map(np.asarray, self.entries)
        is_unbounded = np.isinf(self.reach)
        reach = np.where(is_unbounded, 1e3, np.maximum(self.reach, 1))
        activities = np.bincount(rows, np.abs(values) * reach[columns], len(self.duals))[used] + 1
        margin = (
            (2 * len(self.duals) + len(reach) + 4) * 2.0**-52 * float(np.abs(self.duals[used]) @ activities)
        )
        # The checker can mend a slope on an unbounded column only if it is tiny.
        allowed = margin / 8 if is_unbounded.any() else max(margin / 8, spare / 100)
        if not 0 < allowed < math.inf:
            return 0
        return min(max(math.ceil(math.log10(activities.sum() + 1) - math.log10(allowed)), 0), 100)
