cimport cython
from libc.stdint cimport int64_t

from hybrid.cp.store cimport Propagator, Store

cdef class VariableElement(Propagator):
    cdef int64_t result, index, first
    cdef int64_t[::1] variables
    cdef bint reaches(self, int64_t variable, int64_t other) except -1
    @cython.locals(low=int64_t, high=int64_t, value=int64_t, variable=int64_t)
    cpdef bint propagate(self) except -1
