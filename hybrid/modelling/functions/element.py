"""`Element`: an entry of an array, chosen by expressions."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from hybrid.base.errors import ModelError
from hybrid.base.exact import Exact, Value, decimal_table
from hybrid.flat.forms import Form, exact_bound, ratio
from hybrid.flat.model import SMALL_DOMAIN, Lookup
from hybrid.kernel.element.constraint import FlatElement
from hybrid.kernel.table.constraint import FlatTable
from hybrid.modelling import rows
from hybrid.modelling.expressions import Constant, Constraint, Expression, as_expression
from hybrid.modelling.expressions.arguments import unlabelled
from hybrid.modelling.expressions.core import Function, common_guard, listing
from hybrid.modelling.functions.extremum import extremum

if TYPE_CHECKING:
    from hybrid.modelling.flatten import Flattener


class Element(Function):
    """`array[index]`, counted from 0: `Element(costs, i)`, `Element(xs, i)` or `Element(matrix, (i, j))`.

    An index out of range, negative ones included, gives no value: the comparison around it is false.
    """

    __slots__ = ("indices", "shape", "table", "unit")

    def __init__(self, array: Any, index: Any, *more: Any) -> None:
        indices = (*index, *more) if isinstance(index, tuple | list) else (index, *more)
        self.indices = [as_expression(entry) for entry in indices]
        entries = _as_array(array)
        self.shape: tuple[int, ...] = entries.shape
        if len(self.indices) != entries.ndim:
            raise ModelError(f"Element got {len(self.indices)} indices for an array of shape {self.shape}")
        if entries.ndim > 1:
            entries = self._apply_constant_indices(entries)
        in_range: list[Constraint] = []
        for entry, length in zip(self.indices, self.shape, strict=True):
            if not entry.integer:
                raise ModelError(f"an index must be an integer, and {entry!r} is not")
            in_range += [entry >= 0] if entry.lower < 0 else []
            in_range += [entry < length] if entry.upper >= length else []
        self.table: NDArray[Any] | None = None
        self.unit: Exact = 1
        if entries.dtype.kind in "biuf" or not entries.size:
            self.table, self.unit = decimal_table(entries.ravel() if entries.size else np.zeros(1))
            super().__init__(self.indices, in_range)
            self.integer = self.table.dtype == np.int64 and self.unit == 1
            self.set_bounds(self._entry(int(self.table.argmin())), self._entry(int(self.table.argmax())))
        else:
            choices = [as_expression(entry) for entry in entries.flat]
            super().__init__([*self.indices, *choices])
            self.guard = common_guard(self.operands, in_range)
            self.set_bounds(min(e.lower for e in choices), max(e.upper for e in choices))

    def _apply_constant_indices(self, entries: NDArray[Any]) -> NDArray[Any]:
        """`Element(matrix, (3, j))` keeps one row, and not a copy of the matrix."""
        for axis in reversed(range(entries.ndim)):
            index = self.indices[axis]
            place = int(index.value) if isinstance(index, Constant) and index.integer else -1
            if entries.ndim > 1 and 0 <= place < entries.shape[axis]:
                entries = entries[(slice(None),) * axis + (place,)]
                del self.indices[axis]
        self.shape = entries.shape
        return entries

    def _entry(self, position: int) -> Any:
        assert self.table is not None
        return self.unit * exact_bound(self.table[position].item())

    def compute(self, arguments: list[Any]) -> Value | None:
        position = 0
        for index, length in zip(arguments, self.shape, strict=False):
            if not 0 <= index < length:
                return None
            position = position * length + int(index)
        value: Value = arguments[len(self.shape) + position] if self.table is None else self._entry(position)
        return value

    def define(self, flattener: Flattener) -> Form:
        size = math.prod(self.shape)
        if size == 0:
            return Form()
        index = self._position(flattener)
        if self.table is not None and not index.is_constant():
            variable, offset = flattener.offset_variable(index)
            if flattener.is_small(variable):
                return flattener.lookup(Lookup(variable, -offset, self.table), self.unit)
        if self.table is None:
            choices = [flattener.form(choice) for choice in self.operands[len(self.shape) :]]
        elif index.is_constant():
            return Form(constant=self._entry(int(index.constant)))
        else:
            choices = [Form(constant=self._entry(position)) for position in range(size)]
        return choices[int(index.constant)] if index.is_constant() else _choose(flattener, index, choices)

    def _position(self, flattener: Flattener) -> Form:
        """The place in the flattened array, with each index held within its range."""
        position, forms = Form(), []
        for index, length in zip(self.indices, self.shape, strict=True):
            form = flattener.form(index)
            low, high = form.bounds(flattener.flat)
            # A lookup is zero outside its table, which serves as well as any value.
            harmless = self.table is not None and len(self.shape) == 1 and 0 < high - low < SMALL_DOMAIN
            if low < 0 and not harmless:
                form = extremum(flattener, [form, Form()], 1)
            if high >= length and not harmless:
                form = extremum(flattener, [form, Form(constant=length - 1)], -1)
            position = position * length + form
            forms.append(form)
        if sum(not form.is_constant() for form in forms) > 1 and math.prod(self.shape) <= SMALL_DOMAIN:
            # The row that defines the position only carries bounds; a table carries holes too.
            variables, offsets = zip(*map(flattener.offset_variable, [*forms, position]), strict=True)
            places = np.argwhere(np.ones(self.shape, bool))
            flattener.post(
                FlatTable(list(variables), np.column_stack([places, np.arange(len(places))]) - offsets)
            )
        return position

    def call_arguments(self) -> tuple[Sequence[Any], dict[str, Any]]:
        if self.table is None:
            entries = np.fromiter(self.operands[len(self.shape) :], object)
        else:
            entries = self.table if self.unit == 1 else self.table / self.unit.denominator
        return [entries[: math.prod(self.shape)].reshape(self.shape), *self.indices], {}

    def describe(self, depth: int) -> str:
        return f"Element(array, {listing([(', ', index) for index in self.indices], depth)})"


def _as_array(array: Any) -> NDArray[Any]:
    if isinstance(array, Expression | str | Mapping | set | frozenset) or not hasattr(array, "__iter__"):
        raise TypeError(f"Element takes an array and then an index, not {type(array).__name__}")
    entries = unlabelled(array)
    try:
        return np.asarray(entries if isinstance(entries, np.ndarray | Sequence) else list(entries))
    except ValueError:
        raise ModelError("the rows of Element's array must have the same length") from None


def _choose(flattener: Flattener, index: Form, choices: list[Form]) -> Form:
    """`choices[index]`, for an index that is within range."""
    variable, offset = flattener.offset_variable(index)
    flattener.restrict(variable, -offset, len(choices) - 1 - offset)
    ranges = {value: choices[value + offset].bounds(flattener.flat) for value in flattener.domain(variable)}
    low, high = min(low for low, _ in ranges.values()), max(high for _, high in ranges.values())
    unit = flattener.common_unit(choices)
    if unit is None:
        result = Form({flattener.new_variable(low, high, integer=False): 1})
        for value in ranges:
            chosen = flattener.literal(flattener.equals(variable, value))
            rows.post(flattener, result - choices[value + offset], "==", chosen)
        return result
    scale = ratio(1, unit)
    entry = flattener.new_variable(low * scale, high * scale)
    flattener.post(FlatElement(entry, variable, -offset, [flattener.variable(c * scale) for c in choices]))
    return Form({entry: unit})
