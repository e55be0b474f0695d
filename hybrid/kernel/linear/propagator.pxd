cimport cython
from libc cimport math
from libc.stdint cimport int64_t

from hybrid.cp cimport atoms
from hybrid.cp.store cimport Propagator, Store

cdef double _INFINITY, _EPSILON, _FEASIBILITY, _LEAST_STEP, _LARGEST_BOUND
cdef int64_t _MOST_SPARED

@cython.final
cdef class LookupTerm:
    cdef Store store
    cdef int64_t variable, first, last, cell
    cdef double sign, first_least
    cdef bint whole
    cdef const int64_t[::1] integers
    cdef const double[::1] reals
    cdef double at(self, int64_t value) noexcept
    cdef double least(self) except? -1
    cdef double most(self) noexcept
    @cython.locals(least=double, most=double, cheapest=int64_t, dearest=int64_t, outside=bint)
    cdef bint scan(self, double ceiling) except -1
    @cython.locals(least=double, value=int64_t)
    cdef double least_then(self) except? -1
    @cython.locals(kept=double, value=int64_t)
    cdef double because_least(self, double spare) except? -1

cdef class AtMost(Propagator):
    cdef public double limit
    cdef int64_t switch, switch_value
    cdef list lookups
    cdef bint is_off(self) except -1
    cdef bint is_open(self) noexcept
    cdef bint violated(self) except -1
    cdef int because_condition(self, int64_t hint) except -1

cdef class IntegerAtMost(AtMost):
    cdef int64_t[:, ::1] terms
    @cython.locals(lookup=LookupTerm, slack=int64_t, least=int64_t, limit=double, k=int64_t)
    cpdef bint propagate(self) except -1
    @cython.locals(lookup=LookupTerm, spare=int64_t, least=int64_t, limit=double, k=int64_t, key=int64_t,
                   weight=int64_t, steps=int64_t)
    cpdef int explain(self, int64_t atom, int64_t hint) except -1

cdef class RealAtMost(AtMost):
    cdef object total, sign
    cdef public object exact_limit
    cdef int64_t[::1] variables
    cdef double[::1] coefficients
    cdef bint discrete
    cdef double least(self, int64_t k) noexcept
    @cython.locals(lookup=LookupTerm, slack=double, size=double, unbounded=int64_t, k=int64_t)
    cpdef bint propagate(self) except -1
    @cython.locals(lookup=LookupTerm, k=int64_t, key=int64_t)
    cpdef int explain(self, int64_t atom, int64_t hint) except -1
    cdef bint cap(self, int64_t k, double ceiling) except -1
    cdef bint exceeds_exactly(self) except -1

@cython.locals(size=object, reach=object, variable=int64_t)
cdef bint _fits_integers(Store store, total) except -1
