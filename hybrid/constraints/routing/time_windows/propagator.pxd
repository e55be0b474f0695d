cimport cython
from libc.stdint cimport int64_t, uint8_t

from hybrid.cp.store cimport Propagator, Store

cdef int64_t _NEVER

cdef class WindowPropagator(Propagator):
    cdef int64_t count
    cdef bint has_starts
    cdef int64_t[::1] successors, starts, earliest, latest, opens, closes, waiting
    cdef readonly int64_t[::1] first, last
    cdef int64_t[:, ::1] travel
    cdef uint8_t[:, ::1] allowed

    cpdef bint propagate(self) except -1
    @cython.locals(head=int64_t)
    cdef bint _load(self) except -1
    @cython.locals(tail=int64_t, time=int64_t, _=int64_t)
    cdef bint _fix_starts(self) except -1
    @cython.locals(tail=int64_t, time=int64_t, best=int64_t, left=int64_t, place=int64_t, start=int64_t)
    cdef bint _find_first(self) except -1
    @cython.locals(head=int64_t, best=int64_t, left=int64_t, place=int64_t, start=int64_t)
    cdef bint _find_last(self) except -1
    @cython.locals(time=int64_t, is_late=bint)
    cdef bint _narrow(self) except -1
