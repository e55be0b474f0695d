"""Hybrid CP/LP branch and bound."""

from hybrid import _compiled  # noqa: F401  (first, so that it is heard before anything runs slowly)
from hybrid.base.errors import CheckpointError, ModelError, WorkerError
from hybrid.conflicts import Conflict, conflict
from hybrid.constraints.alldifferent.constraint import AllDifferent
from hybrid.constraints.cardinality.constraint import GlobalCardinality
from hybrid.constraints.cumulative.constraint import Cumulative, NoOverlap
from hybrid.constraints.custom.constraint import CustomConstraint
from hybrid.constraints.custom.propagator import Domain
from hybrid.constraints.inverse.constraint import Inverse
from hybrid.constraints.regular.constraint import Regular
from hybrid.constraints.routing.circuit.constraint import Circuit, Path
from hybrid.constraints.routing.time_windows.constraint import TimeWindows
from hybrid.constraints.routing.vehicles.constraint import Routes
from hybrid.constraints.table.constraint import Table
from hybrid.extensions.separators import CutSeparator, LazyConstraint
from hybrid.extensions.view import Point
from hybrid.modelling.expressions import All, Any, Constraint, Expression, Variable
from hybrid.modelling.functions.division import Quotient, Remainder
from hybrid.modelling.functions.element import Element
from hybrid.modelling.functions.extremum import Max, Min
from hybrid.modelling.model import Model
from hybrid.modelling.result import Progress, Result, Solution, Statistics, Status
from hybrid.solving import resume, solutions, solve
from hybrid.subproblems import LocalSearch, ScipSubproblem

__all__ = [
    "All",
    "AllDifferent",
    "Any",
    "CheckpointError",
    "Circuit",
    "Conflict",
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
    "Path",
    "Point",
    "Progress",
    "Quotient",
    "Regular",
    "Remainder",
    "Result",
    "Routes",
    "ScipSubproblem",
    "Solution",
    "Statistics",
    "Status",
    "Table",
    "TimeWindows",
    "Variable",
    "WorkerError",
    "conflict",
    "resume",
    "solutions",
    "solve",
]
