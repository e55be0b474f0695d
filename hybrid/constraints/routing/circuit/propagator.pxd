cimport cython
from libc.stdint cimport int64_t, uint8_t

from hybrid.cp cimport atoms
from hybrid.cp.store cimport Propagator, Store

cdef int64_t _NO_PREMISE

cdef class PathPropagator(Propagator):
    cdef int64_t count, linked, other_end, length, waiting_count
    cdef int64_t[::1] successors, waiting
    cdef uint8_t[::1] is_waiting
    cdef bint started

    @cython.locals(city=int64_t)
    cpdef bint propagate(self) except -1
    cpdef int notice(self, int64_t tag) except -1
    cdef bint _link(self, int64_t tail) except -1
    @cython.locals(city=int64_t, first=int64_t, _=int64_t)
    cpdef int explain(self, int64_t atom, int64_t hint) except -1
    cdef bint is_costly(self) noexcept

cdef class ConnectivityPropagator(Propagator):
    cdef int64_t count
    cdef int64_t[::1] successors, order, low, stack, next_head

    @cython.locals(visited=int64_t, height=int64_t)
    cpdef bint propagate(self) except -1
    @cython.locals(tail=int64_t, head=int64_t)
    cpdef int explain(self, int64_t atom, int64_t hint) except -1
