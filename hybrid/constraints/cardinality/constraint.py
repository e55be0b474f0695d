"""`GlobalCardinality`: one row of indicators a value, which serves the propagators and the LP alike."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from hybrid.base.errors import ModelError
from hybrid.base.exact import whole
from hybrid.constraints.base import Constraint, Global
from hybrid.flat.forms import Form
from hybrid.modelling import rows
from hybrid.modelling.expressions import All, Sum, expression_list
from hybrid.modelling.expressions.arguments import check_aligned, check_ordered, unlabelled

if TYPE_CHECKING:
    from hybrid.modelling.flatten import Flattener


class GlobalCardinality(Global):
    """Exactly `counts[k]` of the expressions equal `values[k]`. Counts may be expressions, to allow a range.

    Other values may be taken freely, unless `closed`.
    """

    def __init__(
        self,
        expressions: Iterable[Any],
        values: Iterable[int],
        counts: Iterable[Any],
        *,
        closed: bool = False,
    ) -> None:
        check_aligned("GlobalCardinality", values, counts)
        self.items = expression_list(expressions)
        self.counts = expression_list(counts, ordered="GlobalCardinality's counts")
        if len({count.lower if count.model is None else (count,) for count in self.counts}) > 1:
            check_ordered(values, "GlobalCardinality's values")
        self.values = [whole(value, "a value in GlobalCardinality") for value in unlabelled(values)]
        self.closed = closed
        if len(self.values) != len(self.counts):
            raise ModelError(f"GlobalCardinality has {len(self.values)} values but {len(self.counts)} counts")
        if len(set(self.values)) < len(self.values):
            raise ModelError("GlobalCardinality lists a value twice")
        super().__init__(self.items + self.counts)

    def call_arguments(self) -> tuple[Sequence[Any], dict[str, Any]]:
        return [self.items, self.values, self.counts], {"closed": True} if self.closed else {}

    def test(self, values: list[int]) -> bool:
        taken, counts = values[: len(self.items)], values[len(self.items) :]
        if self.closed and not set(taken) <= set(self.values):
            return False
        return [taken.count(value) for value in self.values] == counts

    def flatten(self, flattener: Flattener) -> None:
        terms = [flattener.offset_variable(item) for item in self.items]
        if self.closed:
            for variable, offset in terms:
                flattener.keep(variable, sorted(value - offset for value in self.values))
        counts = [flattener.form(count) for count in self.counts]
        for value, count in zip(self.values, counts, strict=True):
            takers = Form.total(flattener.equals(variable, value - offset) for variable, offset in terms)
            rows.post(flattener, takers - count, "==")
        # Implied, but no single row sees it.
        listed = set(self.values)
        covered = all(
            flattener.is_small(variable) and listed.issuperset(v + offset for v in flattener.domain(variable))
            for variable, offset in terms
        )
        rows.post(flattener, Form.total(counts) - len(terms), "==" if covered else "<=")

    def decompose(self) -> Constraint:
        takers = [Sum([(item == value, 1) for item in self.items]) for value in self.values]
        parts = [taken == count for taken, count in zip(takers, self.counts, strict=True)]
        return All(parts, not self.closed or sum(self.counts) == len(self.items))
