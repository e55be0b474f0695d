cimport cython
from libc.stdint cimport int64_t

from hybrid.cp cimport atoms
from hybrid.cp.store cimport Propagator, Store

cdef int64_t _HUGE

cdef class Extremum(Propagator):
    cdef int64_t result, sign
    cdef int64_t[::1] variables, offsets
    cdef int64_t low(self, int64_t variable) except? -1
    cdef int64_t high(self, int64_t variable) except? -1
    cdef bint narrow(self, int64_t variable, int64_t low, int64_t high) except -1
    @cython.locals(low=int64_t, high=int64_t, reaching=int64_t, last=int64_t, k=int64_t)
    cpdef bint propagate(self) except -1
    @cython.locals(k=int64_t, rising=int64_t, falling=int64_t, is_rise=bint, least=int64_t)
    cpdef int explain(self, int64_t atom, int64_t hint) except -1
