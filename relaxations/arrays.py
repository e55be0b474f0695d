"""Names for the array types that modules hand to each other."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Indices = NDArray[np.int32]
Floats = NDArray[np.float64]
Words = NDArray[np.uint64]
Flags = NDArray[np.uint8]


def grown(array: NDArray[np.generic], length: int) -> NDArray:  # type: ignore[type-arg]
    """A copy with room for at least `length` rows, padded with zeros. Doubling keeps appends amortised."""
    old = np.asarray(array)
    new = np.zeros((max(length, 2 * len(old)), *old.shape[1:]), dtype=old.dtype)
    new[: len(old)] = old
    return new
