"""Hybrid CP/LP branch and bound."""

from hybrid import _compiled  # noqa: F401  (first, so that it is heard before anything runs slowly)
from hybrid.constraints.alldifferent.constraint import AllDifferent
from hybrid.constraints.cardinality.constraint import GlobalCardinality
from hybrid.constraints.circuit.constraint import Circuit
from hybrid.constraints.cumulative.constraint import Cumulative, NoOverlap
from hybrid.constraints.custom.constraint import CustomConstraint
from hybrid.constraints.custom.propagator import Domain
from hybrid.constraints.element.constraint import Element
from hybrid.constraints.extremum.constraint import Max, Min
from hybrid.constraints.inverse.constraint import Inverse
from hybrid.constraints.product.division import Quotient, Remainder
from hybrid.constraints.table.constraint import Table
from hybrid.constraints.time_windows.constraint import TimeWindows
from hybrid.errors import CheckpointError, ModelError, WorkerError
from hybrid.expressions import All, Any, Constraint, Expression, Variable
from hybrid.extensions.separators import CutSeparator, LazyConstraint
from hybrid.extensions.view import Point
from hybrid.model import Model
from hybrid.result import Progress, Result, Solution, Statistics, Status
from hybrid.solving import resume, solutions, solve
from hybrid.subproblems import LocalSearch, ScipSubproblem

__all__ = [
    "All",
    "AllDifferent",
    "Any",
    "CheckpointError",
    "Circuit",
    "Constraint",
    "Cumulative",
    "CustomConstraint",
    "CutSeparator",
    "Domain",
    "Element",
    "Expression",
    "GlobalCardinality",
    "Inverse",
    "LazyConstraint",
    "LocalSearch",
    "Max",
    "Min",
    "Model",
    "ModelError",
    "NoOverlap",
    "Point",
    "Progress",
    "Quotient",
    "Remainder",
    "Result",
    "ScipSubproblem",
    "Solution",
    "Statistics",
    "Status",
    "Table",
    "TimeWindows",
    "Variable",
    "WorkerError",
    "resume",
    "solutions",
    "solve",
]
