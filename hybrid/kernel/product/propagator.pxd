cimport cython
from libc cimport math
from libc.stdint cimport int64_t

from hybrid.cp cimport atoms
from hybrid.cp.store cimport Propagator, Store

cdef double _INFINITY, _EXACT
cdef int64_t _FROM_FACTORS, _FROM_ZERO, _FROM_ALL

cdef class Multiply(Propagator):
    cdef int64_t result, left, right
    @cython.locals(low=double, high=double, a=double, b=double, value=double, corner=int)
    cpdef bint propagate(self) except -1
    cdef double end(self, int64_t variable, int upper) noexcept
    cdef bint narrow(self, int64_t variable, double low, double high) except -1
    @cython.locals(low=double, high=double, a=double, b=double, value=double, corner=int)
    cdef bint divide(self, int64_t factor, int64_t divisor) except -1
    @cython.locals(left=object, right=object)
    cdef bint holds_in_long_integers(self) except -1
    @cython.locals(is_natural=bint, first=int64_t, second=int64_t)
    cpdef int explain(self, int64_t atom, int64_t hint) except -1
