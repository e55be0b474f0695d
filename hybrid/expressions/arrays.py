"""NumPy arrays of expressions."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from hybrid.exact import widened
from hybrid.expressions.core import Expression, as_expression

_COMPARISONS = {np.equal, np.not_equal, np.less, np.less_equal, np.greater, np.greater_equal}


class ExpressionArray(np.ndarray[Any, np.dtype[Any]]):
    """An object array whose comparisons give arrays of constraints, and which expressions can index."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if ufunc in _COMPARISONS:
            options["dtype"] = object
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
            from hybrid.constraints.element.constraint import Element

            return Element(self, key)
        return super().__getitem__(key)


def _wrapped(result: Any) -> Any:
    return (
        result.view(ExpressionArray) if isinstance(result, np.ndarray) and result.dtype == object else result
    )


def _base_array(operand: Any) -> Any:
    return widened(np.asarray(operand)) if isinstance(operand, np.ndarray | np.floating) else operand


def leaves(items: object) -> Iterator[Any]:
    """The entries of nested lists, generators and arrays, row by row. Anything else is its own only entry."""
    if isinstance(items, np.ndarray):
        yield from items.flat
    elif isinstance(items, Iterable) and not isinstance(items, str | bytes | Mapping):
        for item in items:
            if isinstance(item, Expression):
                yield item
            else:
                yield from leaves(item)
    else:
        yield items


def expression_list(items: object) -> list[Expression]:
    """A collection of expressions and numbers, as a flat list of expressions."""
    if not isinstance(items, Iterable):
        raise TypeError(f"expected a list or an array, not {type(items).__name__}")
    return [as_expression(item) for item in leaves(items)]
