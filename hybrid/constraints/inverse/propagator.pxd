cimport cython
from libc.stdint cimport int64_t

from hybrid.cp.store cimport Propagator, Store

cdef class Channel(Propagator):
    cdef int64_t[::1] variables, offsets
    cdef int64_t count, seen
    @cython.locals(term=int64_t, value=int64_t, own=int64_t, opposite=int64_t, other=int64_t)
    cpdef bint propagate(self) except -1
    cpdef int explain(self, int64_t atom, int64_t hint) except -1
    cdef bint is_costly(self) noexcept
