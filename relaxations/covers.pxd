cimport cython
from libc cimport math
from libc.stdint cimport int64_t, uint8_t

from relaxations.system cimport RowSystem

cdef double _INFINITY, _TOLERANCE
cdef int64_t _TABLE, _SEED, _FRACTIONAL, _PACKED, _UNUSED

@cython.final
cdef class CoverSeparator:
    cdef RowSystem system
    cdef int64_t[::1] column, part, order, profit
    cdef double[::1] weight, level, key, least
    cdef uint8_t[::1] is_complement
    cdef int64_t count, used, top, limit
    cdef readonly int64_t steps
    cdef double capacity

    @cython.locals(attempt=int64_t)
    cpdef from_row(self, int64_t row, int64_t sign)
    @cython.locals(size=double, is_fractional=bint)
    cdef bint _load(self, int64_t row, int64_t sign) noexcept
    cdef int _sort_used(self) noexcept
    @cython.locals(total=double, end=int64_t)
    cdef bint _choose_cover(self, bint by_weight, bint packs) noexcept
    cdef bint _lift(self) noexcept
    cdef int64_t _most_profit(self, double room) noexcept
    cdef int _include(self, int64_t item, int64_t profit, int64_t highest) noexcept
    @cython.locals(upper=int64_t, excess=double, norm=double)
    cdef _cut(self, int64_t row, int64_t sign)
