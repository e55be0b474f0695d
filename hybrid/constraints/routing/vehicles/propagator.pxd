cimport cython
from libc.stdint cimport int64_t, uint8_t

from hybrid.cp.store cimport Propagator, Store

cdef class RoutePropagator(Propagator):
    cdef int64_t count, vehicles, capacity, waiting_count
    cdef int64_t linked, previous, links, returns, other_end, load, ready, due
    cdef int64_t[::1] successors, demands, first, last, waiting
    cdef int64_t[:, ::1] travel
    cdef uint8_t[::1] is_waiting
    cdef bint started

    cdef int _note_chain(self, int64_t first, int64_t last, int64_t load, int64_t ready, int64_t due) except -1
    cpdef int notice(self, int64_t tag) except -1
    cpdef bint propagate(self) except -1
    @cython.locals(tail=int64_t, head=int64_t)
    cdef bint _start(self) except -1
    @cython.locals(stop=int64_t)
    cdef bint _link(self, int64_t tail) except -1
    @cython.locals(stop=int64_t)
    cdef bint _return(self) except -1
    @cython.locals(stop=int64_t, load=int64_t, ready=int64_t, due=int64_t)
    cdef bint _join(self, int64_t tail, int64_t head) except -1
    @cython.locals(start=int64_t)
    cdef bint _narrow_ends(self, int64_t first, int64_t last) except -1
    cdef bint _check(self, int64_t first, int64_t tail, int64_t head) except -1
