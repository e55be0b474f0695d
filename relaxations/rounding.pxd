cimport cython
from libc cimport math
from libc.stdint cimport int64_t, uint8_t

from relaxations.system cimport RowSystem

cdef double _INFINITY, _ROUNDING, _LEAST_FRACTION, _SMALL_ENTRY

@cython.final
cdef class Combination:
    cdef readonly RowSystem system
    cdef readonly double[::1] weight, size, entry, error
    cdef readonly int64_t[::1] terms, direction
    cdef readonly uint8_t[::1] listed, whole
    cdef public int64_t length, additions, steps

    cpdef int clear(self) noexcept
    cpdef int add_row(self, int64_t row, double multiplier) noexcept
    cdef int _add(self, int64_t quantity, double weight) noexcept
    cdef double origin(self, int64_t quantity) noexcept
    @cython.locals(side=double, side_error=double, upper=double, margin=double, entry=double, error=double)
    cpdef rounded(self, double scale, double least_efficacy, int64_t most_entries)
    @cython.locals(largest=double, activity=double, norm=double, margin=double, stated=double, count=int64_t)
    cdef _stated(self, double upper, double unit, double scale, double least_efficacy, int64_t most_entries)
    cdef _cut(self, double upper, double efficacy, double scale)
