cimport cython
from libc.stdint cimport int64_t

from hybrid.cp.store cimport Propagator, Store

cdef int64_t _RUNS_A_USE, _LONGEST_REST

cdef class Resting(Propagator):
    cdef int64_t[::1] starts
    cdef int64_t credit, rested, witness
    @cython.locals(_=int64_t)
    cdef bint rests(self) noexcept
    cpdef int explain(self, int64_t atom, int64_t hint) except -1
    cdef bint is_costly(self) noexcept
