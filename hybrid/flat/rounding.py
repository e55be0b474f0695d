"""Exact numbers and forms as the doubles of a flat model, where each stands for its shortest decimal form.

What doubles cannot hold is scaled until they can, or else rounded so that no solution is lost.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from hybrid.base.exact import LARGEST, Exact, Value, decimal, plain, simplest, size_of, times
from hybrid.flat.forms import Form, exact_bound, grouped, merged
from hybrid.flat.model import FlatModel, LinearSum, Lookup, Number

_DIGITS = 10**15
"""A decimal with a smaller numerator is the shortest form of the double nearest to it."""

_MOST_SHIFT = 2e-7
"""Rounding one coefficient may loosen a row by this much, which is well within its tolerance."""


def fits_double(number: Exact) -> bool:
    """Whether a flat model can hold it. Integers stay integers there, however long."""
    denominator = number.denominator
    if denominator == 1 or (10**8 % denominator == 0 and abs(number.numerator) < 10**7 * denominator):
        return True
    return size_of(number) < LARGEST and decimal(float(number)) == number


def rounded(number: Value, sign: int) -> float:
    """The nearest double that stands for no less than the number (sign 1), or for no more (sign -1)."""
    if isinstance(number, float):
        return number
    if size_of(number) > 1e308:
        size = math.inf if sign * number > 0 else sys.float_info.max / 2
        return size if number > 0 else -size
    near = float(number)
    return near if sign * (decimal(near) - number) >= 0 else math.nextafter(near, sign * math.inf)


def side(number: Value, sign: int) -> Number:
    """`rounded`, but an integer stays one."""
    return (
        number
        if isinstance(number, float)
        else plain(number)
        if fits_double(number)
        else rounded(number, sign)
    )


def exact_sum(form: Form) -> LinearSum | None:
    """The form less its constant; None if doubles cannot hold it."""
    if not all(map(fits_double, form.terms.values())):
        return None
    lookups = []
    for group in grouped(form.lookups):
        if (lookup := _exact_lookup(group)) is None:
            return None
        lookups.append(lookup)
    return LinearSum(list(form.terms), [plain(c) for c in form.terms.values()], lookups)


def _exact_lookup(group: list[tuple[Lookup, Exact]]) -> Lookup | None:
    """The sum of weighted lookups on one variable."""
    if len(group) == 1 and group[0][1] in (1, -1):
        return merged(group, np.float64)
    scale = math.lcm(*(weight.denominator for _, weight in group))
    if _DIGITS % scale or any(lookup.table.dtype != np.int64 for lookup, _ in group):
        return None
    scale = next(10**digits for digits in range(16) if 10**digits % scale == 0)
    whole = [(lookup, int(weight * scale)) for lookup, weight in group]
    if sum(abs(weight) * max(1, int(np.abs(lookup.table).max())) for lookup, weight in whole) >= _DIGITS:
        return None
    total = merged(whole, np.int64)
    return total._replace(table=total.table / scale)


def decimal_multiplier(numbers: Iterable[Exact]) -> Exact:
    """A factor from 1 to 10 that turns all these fractions into decimals. It leaves tolerances much as they are."""
    scale = 1
    for denominator in {number.denominator for number in numbers}:
        scale = math.lcm(scale, denominator // math.gcd(denominator, 10 ** denominator.bit_length()))
        if scale > 10**17:
            return 1
    return simplest(Fraction(scale, 10 ** (len(str(scale)) - 1)))


def exact_multiple(form: Form, *, with_constant: bool) -> tuple[LinearSum, Exact] | None:
    """A multiple of the form that doubles hold, less its constant, and the factor. None if there is none."""
    constants = [form.constant] if with_constant else []
    if all(map(fits_double, constants)) and (total := exact_sum(form)):
        return total, 1
    factor = decimal_multiplier([*constants, *form.terms.values(), *(weight for _, weight in form.lookups)])
    if (
        factor != 1
        and all(fits_double(c * factor) for c in constants)
        and (total := exact_sum(form * factor))
    ):
        return total, factor
    return None


class Estimate(NamedTuple):
    """A sum in doubles. Within the variables' bounds, the form less this sum lies from `least` to `most`.

    `loose` is a coefficient for which that does not hold, since its variable reaches too far on both sides.
    """

    total: LinearSum
    least: Value
    most: Value
    loose: Exact | None


def from_below(form: Form, flat: FlatModel) -> Estimate:
    """Each number is rounded so as to keep `least` close to the form's constant."""
    total, loose = LinearSum(), None
    least: Value = form.constant
    most: Value = form.constant
    for variable, exact in form.terms.items():
        coefficient = plain(exact)
        if not fits_double(exact):
            ends = exact_bound(flat.lower[variable]), exact_bound(flat.upper[variable])
            choice = rounded(exact, -1 if ends[0] >= 0 or -ends[0] <= ends[1] else 1)
            errors = [times(exact - decimal(choice), end) for end in ends]
            if min(errors) < -_MOST_SHIFT:
                loose = exact
            else:
                coefficient, least, most = choice, least + min(0, *errors), most + max(0, *errors)
        total.variables.append(variable)
        total.coefficients.append(coefficient)
    for group in grouped(form.lookups):
        if (lookup := _exact_lookup(group)) is None:
            lookup = merged(group, np.float64)
            sizes = merged(
                [(each._replace(table=abs(each.table)), max(w, -w)) for each, w in group], np.float64
            )
            # Reading an entry, weighting it, adding it and reading the total each err by half a last digit.
            error = sizes.table * (len(group) + 7) * 2.0**-53
            lookup = lookup._replace(table=lookup.table - error)
            most += decimal(2 * float(error.max()))
        total.lookups.append(lookup)
    return Estimate(total, least, most, loose)
