cimport cython
from libc.stdint cimport int64_t, uint8_t

from hybrid.cp.store cimport Propagator, Store

cdef class OrderPropagator(Propagator):
    cdef int64_t count, origin, started
    cdef int64_t[::1] successors, previous, chain, place
    cdef uint8_t[:, ::1] before, direct
    @cython.locals(tail=int64_t, first=int64_t, linked=int64_t, city=int64_t)
    cpdef bint propagate(self) except -1
    @cython.locals(tail=int64_t, head=int64_t, is_wrong=bint)
    cdef bint start(self) except -1
    @cython.locals(length=int64_t, city=int64_t)
    cdef int64_t follow(self, int64_t first) noexcept
    @cython.locals(city=int64_t, place=int64_t, precedes=int64_t, follows=int64_t, is_final=bint, chain=int64_t[::1])
    cdef bint narrow_ends(self, int64_t length) except -1
    @cython.locals(city=int64_t, other=int64_t, tail=int64_t, head=int64_t)
    cdef bint extend(self, int64_t length, bint is_final) except -1
    cdef inline bint forbid(self, int64_t tail, int64_t head, int64_t begin, int64_t end) except -1
    @cython.locals(place=int64_t)
    cdef bint because(self, int64_t begin, int64_t end) except -1
    cpdef int explain(self, int64_t atom, int64_t hint) except -1
    cdef bint is_costly(self) noexcept
