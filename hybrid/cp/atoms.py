"""An atom is one of x ≥ v, x ≤ v, x = v and x ≠ v, packed into one integer.

Its low 25 bits are its key: four times the variable, plus 0 to 3 for the relation. The other bits are its value,
which for x ≤ v is -v. So of two bounds with one key the larger integer is the stronger, and a key with its last
bit flipped is that of the negation.

Compiled modules get these functions inline, from atoms.pxd.
"""

MOST_VARIABLES = 2**23
LARGEST_VALUE = 2**37
"""No domain may go beyond this. One bit is left to spare, for the sum of two values."""


def pack(key: int, value: int) -> int:
    return (value << 25) + key


def key_of(atom: int) -> int:
    return atom & (2**25 - 1)


def value_of(atom: int) -> int:
    return atom >> 25


def variable_of(atom: int) -> int:
    return key_of(atom) >> 2


def at_least(variable: int, value: int) -> int:
    return pack(4 * variable, value)


def at_most(variable: int, value: int) -> int:
    return pack(4 * variable + 1, -value)


def equal(variable: int, value: int) -> int:
    return pack(4 * variable + 2, value)


def unequal(variable: int, value: int) -> int:
    return pack(4 * variable + 3, value)


def is_bound(atom: int) -> bool:
    return atom & 2 == 0


def is_lower(atom: int) -> bool:
    return atom & 3 == 0


def is_upper(atom: int) -> bool:
    return atom & 3 == 1


def is_equal(atom: int) -> bool:
    return atom & 3 == 2


def is_unequal(atom: int) -> bool:
    return atom & 3 == 3


def negation(atom: int) -> int:
    return pack(key_of(atom) ^ 1, 1 - value_of(atom)) if is_bound(atom) else atom ^ 1


def number_of(atom: int) -> int:
    """The v of x ≥ v, x ≤ v, x = v or x ≠ v."""
    return -value_of(atom) if is_upper(atom) else value_of(atom)


def lost_value(atom: int) -> int:
    """The value that x ≠ v rules out, or the nearest that a bound does."""
    return number_of(negation(atom))


def none() -> int:
    """Stands where there is no atom: for a failure as a conclusion, or for no decision. It is below all others."""
    return 1 - 2**63
