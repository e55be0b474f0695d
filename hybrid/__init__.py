"""Hybrid CP/LP branch and bound."""

from hybrid.constraints.alldifferent.constraint import AllDifferent
from hybrid.constraints.element.constraint import Element
from hybrid.constraints.extremum.constraint import Max, Min
from hybrid.constraints.product.division import Quotient, Remainder
from hybrid.errors import ModelError
from hybrid.expressions import All, Any, Constraint, Expression, Variable
from hybrid.model import Model

__all__ = [
    "All",
    "AllDifferent",
    "Any",
    "Constraint",
    "Element",
    "Expression",
    "Max",
    "Min",
    "Model",
    "ModelError",
    "Quotient",
    "Remainder",
    "Variable",
]
