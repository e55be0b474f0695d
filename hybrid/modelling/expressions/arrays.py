"""NumPy arrays of expressions."""

from __future__ import annotations

from typing import Any

import numpy as np

from hybrid.base.exact import widened
from hybrid.modelling.expressions.arguments import unlabelled
from hybrid.modelling.expressions.core import Expression
from hybrid.modelling.expressions.logic import Implication, as_constraint

_COMPARISONS = {np.equal, np.not_equal, np.less, np.less_equal, np.greater, np.greater_equal}


class ExpressionArray(np.ndarray[Any, np.dtype[Any]]):
    """An object array whose comparisons give arrays of constraints, and which expressions can index."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if ufunc in _COMPARISONS:
            options["dtype"] = object
            # pandas would take over, and it can only answer with True or False.
            inputs = tuple(map(unlabelled, inputs))
        if "out" in options:
            options["out"] = tuple(map(np.asarray, options["out"]))
        return _wrapped(getattr(ufunc, method)(*map(_base_array, inputs), **options))

    def __array_function__(self, func: Any, types: Any, args: Any, kwargs: Any) -> Any:
        """`np.concatenate` and its like would give plain arrays."""
        return _wrapped(super().__array_function__(func, types, args, kwargs))

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, Expression) or (
            type(key) is tuple and any(isinstance(k, Expression) for k in key)
        ):
            from hybrid.modelling.functions.element import Element

            return Element(self, key)
        return super().__getitem__(key)

    def implies(self, consequences: Any) -> Any:
        """Entry by entry, with broadcasting: the constraints that each consequence holds if its condition does."""
        pair = np.frompyfunc(lambda given, then: Implication(as_constraint(given), as_constraint(then)), 2, 1)
        return _wrapped(pair(np.asarray(self), np.asarray(consequences, object)))


def _wrapped(result: Any) -> Any:
    return (
        result.view(ExpressionArray) if isinstance(result, np.ndarray) and result.dtype == object else result
    )


def _base_array(operand: Any) -> Any:
    return widened(np.asarray(operand)) if isinstance(operand, np.ndarray | np.floating) else operand
