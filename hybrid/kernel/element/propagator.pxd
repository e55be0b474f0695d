cimport cython
from libc.stdint cimport int64_t

from hybrid.cp cimport atoms
from hybrid.cp.store cimport Propagator, Store

cdef int _RANGE, _POSITION, _RESULT, _CHOSEN

cdef class VariableElement(Propagator):
    cdef int64_t result, index, first
    cdef int64_t[::1] variables
    cdef bint reaches(self, int64_t variable, int64_t other) except -1
    @cython.locals(low=int64_t, high=int64_t, value=int64_t, variable=int64_t)
    cpdef bint propagate(self) except -1
    @cython.locals(position=int64_t, key=int64_t)
    cpdef int explain(self, int64_t atom, int64_t hint) except -1
    @cython.locals(is_constant=bint, edge=int64_t)
    cdef int because_apart(self, int64_t variable, int64_t other) except -1
