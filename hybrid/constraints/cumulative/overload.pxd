cimport cython
from libc.stdint cimport int64_t

from hybrid.cp.store cimport Propagator, Store

cdef double _MARGIN
cdef int64_t _RUNS_A_FAILURE, _LONGEST_REST

cdef class Overload(Propagator):
    cdef int64_t capacity, count, credit, rested
    cdef int64_t[::1] starts, durations, demands, order, release, deadline
    cdef double[::1] energy
    @cython.locals(last=int64_t, task=int64_t, deadline=int64_t, energy=double, room=double)
    cpdef bint propagate(self) except -1
    @cython.locals(position=int64_t, place=int64_t, task=int64_t, length=int64_t)
    cdef int load(self) noexcept
    @cython.locals(position=int64_t)
    cdef bint fail(self, int64_t last, int64_t deadline) except -1
    cpdef int explain(self, int64_t atom, int64_t hint) except -1
    cdef bint is_costly(self) noexcept
