"""What a solve returns, and what it shows of itself while it runs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from hybrid.base.errors import ModelError
from hybrid.modelling.duals import Duals
from hybrid.modelling.expressions import Expression, as_expression
from hybrid.modelling.expressions.arguments import unlabelled
from hybrid.modelling.expressions.core import is_array

if TYPE_CHECKING:
    import networkx

    from hybrid.modelling.model import Model


class Status(StrEnum):
    """`optimal`, `infeasible` and `unbounded` are proved. A solved model without an objective is `feasible`."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    UNKNOWN = "unknown"


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """The distance between the two, as a share of the larger in size."""
    if objective is None or bound is None:
        return None
    return abs(objective - bound) / max(abs(objective), abs(bound)) if objective != bound else 0.0


@dataclass(frozen=True, kw_only=True)
class Progress:
    """A running search, in the sense of the user's objective. What is not known yet is None."""

    seconds: float
    nodes: int
    fails: int
    discrepancy: int | None
    objective: float | None
    bound: float | None
    maximize: bool

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)


class Milestone(NamedTuple):
    """The best objective and the bound at some time of the search."""

    seconds: float
    objective: float | None
    bound: float | None


@dataclass(frozen=True, kw_only=True)
class TreeNode:
    """A node near the top of the search tree. `parent` is a position in `Result.tree`, or None at the root."""

    parent: int | None
    label: int
    depth: int
    discrepancy: int
    subdomain: str
    bound: float | None
    expanded: bool


@dataclass(kw_only=True)
class Statistics:
    """The work that a solve took.

    Attributes:
        fails: Nodes closed by propagation or by their bound.
        discrepancy: That of the subproblem that gave the best solution; 0 for most heuristics.
        solutions: The number of improving solutions.
        history: Objective and bound after each improvement of either; small steps of the bound are merged.
    """

    nodes: int = 0
    fails: int = 0
    seconds: float = 0.0
    discrepancy: int | None = None
    solutions: int = 0
    seconds_to_best: float | None = None
    nodes_to_best: int | None = None
    fails_to_best: int | None = None
    propagations: int = 0
    lp_iterations: int = 0
    history: list[Milestone] = field(default_factory=list)
    nodes_by_discrepancy: dict[int, int] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True, eq=False)
class Solution:
    """Index it with a variable, an expression, or an array, frame or list of them. `values` goes by `index`."""

    values: Sequence[int | float] | None
    objective: int | float | None = None
    model: Model | None = field(default=None, repr=False)

    @overload
    def __getitem__(self, item: Expression | float) -> Any: ...

    @overload
    def __getitem__(self, item: Sequence[Any] | NDArray[Any]) -> NDArray[Any]: ...

    def __getitem__(self, item: Any) -> Any:
        if self.values is None:
            raise ModelError("there is no solution to read: look at the status first")
        if is_array(item) or (isinstance(item, Sequence) and not isinstance(item, str)):
            return np.array([self[part] for part in unlabelled(item)])
        expression = as_expression(item)
        if None not in (self.model, expression.model) and expression.model is not self.model:
            raise ModelError(f"{expression!r} belongs to another model")
        try:
            return expression.evaluate(self.values)
        except IndexError:
            raise ModelError(f"{expression!r} has a variable that was added after the solve") from None

    __iter__ = None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(Solution):
    """The best solution, if there is one, and what is known beyond it.

    Attributes:
        bound: No solution is better than this. None where nothing finite is known.
        interrupted: Whether Ctrl-C or a signal ended the search.
        tree: The top of the search tree, parents before children.
    """

    status: Status
    bound: int | float | None = None
    interrupted: bool = False
    stats: Statistics = field(default_factory=Statistics)
    tree: Sequence[TreeNode] = ()
    _solved: Model | None = None

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)

    def dual(self, constraint: Any) -> Any:
        """How fast the optimum of a linear program changes as a constraint's right side grows.

        Pass the constraint that was added, or its name. A collection, or the name of one, gives an array.
        """
        return self._duals.dual(constraint)

    def reduced_cost(self, variable: Any) -> Any:
        """How fast the optimum of a linear program changes with the bound that a variable is at. Takes arrays too."""
        return self._duals.reduced_cost(variable)

    @property
    def duals(self) -> NDArray[np.float64] | None:
        """`dual`, in the order of `model.constraints`. None unless this is a linear program's optimum."""
        try:
            return self._duals.of_constraints.copy()
        except ModelError:
            return None

    @property
    def reduced_costs(self) -> NDArray[np.float64] | None:
        """`reduced_cost`, by the variables' `index`. None unless this is a linear program's optimum."""
        return None if self.duals is None else self._duals.reduced_costs.copy()

    @cached_property
    def _duals(self) -> Duals:
        if self.status != Status.OPTIMAL or self.objective is None:
            raise ModelError(f"only an optimum has dual values, and the status is {self.status}")
        if self._solved is None:
            raise ModelError("dual values need the model: pass it to resume")
        return Duals(self._solved, self.objective)

    def tree_graph(self) -> networkx.DiGraph:
        """`tree` as a graph. Its nodes are positions in `tree`, with the fields of `TreeNode` as attributes.

        A field that is None is left out, so that networkx can write the graph as GraphML.
        """
        import networkx

        graph = networkx.DiGraph()
        for position, node in enumerate(self.tree):
            graph.add_node(position, **{key: value for key, value in vars(node).items() if value is not None})
            if node.parent is not None:
                graph.add_edge(node.parent, position, label=node.label)
        return graph

    def _repr_html_(self) -> str:
        facts = {
            "status": self.status + " (interrupted)" * self.interrupted,
            "objective": self.objective,
            "bound": self.bound,
            "gap": None if self.gap is None else f"{self.gap:.2%}",
            "seconds": f"{self.stats.seconds:.2f}",
            "nodes": f"{self.stats.nodes:,}",
            "fails": f"{self.stats.fails:,}",
            "discrepancy": self.stats.discrepancy,
        }
        rows = (
            f"<tr><th>{key}</th><td>{value}</td></tr>" for key, value in facts.items() if value is not None
        )
        return f"<table>{''.join(rows)}</table>"

    def __repr__(self) -> str:
        return (
            f"<Result: {self.status}, objective={self.objective}, bound={self.bound}, "
            f"{self.stats.nodes} nodes, {self.stats.seconds:.2f} s>"
        )
