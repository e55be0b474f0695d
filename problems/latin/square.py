"""A partial Latin square, its model, its verifier and its picture."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

import branching
import hybrid
from hybrid.modelling.expressions import ExpressionArray
from problems.problem import Presentation, Problem, require

if TYPE_CHECKING:
    from matplotlib.axes import Axes

HOLE = -1
MAX_ORDER = 256
Rows = list[list[int]]


def check_order(order: int) -> None:
    if not 1 <= order <= MAX_ORDER:
        raise ValueError(f"the order must be from 1 to {MAX_ORDER}, not {order:,}")


class LatinSquare(Problem[Rows]):
    """Fill the holes so that each row and column holds every symbol once. A solution is the list of rows.

    `grid` has -1 for a hole. Its symbols count from `first_symbol`, as do the values of the variables.
    """

    def __init__(self, grid: ArrayLike, *, first_symbol: int = 0, name: str = "square") -> None:
        givens = np.asarray(grid)
        if givens.ndim != 2 or givens.shape[0] != givens.shape[1]:
            raise ValueError(f"the grid must be square, not of shape {givens.shape}")
        check_order(len(givens))
        if first_symbol not in (0, 1):
            raise ValueError(f"first_symbol must be 0 or 1, not {first_symbol!r}")
        self.name = name
        self.order = len(givens)
        self.symbols = range(first_symbol, first_symbol + self.order)
        if not np.isin(givens, [HOLE, *self.symbols]).all():
            raise ValueError(f"a cell must be -1 or a symbol from {first_symbol} to {self.symbols[-1]}")
        self.grid: NDArray[np.int64] = givens.astype(np.int64)

    @property
    def model(self) -> hybrid.Model:
        return self._built[0]

    @property
    def cells(self) -> ExpressionArray:
        """The model's variables, one a cell."""
        return self._built[1]

    @cached_property
    def _built(self) -> tuple[hybrid.Model, ExpressionArray]:
        model = hybrid.Model()
        lower, upper = (np.where(self.grid == HOLE, self.symbols[end], self.grid) for end in (0, -1))
        cells = model.int_vars(self.grid.shape, lower, upper, name="cell")
        model.add(map(hybrid.AllDifferent, cells), name="row")
        model.add(map(hybrid.AllDifferent, cells.T), name="column")
        return model, cells

    @cached_property
    def presentation(self) -> SquarePresentation:
        return SquarePresentation(self.name, self.grid.tolist(), self.symbols[0])

    def verify(self, solution: Rows) -> None:
        symbols = list(self.symbols)
        require(len(solution) == self.order, f"the square must have {self.order} rows")
        for number, row in enumerate(solution, 1):
            require(sorted(row) == symbols, f"row {number} does not hold every symbol once")
        for number, column in enumerate(zip(*solution, strict=True), 1):
            require(sorted(column) == symbols, f"column {number} does not hold every symbol once")
        require(((self.grid == HOLE) | (self.grid == solution)).all(), "a given cell was changed")

    def paper_options(self, strategy: str = "dbs") -> dict[str, Any]:
        return {"strategy": branching.paper_strategy(strategy, branching.Occurrence()), "heuristics": False}

    def instance_text(self) -> str:
        """The instance as a file that `problems.read` takes."""
        return self.presentation.file_text(self.grid.tolist())


@dataclass(frozen=True)
class SquarePresentation(Presentation[Rows]):
    format = "latin"

    grid: Rows
    first_symbol: int

    def solution(self, values: Sequence[float]) -> Rows:
        order = len(self.grid)
        return [[int(value) for value in values[row * order : (row + 1) * order]] for row in range(order)]

    def describe(self, solution: Rows) -> str:
        width = max(len(str(symbol)) for row in solution for symbol in row)
        return "\n".join(" ".join(f"{symbol:{width}}" for symbol in row) for row in solution)

    def rows(self, solution: Rows) -> list[Sequence[object]]:
        return list(solution)

    def file_text(self, solution: Rows) -> str:
        """A .pls file; or a plain grid if symbols count from 1, which .pls does not allow."""
        header = "" if self.first_symbol else f"order {len(solution)}\n"
        return f"{header}{self.describe(solution)}\n"

    def draw(self, solution: Rows, axes: Axes) -> None:
        order = len(solution)
        filled = np.array(self.grid) == HOLE
        axes.imshow(solution, cmap="turbo", alpha=np.where(filled, 0.6, 0.15), interpolation="nearest")
        axes.set_title("Completed square (givens are pale)")
        axes.set_axis_off()
        for row, column in np.ndindex(order, order) if order <= 40 else ():
            color = "black" if filled[row, column] else "dimgray"
            symbol = str(solution[row][column])
            axes.text(column, row, symbol, ha="center", va="center", size=min(16, 190 / order), color=color)
