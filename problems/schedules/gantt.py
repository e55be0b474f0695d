"""Gantt charts: a lane for each machine or job, and a bar for each task."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from problems.output import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Beyond these, labels would run into each other on a page.
_MOST_LANE_LABELS = 35
_CHARACTERS_ACROSS = 75


class Bar(NamedTuple):
    lane: int
    start: float
    end: float
    colour: int
    label: str = ""


def draw_gantt(axes: Axes, bars: Sequence[Bar], lanes: Sequence[object], kind: str) -> None:
    from matplotlib import colormaps
    from matplotlib.collections import PolyCollection

    palette = colormaps["tab20"]
    makespan = max(bar.end for bar in bars)
    boxes = [
        [(start, lane - 0.4), (end, lane - 0.4), (end, lane + 0.4), (start, lane + 0.4)]
        for lane, start, end, _, _ in bars
    ]
    # The palette alternates dark and light shades of a hue, and the light ones carry black text better.
    colours = [palette((2 * bar.colour + 1 + bar.colour // 10) % 20) for bar in bars]
    axes.add_collection(PolyCollection(boxes, facecolors=colours, edgecolors="#56616e", linewidths=0.3))
    for lane, start, end, _, label in bars if len(lanes) <= _MOST_LANE_LABELS else ():
        if label and (end - start) * _CHARACTERS_ACROSS > len(label) * makespan:
            text = printable(label)
            axes.text((start + end) / 2, lane, text, ha="center", va="center", size=7, parse_math=False)
    shown = range(0, len(lanes), -(-len(lanes) // _MOST_LANE_LABELS))
    axes.set_yticks(shown, [printable(lanes[lane])[:24] for lane in shown], size=8, parse_math=False)
    axes.set(title=f"Schedule, done at {makespan:.12g}", xlabel="time", ylabel=kind)
    axes.set(xlim=(0, makespan * 1.01 or 1), ylim=(len(lanes) - 0.4, -0.6))
