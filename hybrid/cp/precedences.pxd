cimport cython
from libc.stdint cimport int64_t

from hybrid.cp cimport atoms
from hybrid.cp.store cimport Propagator, Store

cdef int64_t _EVENTS_A_RUN

cdef struct Arc:
    int64_t head, length, condition, tail

cdef class Precedences(Propagator):
    cdef list rows
    cdef bint is_built
    cdef Arc[::1] arcs
    cdef int64_t[::1] bound, constraints, first_arc, switched, first_switched
    cdef readonly int64_t visits
    cpdef int add(self, int64_t first, int64_t second, int64_t limit, int64_t condition) except -1
    @cython.locals(number=int64_t, place=int64_t, _=int64_t)
    cpdef bint propagate(self) except -1
    cdef inline bint relax(self, int64_t number) except -1
    cpdef int explain(self, int64_t atom, int64_t hint) except -1
    cdef bint is_costly(self) noexcept
    cdef int64_t source(self, int64_t hint) noexcept
