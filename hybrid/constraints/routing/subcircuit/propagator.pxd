cimport cython
from libc.stdint cimport int64_t

from hybrid.cp.store cimport Propagator, Store

cdef class SubcircuitPropagator(Propagator):
    cdef int64_t count
    cdef int64_t[::1] successors, previous, chain, after
    @cython.locals(tail=int64_t, first=int64_t)
    cpdef bint propagate(self) except -1
    cdef bint link(self, int64_t tail, int64_t head) except -1
    @cython.locals(city=int64_t)
    cdef int mark(self, int64_t first) noexcept
    @cython.locals(city=int64_t)
    cdef bint skip_others(self, int64_t first) except -1
    @cython.locals(city=int64_t, needed=int64_t, other=int64_t, last=int64_t, outside=int64_t)
    cdef bint keep_chains_open(self) except -1
    cdef inline int begin(self) except -1
    cdef inline int because_arc(self, int64_t tail) except -1
    @cython.locals(city=int64_t)
    cdef int because_chain(self, int64_t first) except -1
    cdef inline bint keep_reason(self) except -1
    cpdef int explain(self, int64_t atom, int64_t hint) except -1
    cdef bint is_costly(self) noexcept
