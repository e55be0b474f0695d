"""What the solvers ask of a primitive. They know no kind by name, and go by the traits here."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any, ClassVar, NamedTuple, Self, cast

import numpy as np

from branching import Edge
from hybrid.cp.chooser import Chooser
from hybrid.cp.store import Store
from hybrid.flat import records
from hybrid.flat.model import FlatModel, Primitive
from hybrid.lp.rows import Relaxable
from hybrid.ports.dual import BoundingStep, Dual
from hybrid.ports.heuristic import Heuristic
from hybrid.ports.primal import Primal
from hybrid.ports.translation import Encoding, Translation
from relaxations.arrays import Ints


class Kept(NamedTuple):
    """What a neighbourhood keeps of a solution.

    Attributes:
        atoms: They hold in it. Those to keep longest come first.
        lags: Rows of x, y and d, for x + d <= y, with the earliest first.
    """

    atoms: Sequence[int] = ()
    lags: Ints | None = None

    @staticmethod
    def of_values(variables: Ints, values: Ints) -> Kept:
        return Kept(((values[variables] << 25) + 4 * variables + 2).tolist())


Neighbourhood = Callable[[Ints, float, np.random.Generator], Kept]
"""From a solution's values, and the share of it to keep."""


class FlatConstraint(Primitive, Relaxable):
    """The base of every primitive. Only `post` is needed; state belongs to what it posts and attaches."""

    certifiable: ClassVar[bool] = False
    """Whether the checker has a rule for its kind."""

    lp_is_exact: ClassVar[bool] = False
    """Whether every integral solution of the LP satisfies it, once its separators have had their say."""

    needs_lp: ClassVar[bool] = False
    """Whether it has no propagator, so that only the LP can enforce it before a leaf."""

    is_row: ClassVar[bool] = False
    """Whether it is a linear row, which an LP may handle far better than propagation does."""

    has_labels: ClassVar[bool] = False
    """Whether it takes its variables' values as names, so that they are best tried one by one."""

    rescales_for_scip: ClassVar[bool] = False
    """Whether `to_scip` scales large values down and has the evaluator check them, so that SCIP can be trusted."""

    @abstractmethod
    def post(self, store: Store) -> None:
        """Add propagators to the store. They must reject every full assignment that does not hold."""

    def attach(self, dual: Dual, number: int) -> Iterable[Heuristic | BoundingStep]:
        """Its own heuristics and bounding steps. It may also post propagators that depend on the LP.

        `number` is its position in the model. Give a heuristic `dual.primal` alone.
        """
        return ()

    @classmethod
    def heuristics(cls, constraints: Sequence[Self], primal: Primal) -> Iterable[Heuristic]:
        """Those that serve all the model's constraints of this kind together."""
        return ()

    @classmethod
    def choosers(cls, constraints: Sequence[Self], store: Store) -> Iterable[Chooser]:
        """Ways in which all the model's constraints of this kind lead the learning search to a solution."""
        return ()

    @classmethod
    def neighbourhoods(cls, constraints: Sequence[Self], model: FlatModel) -> Iterable[Neighbourhood]:
        """Their ways to keep part of a solution while the learning search improves the rest."""
        return ()

    def scip_encoding(self, translation: Translation, number: int) -> Encoding | None:
        """Asked of every constraint before any is translated."""
        return None

    def to_scip(self, translation: Translation) -> None:
        """Add itself to SCIP's model. Failing rows of its own, SCIP branches until `holds` is content."""
        translation.check(self)

    def check_stored(self, model: FlatModel) -> None:
        """After `from_data`: raise ValueError unless it is safe to post in this model. Propagators check no index."""
        records.check_variables(model, self.scope(), integral=True)

    def can_apply(self, decision: Edge) -> bool:
        """Whether a stored decision that names this constraint is one that it could have made."""
        return False

    def code_signature(self) -> tuple[str, Any] | None:
        """If it is a user's code, which no file can hold: a name and JSON values by which to know it again."""
        return None


def constraints_of(model: FlatModel) -> Sequence[FlatConstraint]:
    """The flat model lies below this layer, and so cannot say that its primitives are all of this class."""
    return cast(Sequence[FlatConstraint], model.constraints)


def constraints_by_kind(model: FlatModel) -> dict[type[FlatConstraint], list[FlatConstraint]]:
    groups: dict[type[FlatConstraint], list[FlatConstraint]] = {}
    for constraint in constraints_of(model):
        groups.setdefault(type(constraint), []).append(constraint)
    return groups
