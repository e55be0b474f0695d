"""Groups a variable's values where the LP sees them only together: as ranges, or as an edge and the rest."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from branching import InSet, NotInSet, Piece
from hybrid.cp.store import UNBOUNDED
from hybrid.engine.domains import NodeDomains
from hybrid.engine.ranges import is_fractional, ranges_of

# Trying single values of a larger domain would take too many steps, unless each has a column of its own.
_MOST_VALUES_TO_TRY = 64
_WHOLE = 1 - 1e-6


class Advice(NamedTuple):
    """The variable to split, its value to try first, and the value that is to be split from all others."""

    variable: int
    value: int | None
    apart: int | None = None


def pieces_of(domains: NodeDomains, variable: int, advice: Advice | None) -> Sequence[Piece]:
    """Empty where the variable is split by its single values."""
    node_lp, size = domains.node_lp, domains.size_by_number(variable)
    if node_lp is not None and node_lp.has_indicators(variable) and domains.is_small(variable):
        apart = advice.apart if advice is not None and advice.variable == variable else None
        if node_lp.columns.compounds and variable in node_lp.owner_of:
            return _compound_pieces(domains, variable, apart)
        return () if apart is None else _value_pieces(domains, variable, apart)
    if size == 2:
        return ()
    level = domains.lp_value(variable)
    if size <= _MOST_VALUES_TO_TRY and (level is None or not is_fractional(level)):
        return ()
    values = domains.values(variable)
    pieces = []
    for part in ranges_of(domains.store, variable, level):
        start = 0 if part.lower is None else bisect_left(values, part.lower)
        end = len(values) if part.upper is None else bisect_right(values, part.upper)
        pieces.append(Piece(part, range(start, end)))
    # Among equals the first piece goes first, and that must not be one without an end.
    return pieces[::-1] if len(pieces) == 2 and domains.minimum(variable) <= -UNBOUNDED else pieces


def _value_pieces(domains: NodeDomains, variable: int, value: int) -> Sequence[Piece]:
    values = domains.values(variable)
    others = [place for place, each in enumerate(values) if each != value]
    return [
        Piece(InSet(variable, (value,)), [values.index(value)]),
        Piece(NotInSet(variable, (value,)), others),
    ]


def _compound_pieces(domains: NodeDomains, variable: int, value: int | None) -> Sequence[Piece]:
    """A fractional compound column is on, or off. Values whose columns are wholly on speak for neither side."""
    assert domains.node_lp is not None
    owner, values = domains.node_lp.owner_of[variable], domains.values(variable)
    shares = domains.lp_values(variable)
    undecided = [place for place, share in enumerate(shares) if share < _WHOLE]
    if value is None:
        place = max(undecided, key=shares.__getitem__, default=None)
        if place is None or shares[place] < 1 - _WHOLE or owner.mirror(variable, values[place]) is None:
            return ()
        value = values[place]
    off, on = owner.decisions(variable, value)
    return [
        Piece(on, [place for place, each in enumerate(values) if each == value]),
        Piece(off, [place for place in undecided if values[place] != value]),
    ]


def rival_of(domains: NodeDomains, variable: int, value: int) -> int | None:
    """The value that would most likely take this one's place in the LP solution."""
    pairs = zip(domains.lp_values(variable), domains.values(variable), strict=True)
    return max(
        ((share, each) for share, each in pairs if share < _WHOLE and each != value), default=(0, None)
    )[1]
