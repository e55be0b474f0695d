cimport cython
from libc cimport math
from libc.stdint cimport int64_t, uint8_t

from relaxations.system cimport RowSystem

cdef double _INFINITY, _TOLERANCE
cdef int64_t _SAMPLE, _MOST_BREAKPOINTS

@cython.final
cdef class FeasibilityJump:
    cdef RowSystem system
    cdef readonly double[::1] point
    cdef double[::1] activity, lower, upper, unit, weight
    cdef int64_t[::1] violated, place, candidates
    cdef uint8_t[::1] is_candidate
    cdef readonly int64_t violated_count, fewest, steps
    cdef int64_t candidate_count, state
    cdef double jump

    cpdef bint search(self, int64_t steps) noexcept
    @cython.locals(best=double, chosen=int64_t, found=int64_t, k=int64_t)
    cdef bint _move(self) noexcept
    @cython.locals(best=double, reached=double, gain=double, _=int64_t)
    cdef double _line_search(self, int64_t column, double way) noexcept
    @cython.locals(nearest=double, side=int)
    cdef double _next_breakpoint(self, int64_t column, double way, double reached) noexcept
    @cython.locals(gain=double)
    cdef double _gain(self, int64_t column, double distance) noexcept
    cdef inline double _excess(self, int64_t row, double activity) noexcept
    cdef int _review(self, int64_t row) noexcept
    @cython.locals(way=double)
    cdef int _nominate(self, int64_t row) noexcept
