"""Pictures of a search, as matplotlib figures. None of them touches pyplot or needs a screen."""

from __future__ import annotations

import io
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from hybrid.modelling.result import Result, TreeNode

try:
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D
    from matplotlib.ticker import MaxNLocator
except ImportError as error:
    raise ImportError("pictures need matplotlib: install it, or this package's extra `plot`") from error

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

__all__ = ["discrepancies", "progress", "tree"]

# Okabe and Ito's colours, which colour-blind readers can tell apart.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
PRIMARY, ACCENT = PALETTE[:2]
MUTED = "#8a949e"

Results = Result | Mapping[str, Result]

_MOST_LEAVES = 24


class _NotebookFigure(Figure):
    """IPython draws a plain `Figure` only once pyplot or `%matplotlib` has set it up to."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


def new_figure(height: float = 3.6) -> tuple[Figure, Axes]:
    figure = _NotebookFigure(figsize=(5.6, height), layout="constrained")
    axes = figure.add_subplot()
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def whole_ticks(axis: Axis) -> None:
    axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def progress(results: Results) -> Figure:
    """Best objective and bound over time, of one result or of several by name."""
    figure, axes = new_figure()
    named = _named(results)
    for position, result in enumerate(named.values()):
        end = (result.stats.seconds, result.objective, result.bound)
        seconds, best, bound = (
            [math.nan if value is None else value for value in column]
            for column in zip(*result.stats.history, end, strict=True)
        )
        color = _color(position)
        improved = [k for k, value in enumerate(best) if k == 0 or value != best[k - 1]]
        axes.step(seconds, best, where="post", color=color, marker="o", markersize=4, markevery=improved)
        axes.step(seconds, bound, where="post", color=color, linestyle="--", linewidth=1.2)
    axes.set(title="Best (solid) and bound (dashed)", xlabel="seconds", ylabel="objective")
    axes.set_xlim(left=0)
    _frame_the_end(axes, list(named.values()))
    axes.ticklabel_format(axis="y", useOffset=False)
    if all(result.objective is None and result.bound is None for result in named.values()):
        _note(axes, "no objective value or bound")
    _legend(figure, list(named))
    return figure


def _frame_the_end(axes: Axes, results: list[Result]) -> None:
    """Leave out trivial first bounds, such as 0, which would flatten all that follows."""
    steps = [step for result in results for step in result.stats.history]
    kept = [step.objective for step in steps] + [v for r in results for v in (r.objective, r.bound)]
    values = [value for value in kept if value is not None]
    if values:
        reach = max(max(values) - min(values), 0.1 * abs(values[-1]))
        low, high = min(values) - reach, max(values) + reach
        values += [step.bound for step in steps if step.bound is not None and low <= step.bound <= high]
        margin = 0.06 * (max(values) - min(values)) or 0.01 * abs(values[0]) or 1
        axes.set_ylim(min(values) - margin, max(values) + margin)


def discrepancies(results: Results) -> Figure:
    """Nodes visited at each discrepancy, of one result or of several by name."""
    figure, axes = new_figure()
    named = _named(results)
    for position, result in enumerate(named.values()):
        counts = dict(sorted(result.stats.nodes_by_discrepancy.items()))
        if len(named) == 1:
            colors = [ACCENT if level == result.stats.discrepancy else PRIMARY for level in counts]
            axes.bar(list(counts), list(counts.values()), color=colors)
        else:
            axes.plot(list(counts), list(counts.values()), "o-", color=_color(position), markersize=4)
    marked = len(named) == 1 and all(result.values is not None for result in named.values())
    title = "Work by discrepancy" + " (orange: the solution's)" * marked
    axes.set(title=title, xlabel="discrepancy", ylabel="nodes")
    axes.set_ylim(bottom=0)
    axes.set_xlim(-0.6, max(4.6, axes.get_xlim()[1]))
    whole_ticks(axes.xaxis)
    whole_ticks(axes.yaxis)
    if not any(result.stats.nodes_by_discrepancy for result in named.values()):
        _note(axes, "nothing to show: no branching by discrepancy")
    _legend(figure, list(named))
    return figure


def tree(result: Result, *, depth: int = 3) -> Figure:
    """The top of the search tree from left to right, with each node's subdomain.

    The best-ranked child is uppermost. Levels that would not fit are left out.
    """
    nodes = result.tree
    while depth > 1 and len(_leaves(nodes, depth)) > _MOST_LEAVES:
        depth -= 1
    leaves = _leaves(nodes, depth)[:_MOST_LEAVES]
    figure, axes = new_figure(height=max(2.2, 0.9 + 0.3 * len(leaves)))
    axes.set_title("Top of the search tree")
    axes.set_axis_off()
    if not nodes:
        _note(axes, "no tree was recorded")
        return figure
    rows = {position: [float(row)] for row, position in enumerate(leaves)}
    height: dict[int, float] = {}
    for position in reversed(range(len(nodes))):  # children come after their parents
        if position in rows:
            height[position] = (min(rows[position]) + max(rows[position])) / 2
            if (parent := nodes[position].parent) is not None:
                rows.setdefault(parent, []).append(height[position])
    for position, y in height.items():
        node = nodes[position]
        color = ACCENT if node.label else PRIMARY
        if node.parent is not None:
            left = node.depth - 1
            axes.plot([left, left, node.depth], [height[node.parent], y, y], color=color, linewidth=1)
            room = 84 // depth - 2
            label = node.subdomain if len(node.subdomain) <= room else node.subdomain[: room - 1] + "…"
            axes.annotate(label, (left, y), (6, 3), textcoords="offset points", size=7, parse_math=False)
        face = color if node.expanded else "white"
        axes.plot(node.depth, y, "o", color=color, markerfacecolor=face, markersize=5, zorder=3)
    axes.set_xlim(-0.05, depth + 0.05)
    axes.set_ylim(len(leaves) - 0.5, -0.8)
    figure.supxlabel("blue: best ranked; orange: a discrepancy; filled: divided further", size=8)
    return figure


def _leaves(nodes: Sequence[TreeNode], depth: int) -> list[int]:
    """The positions at which the tree ends when cut at `depth`, in the order of their labels."""
    paths: dict[int, tuple[int, ...]] = {}
    for position, node in enumerate(nodes):
        if node.depth <= depth:
            paths[position] = () if node.parent is None else (*paths[node.parent], node.label)
    parents = {nodes[position].parent for position in paths}
    return sorted(paths.keys() - parents, key=paths.__getitem__)


def _named(results: Results) -> Mapping[str, Result]:
    return {"": results} if isinstance(results, Result) else results


def _color(position: int) -> str:
    return PALETTE[position % len(PALETTE)]


def _legend(figure: Figure, names: list[str]) -> None:
    if any(names):
        lines = [Line2D([], [], color=_color(position)) for position in range(len(names))]
        legend = figure.legend(lines, names, loc="outside lower center", ncols=4, frameon=False)
        for text in legend.get_texts():
            text.set_parse_math(False)


def _note(axes: Axes, note: str) -> None:
    axes.set_axis_off()
    axes.text(0.5, 0.5, note, ha="center", color=MUTED, transform=axes.transAxes)
