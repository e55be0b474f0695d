"""What the checker asks of an instance, whatever its format."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Protocol

from dbs_check.model import Model
from dbs_check.reading import Bound, Exact, require

ROUNDING = Fraction(1, 10**14)
"""Numbers this near, relatively, differ only by the rounding of doubles. Soundness does not rest on it."""


@dataclass(frozen=True)
class Match:
    """A model that admits every solution of the file, on which the steps are to be replayed.

    Attributes:
        data: The certificate's model, with the file's exact numbers in place of any that were rounded.
        how: What was matched, in words.
        corrected: How many bounds, rows and objectives needed the file's exact numbers.
        drift: The most by which a solution's objective in the file can be better than in this model,
            beside `stretch` times the size of the objective less its constant.
    """

    data: Any
    how: str
    corrected: int = 0
    drift: Exact = 0
    stretch: Exact = 0


class Instance(Protocol):
    def match(self, data: Any, model: Model) -> Match:
        """Raise `Rejected` unless the model, which is `data` once read, admits every solution of the file."""

    def around(self, solution: Sequence[Any], *, for_ray: bool = False) -> tuple[Any, list[Any]]:
        """A model, as certificates state one, whose solutions are all the file's; and the solution in it.

        Only a ray is let past limits such as 2^63 - 1, which programs write where they mean none.
        """


def same_model(holds: object, complaint: str) -> None:
    require(holds, f"the certificate is about another model: {complaint}")


def check_sense(model: Model, sign: int) -> None:
    fits = model.has_objective and model.factor * sign > 0
    same_model(fits, f"the file is {'minimised' if sign > 0 else 'maximised'}")


def is_near(left: Bound, right: Bound) -> bool:
    return bool(abs(left - right) <= ROUNDING * abs(right))


def stated(limit: Bound) -> Any:
    return None if type(limit) is float else limit


def stated_sum(terms: dict[int, Any], lookups: Sequence[Any] = ()) -> dict[str, Any]:
    return {"variables": list(terms), "coefficients": list(terms.values()), "lookups": list(lookups)}


def stated_row(total: dict[str, Any], lower: Bound, upper: Bound) -> dict[str, Any]:
    return dict(kind="linear", total=total, lower=stated(lower), upper=stated(upper), condition=None)
