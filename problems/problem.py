"""What every family provides: a `Problem` and the `Presentation` of its solutions."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

from problems.errors import InvalidSolution
from problems.output import csv_text, extension, write_bytes, write_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    import hybrid

Solution = TypeVar("Solution")
PRESENTATION_VERSION = 1


@dataclass(frozen=True)
class Presentation(ABC, Generic[Solution]):
    """Turns the solver's values into the user's terms: a solution, a summary, a file and a picture.

    Its fields are JSON values. A checkpoint keeps them, so a resumed run does not need the instance file.
    """

    format: ClassVar[str]
    """The key in `FORMATS` of a module whose `PRESENTATION` is this class."""

    name: str

    @abstractmethod
    def solution(self, values: Sequence[float]) -> Solution:
        """The solution, from the values of the model's variables in the order of their creation."""

    @abstractmethod
    def describe(self, solution: Solution) -> str:
        """The solution for a person to read."""

    @abstractmethod
    def rows(self, solution: Solution) -> list[Sequence[object]]:
        """The solution as the rows of a spreadsheet."""

    @abstractmethod
    def draw(self, solution: Solution, axes: Axes) -> None: ...

    def file_text(self, solution: Solution) -> str:
        """The solution in the family's own file format."""
        return csv_text(self.rows(solution))

    def write(self, solution: Solution, path: str | os.PathLike[str]) -> None:
        """Write the solution atomically: as a sheet if the name ends in .csv or .xlsx, else as the family does."""
        if extension(path) == ".xlsx":
            from problems.workbook import workbook_bytes

            write_bytes(path, workbook_bytes(self.rows(solution)))
        elif extension(path) == ".csv":
            write_text(path, csv_text(self.rows(solution)))
        else:
            write_text(path, self.file_text(solution))

    def figure(self, solution: Solution) -> Figure:
        from hybrid.plots import new_figure

        figure, axes = new_figure(height=5.6)
        self.draw(solution, axes)
        return figure

    def to_data(self) -> dict[str, Any]:
        """JSON values from which `problems.presentation_from_data` makes this again."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {"version": PRESENTATION_VERSION, "format": self.format, "fields": values}


class Problem(ABC, Generic[Solution]):
    """An instance as plain data, with a model that is built on first use and may be extended."""

    name: str
    sense: str = "min"

    @property
    @abstractmethod
    def model(self) -> hybrid.Model: ...

    @property
    @abstractmethod
    def presentation(self) -> Presentation[Solution]: ...

    @abstractmethod
    def verify(self, solution: Solution) -> float | None:
        """The objective, from the instance data alone; None if there is none. Raises `InvalidSolution`."""

    def paper_options(self, strategy: str = "dbs") -> dict[str, Any]:
        """Options of `hybrid.solve` for the paper's set-up of a named strategy."""
        import branching

        return {"strategy": branching.paper_strategy(strategy, branching.ReducedCost()), "heuristics": False}

    def solution(self, result: hybrid.Result) -> Solution | None:
        """The result's solution in the instance's own terms, or None if it has none."""
        return None if result.values is None else self.presentation.solution(result.values)

    def write(self, solution: Solution, path: str | os.PathLike[str]) -> None:
        """Write the solution atomically: as a sheet if the name ends in .csv or .xlsx, else as the family does."""
        self.presentation.write(solution, path)

    def figure(self, solution: Solution) -> Figure:
        """A picture of the solution. Needs matplotlib."""
        return self.presentation.figure(solution)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}>"


def require(holds: object, fault: str) -> None:
    """A verifier's assertion."""
    if not holds:
        raise InvalidSolution(fault)


def is_maximum(sense: str) -> bool:
    if sense not in ("min", "max"):
        raise ValueError(f"sense must be 'min' or 'max', not {sense!r}")
    return sense == "max"
