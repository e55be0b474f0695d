cimport cython
from libc cimport math
from libc.stdint cimport int64_t, uint8_t

from relaxations.rounding cimport Combination
from relaxations.system cimport RowSystem

cdef double _INFINITY, _LEAST_EFFICACY, _TOLERANCE
cdef int64_t _MOST_FRACTIONAL

@cython.final
cdef class FlowCovers:
    cdef RowSystem system
    cdef readonly Combination sum
    cdef readonly int64_t[::1] switch
    cdef int64_t most_entries, count
    cdef int64_t[::1] switch_row, flows
    cdef double[::1] capacity, switch_entry, weights
    cdef uint8_t[::1] pressing
    cdef double excess

    cdef bint _is_binary(self, int64_t column) noexcept
    @cython.locals(least=double)
    cdef int _find_switch(self, int64_t column) noexcept
    @cython.locals(inbound=double, largest=double)
    cpdef from_rows(self, int64_t[::1] rows, double[::1] multipliers, double sign)
    cdef int _combine(self, int64_t[::1] rows, double[::1] multipliers, double sign) noexcept
    cdef double _size(self, int64_t k) noexcept
    cdef double _level(self, int64_t k) noexcept
    @cython.locals(has_switched=bint, is_flow=bint, is_low=bint)
    cdef bint _read_flows(self) noexcept
    cdef double _cost(self, int64_t k) noexcept
    @cython.locals(fractional=int64_t, cheapest=int64_t, least=double, is_open=bint)
    cdef bint _choose_cover(self) noexcept
    @cython.locals(is_inbound=bint, is_covered=bint, pays=bint)
    cdef int _substitute(self, double divisor) noexcept
