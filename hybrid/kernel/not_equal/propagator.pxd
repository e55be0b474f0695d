cimport cython
from libc cimport math
from libc.stdint cimport int64_t

from hybrid.cp cimport atoms
from hybrid.cp.store cimport Propagator, Store

cdef class NotEqual(Propagator):
    cdef int64_t[:, ::1] terms
    cdef object value
    cdef bint fits
    cdef int64_t small_value, switch, switch_value
    @cython.locals(last=int64_t, size=double, k=int64_t, rest=int64_t)
    cpdef bint propagate(self) except -1
    @cython.locals(rest=object, value=object, remainder=object, variable=int64_t)
    cdef bint finish_in_long_integers(self, int64_t last) except -1
    cdef bint violated(self) except -1
    @cython.locals(k=int64_t)
    cpdef int explain(self, int64_t atom, int64_t hint) except -1
