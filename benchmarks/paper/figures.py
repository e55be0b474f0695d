"""Figures 2 and 3: the probability of success on a full tree of width 8 and depth 8.

The paper names its three distributions but not their parameters. Ours run from the mode on, so that they fall.
"""

from __future__ import annotations

import io
import itertools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from branching import theory
from branching.theory import Effort

if TYPE_CHECKING:
    from matplotlib.figure import Figure

WIDTH = DEPTH = 8
WEIGHTS: dict[str, Sequence[float]] = {
    "linear": [WIDTH - label for label in range(WIDTH)],
    "Poisson": [2**count / math.factorial(count) for count in range(2, 2 + WIDTH)],
    "binomial": [math.comb(14, count) for count in range(7, 7 + WIDTH)],
}
BLUE, ORANGE = "#0072b2", "#d55e00"


def distribution(name: str, plateaus: bool) -> list[float]:
    """The probability of each branch. With plateaus, each pair of neighbours shares its mean."""
    weights = WEIGHTS[name]
    if plateaus:
        weights = [weights[label] + weights[label ^ 1] for label in range(WIDTH)]
    return [weight / sum(weights) for weight in weights]


def curves(probabilities: Sequence[float]) -> tuple[list[Effort], list[Effort], list[Effort]]:
    """LDS and DBS on subdomains of two values, after each discrepancy; and DBS(c) for c up to half the width."""
    return (
        theory.cumulative(theory.lds(probabilities, DEPTH)),
        theory.cumulative(theory.dbs(probabilities, DEPTH, [2] * (WIDTH // 2))),
        [theory.first_subproblem(probabilities, DEPTH, size) for size in range(1, WIDTH // 2 + 1)],
    )


def probability_after(curve: Sequence[Effort], leaves: np.ndarray) -> np.ndarray:
    """Leaves of one discrepancy come in no special order, so within it the expectation grows linearly."""
    counts, probabilities = zip(Effort(0, 0), *curve, strict=True)
    return np.asarray(np.interp(leaves, counts, probabilities))


def readings() -> list[list[str]]:
    """Figure 3 in numbers, as rows of a table: each search at the leaf counts of DBS(2), DBS(3) and DBS(4)."""
    rows = [["distribution", *(f"{size**DEPTH:,} leaves" for size in (2, 3, 4))]]
    for name, plateaus in itertools.product(WEIGHTS, (False, True)):
        lds, pairs, first = curves(distribution(name, plateaus))
        leaves = np.array([point.leaves for point in first[1:]])
        columns = zip(
            probability_after(lds, leaves), probability_after(pairs, leaves), first[1:], strict=True
        )
        cells = [
            f"{100 * one:.3g} / {100 * two:.3g} / {100 * three.probability:.3g}"
            for one, two, three in columns
        ]
        rows.append([_title(name, plateaus), *cells])
    return rows


def figure_2() -> str:
    """The distributions, as SVG."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 2.4), layout="constrained")
    panels = figure.subplots(1, 3, sharey=True)
    branches = np.arange(1, WIDTH + 1)
    for axes, name in zip(panels, WEIGHTS, strict=True):
        axes.bar(branches - 0.2, distribution(name, False), 0.4, color=BLUE, label="without plateaus")
        axes.bar(branches + 0.2, distribution(name, True), 0.4, color=ORANGE, label="with plateaus")
        axes.set(title=name, xlabel="branch", xticks=branches)
    panels[0].set_ylabel("probability of success")
    panels[0].legend(frameon=False)
    return _svg(figure)


def figure_3() -> str:
    """The cumulative probability of success against the leaves visited, as SVG."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 7), layout="constrained")
    panels = figure.subplots(3, 2, sharex=True, sharey=True)
    cases = itertools.product(WEIGHTS, (False, True))
    leaves = np.geomspace(1, WIDTH**DEPTH, 97)
    for letter, axes, (name, plateaus) in zip("abcdef", panels.flat, cases, strict=True):
        lds, pairs, first = curves(distribution(name, plateaus))
        axes.plot(leaves, probability_after(lds, leaves), color=BLUE, label="LDS")
        axes.plot(leaves, probability_after(pairs, leaves), "--", color=ORANGE, label="DBS(2), with LDS")
        axes.plot(*zip(*first, strict=True), "ko", markersize=4, label="DBS(c), c = 1 to 4")
        axes.set(title=f"({letter}) {_title(name, plateaus)}", xscale="log")
        axes.set_xticks([1, 100, 10**4, 10**6], ["1", "100", "10,000", "1,000,000"])
        axes.minorticks_off()
    figure.supxlabel("leaves visited")
    figure.supylabel("cumulative probability of success")
    panels[0, 0].legend(frameon=False)
    return _svg(figure)


def _title(name: str, plateaus: bool) -> str:
    return f"{name}, plateaus" if plateaus else name


def _svg(figure: Figure) -> str:
    import matplotlib

    text = io.StringIO()
    # Text stays text, and with a fixed salt and no date a rerun gives the same file.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "paper"}):
        figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    return text.getvalue()
