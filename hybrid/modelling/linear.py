"""Tells what a user wrote as a linear sum or as linear rows, for files and dual values."""

from __future__ import annotations

from typing import NamedTuple

from hybrid.flat.forms import Form
from hybrid.modelling.expressions import All, Comparison, Constraint, Expression, Sum, Variable


class LinearRow(NamedTuple):
    """The comparison of this form with zero, by <=, >= or ==."""

    comparison: Comparison
    form: Form


def linear_form(expression: Expression) -> Form | None:
    """None unless it is a weighted sum of variables."""
    total = expression if isinstance(expression, Sum) else Sum(((expression, 1),))
    form = Form(constant=total.constant)
    for operand, coefficient in zip(total.operands, total.coefficients, strict=True):
        if not isinstance(operand, Variable):
            return None
        form.add_term(operand.index, coefficient)
    return form


def linear_rows(constraint: Constraint) -> list[LinearRow] | None:
    """None unless it is a linear row, or several joined by &."""
    rows = []
    for member in constraint.needs() if isinstance(constraint, All) else [constraint]:
        if not isinstance(member, Comparison) or member.symbol not in ("<=", ">=", "=="):
            return None
        if (form := linear_form(member.difference)) is None:
            return None
        rows.append(LinearRow(member, form))
    return rows
