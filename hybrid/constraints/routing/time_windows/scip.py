"""Time windows for SCIP: a time a city, and Miller, Tucker and Zemlin's rows along the arcs."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from hybrid.flat.forms import Form, Literal

if TYPE_CHECKING:
    from hybrid.constraints.routing.time_windows.constraint import FlatTimeWindows
    from hybrid.ports.translation import Translation

_LONGEST_HORIZON = 2**14
"""Beyond this, SCIP's tolerance on an arc could hide a unit of lateness, so the evaluator has the last word."""


def add_time_windows(translation: Translation, windows: FlatTimeWindows) -> None:
    """The circuit has its own primitive, so no subtour is dealt with here."""
    travel = windows.travel.tolist()
    earliest = np.maximum(windows.earliest, 0).tolist()
    latest = np.minimum(windows.latest, max(earliest) + windows.travel.max(axis=1).sum()).tolist()
    if any(low > high for low, high in zip(earliest, latest, strict=True)):
        translation.require(Form({translation.new_variable(): 1}), 2)
        return
    if max(latest) > _LONGEST_HORIZON:
        translation.check(windows)
    # SCIP loses solutions on rows with big-Ms in the millions. Dividing by a power of two rounds nothing.
    unit = 1 << (max(latest) // _LONGEST_HORIZON).bit_length()
    times = [
        Form({translation.new_variable(low / unit, high / unit, integer=False): 1})
        for low, high in zip(earliest, latest, strict=True)
    ]
    waits = [
        _pin(translation, times[city], start, earliest[city], unit)
        for city, start in enumerate(windows.starts)
    ]
    for tail, variable in enumerate(windows.successors):
        departure, first, last = (times[tail], earliest[tail], latest[tail]) if tail else (Form(), 0, 0)
        for head, arc in translation.indicators(variable).items():
            if not 0 <= head < len(times) or head == tail or first + travel[tail][head] > latest[head]:
                translation.require(Form({arc: 1}), 0, 0)
                continue
            wait = times[head] - departure - Fraction(travel[tail][head], unit)
            if last + travel[tail][head] > earliest[head]:
                translation.require(wait, 0, condition=Literal(arc))
            if waits:
                translation.require(wait - waits[head], upper=0, condition=Literal(arc))


def _pin(translation: Translation, time: Form, start: int, earliest: int, unit: int) -> Form:
    """Tie a time to its variable, and return the wait before it, which is zero unless the window just opens."""
    translation.require(time * unit - Form({start: 1}), 0, 0)
    wait = Form({translation.new_variable(0, earliest / unit, integer=False): 1})
    is_early = Literal(translation.new_variable())
    translation.require(time, upper=earliest / unit, condition=is_early)
    translation.require(wait, upper=0, condition=is_early.negated())
    return wait
