cimport cython
from libc.stdint cimport int64_t

from hybrid.cp.store cimport Store
from hybrid.lp.columns cimport Compounds

cdef class Edges(Compounds):
    cdef Store store
    cdef int64_t cells
    cdef int64_t[::1] successors, city_of

    cdef bint _are_joined(self, int64_t city, int64_t other) noexcept
    cpdef bint is_on(self, int64_t variable, int64_t value) except -1
    cpdef bint may_be_on(self, int64_t variable, int64_t value) except -1
    @cython.locals(here=int64_t, there=int64_t)
    cpdef bint switch_on(self, int64_t variable, int64_t value) except -1
    cpdef bint switch_off(self, int64_t variable, int64_t value) except -1
