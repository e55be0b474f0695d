"""Operations on 64-bit words. Compiled modules get the C intrinsics of bits.pxd under the same names."""


def bit(position: int) -> int:
    """The word with only this bit set, for a position from 0 to 63."""
    return 1 << position


def below(position: int) -> int:
    """The word with all lower bits set, for a position from 0 to 64."""
    return (1 << position) - 1


def count(word: int) -> int:
    return word.bit_count()


def lowest(word: int) -> int:
    """The position of the lowest set bit of a word that is not zero."""
    return (word & -word).bit_length() - 1


def highest(word: int) -> int:
    """The position of the highest set bit of a word that is not zero."""
    return word.bit_length() - 1


def next_random(state: int) -> int:
    """A step of a linear congruential generator with Knuth's multiplier. Only the high bits are of use."""
    return (state * 6364136223846793005 + 1) % 2**64
