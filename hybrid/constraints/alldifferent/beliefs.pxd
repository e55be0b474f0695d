cimport cython
from libc.stdint cimport int64_t, uint8_t

from hybrid.cp cimport atoms
from hybrid.cp.chooser cimport Chooser

cdef double _CAVITY, _DAMPING, _LEAST_ODDS
cdef int64_t _SWEEPS_A_DECISION, _LITERALS_A_DECISION

cdef class Beliefs(Chooser):
    cdef tuple at_root
    cdef int64_t[::1] variables, values, literal, start, favourite, open_edges, open_start
    cdef uint8_t[::1] is_open
    cdef double[::1] odds, message, incoming
    cdef int64_t open_factors, patience
    cpdef int64_t choose(self) except? -1
    cdef int failed(self) except -1
    @cython.locals(best=double, is_better=bint)
    cdef int64_t likeliest(self) except? -1
    @cython.locals(best=double, literal=int64_t)
    cdef int refresh(self, int64_t sweeps) except -1
    @cython.locals(count=int64_t, literal=int64_t, is_unfixed=bint)
    cdef int64_t find_open_literals(self) except -1
    @cython.locals(factors=int64_t, end=int64_t, edge=int64_t, factor=int64_t)
    cdef int find_open_edges(self) noexcept
    @cython.locals(total=double, length=int64_t, position=int64_t)
    cdef int sweep(self) noexcept
