cimport cython
from libc cimport math
from libc.stdint cimport int64_t

from relaxations.rounding cimport Combination
from relaxations.system cimport RowSystem

cdef double _INFINITY, _LEAST_EFFICACY, _TOLERANCE
cdef int64_t _MOST_ROWS, _MOST_DIVISORS, _MOST_FLIPS

@cython.final
cdef class RoundingSeparator:
    cdef RowSystem system
    cdef readonly Combination sum
    cdef int64_t most_entries, length, moved
    cdef int64_t[::1] bounding_row, path, uses, quantities
    cdef double[::1] bounding_entry, distance, multipliers, divisors, weights, levels
    cdef double side, real_activity, real_norm

    cdef int _find_bounding_row(self, int64_t column) noexcept
    @cython.locals(length=int64_t, attempt=int64_t, sign=double, eager=bint)
    cpdef from_row(self, int64_t row)
    cpdef from_multipliers(self, double[::1] multipliers)
    cdef int _combine(self, int64_t length) noexcept
    @cython.locals(least=double, is_free=bint, is_tight=bint)
    cdef bint _extend(self, int64_t length) noexcept
    cdef bint _counts(self, int64_t quantity) noexcept
    @cython.locals(differs=bint, is_low=bint)
    cdef bint _substitute_bounds(self, double sign, bint eager) noexcept
    @cython.locals(is_low=bint)
    cdef bint _shift(self, double sign) noexcept
    cdef double _efficacy(self, double divisor) noexcept
    @cython.locals(count=int64_t, largest=double, is_new=bint)
    cdef int64_t _list_divisors(self, bint is_tableau) noexcept
    cdef int _flip(self, int64_t k) noexcept
    @cython.locals(best=double, divisor=double, k=int64_t)
    cdef _round(self, double sign, bint is_tableau)
