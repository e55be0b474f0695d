cimport cython
from libc.stdint cimport int64_t, uint8_t

from hybrid.cp.descent cimport Guide

cdef int _WEIGHTED, _CONFLICT, _SMALLEST, _EARLIEST, _DRAWS

cdef class ConflictGuide(Guide):
    cdef int64_t[::1] first, stamp, target
    cdef uint8_t[::1] is_label
    cdef double[::1] slope, draws
    cdef readonly bint has_ranges
    cdef dict tables
    cdef int64_t order, conflicts, old_conflicts, drawn
    cdef double noise, spread
    cdef bint at_random, has_target
    cdef int failed(self, int64_t variable) except -1
    cpdef bint choose(self) except -1
    cdef inline double draw(self) noexcept
    @cython.locals(best=int64_t, least=double, variable=int64_t)
    cdef int64_t choose_variable(self) noexcept
    cdef inline double score(self, int64_t variable) noexcept
    @cython.locals(steps=int64_t, value=int64_t)
    cdef int64_t choose_value(self, int64_t variable) except? -1
    @cython.locals(first=int64_t, table="double[::1]", best=int64_t, value=int64_t, least=double, cost=double)
    cdef int64_t cheapest_value(self, int64_t variable) except? -1
    @cython.locals(upwards=bint)
    cdef int choose_half(self, int64_t variable) noexcept
