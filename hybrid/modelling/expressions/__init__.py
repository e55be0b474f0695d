"""What users write: variables, and the sums, comparisons and formulas that operators build from them."""

from hybrid.modelling.expressions.arguments import expression_list
from hybrid.modelling.expressions.arrays import ExpressionArray
from hybrid.modelling.expressions.core import Constant, Expression, Operand, Variable, as_expression
from hybrid.modelling.expressions.logic import All, Any, Comparison, Constraint, Not, as_constraint
from hybrid.modelling.expressions.sums import Sum

__all__ = [
    "All",
    "Any",
    "Comparison",
    "Constant",
    "Constraint",
    "Expression",
    "ExpressionArray",
    "Not",
    "Operand",
    "Sum",
    "Variable",
    "as_constraint",
    "as_expression",
    "expression_list",
]
